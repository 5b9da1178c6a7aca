"""Saves each boot after the first from emulating the import of the firmware, which is most of its work.

Between mounting its filesystem and first touching a peripheral, MicroPython only computes: it reads flash,
and changes RAM, the CPU and the timer. The first boot of some firmware runs that stretch and caches its end.
Later boots run up to the stretch, take its end from the cache, and run on from there.
Core 1 waits in the boot ROM throughout, since launching it writes to a peripheral.
"""

import hashlib
import json
import zlib
from importlib.metadata import version
from typing import Any

from tisb_host.emulator import internals
from tisb_host.emulator.chip import Chip
from tisb_host.flashing import cache

_FORMAT = "2"
_START_NS = 30_000_000  # after reset; the runtime has set up its peripherals by then
_LEAST_NS, _MOST_NS = 50_000_000, 3_000_000_000
_SLICE_NS = 100_000
_TIMER = 0x40054
_CORE_FIELDS = """banked_sp event_registered waiting n c z v break_rewind pm sp_sel n_priv current_mode ipsr
    interrupt_nmi_mask pending_interrupts enabled_interrupts pending_nmi pending_pend_sv pending_svcall
    pending_systick interrupts_updated vtor shpr2 shpr3"""
_SIO_FIELDS = "div_dividend div_divisor div_quotient div_remainder div_csr spin_lock"


class _WriteWatch:
    """Stands in for a peripheral, and notes a write to it."""

    def __init__(self, peripheral: Any, written: list[Any]) -> None:
        self._peripheral, self._written = peripheral, written
        self.read_uint32 = peripheral.read_uint32

    def write_uint32_atomic(self, offset: int, value: int, atomic_type: int) -> None:
        self._written.append(self._peripheral)
        self._peripheral.write_uint32_atomic(offset, value, atomic_type)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._peripheral, name)


def _name(identity: bytes) -> str:
    return "boots/" + hashlib.sha256(f"{_FORMAT} {version('rp2040py')} ".encode() + identity).hexdigest()


def is_cached(identity: bytes) -> bool:
    return cache.load(_name(identity)) is not None


def run_imports(chip: Chip, identity: bytes) -> None:
    """Run a chip that has just been reset, and has no USB host yet, to the end of that stretch.

    `identity` must cover all that the stretch reads from flash.
    """
    chip.run_to(chip.now + _START_NS)
    try:
        text, _, ram = zlib.decompress(cache.load(_name(identity)) or b"").partition(b"\n")
    except zlib.error:
        if ended := _record(chip):
            cache.store(_name(identity), zlib.compress(json.dumps(ended[0]).encode() + b"\n" + ended[1]))
    else:
        _restore(chip, json.loads(text), ram)


def _record(chip: Chip) -> tuple[dict[str, Any], bytes] | None:
    """Run until the firmware acts on the outside. Returns the state and the RAM from just before that."""
    mcu, began = chip.rp2040, chip.now
    peripherals, written = dict(mcu.peripherals), list[Any]()
    mcu.peripherals.update({key: _WriteWatch(p, written) for key, p in peripherals.items() if key != _TIMER})
    outputs = (mcu.sio.gpio_value, mcu.sio.gpio_output_enable)
    ended = None
    try:
        while not (written or chip.asleep) and outputs == (mcu.sio.gpio_value, mcu.sio.gpio_output_enable):
            if chip.now > began + _MOST_NS:
                break
            if chip.now > began + _LEAST_NS:
                ended = _state(chip), bytes(mcu.sram)
            chip.run_to(chip.now + _SLICE_NS)
    finally:
        mcu.peripherals.update(peripherals)
    return ended


def _parts(mcu: Any) -> dict[str, tuple[Any, str]]:
    return {
        "core": (mcu.core, _CORE_FIELDS),
        "sio": (mcu.sio, _SIO_FIELDS),
        "timer": (mcu.timer, internals.TIMER_STATE),
    }


def _state(chip: Chip) -> dict[str, Any]:
    mcu = chip.rp2040
    return {
        part: {f: getattr(owner, f) for f in fields.split()} for part, (owner, fields) in _parts(mcu).items()
    } | {
        "registers": list(mcu.core.registers),
        "priorities": list(mcu.core.interrupt_priorities),
        "alarms": [(alarm.armed, alarm.target_micros) for alarm in mcu.timer.alarms],
        "timer_ns": round(chip.now - chip.timer_zero),
    }


def _restore(chip: Chip, state: dict[str, Any], ram: bytes) -> None:
    mcu = chip.rp2040
    mcu.sram[:] = ram
    for part, (owner, _) in _parts(mcu).items():
        for field, value in state[part].items():
            setattr(owner, field, value)
    for words, name in ((mcu.core.registers, "registers"), (mcu.core.interrupt_priorities, "priorities")):
        for index, value in enumerate(state[name]):
            words[index] = value
    for alarm, (armed, target_us) in zip(mcu.timer.alarms, state["alarms"], strict=True):
        alarm.clock_alarm.cancel()
        alarm.armed, alarm.target_micros = armed, target_us
    chip.set_timer(state["timer_ns"])
