"""A whole board on the bench: the chip, its USB host, its pins and its front end. One thread runs it.

Dead air is skipped, or an emulated minute would take many real ones. While both cores sleep and nothing is on
the pin or on USB, time jumps to the next alarm. Once all has been quiet for longer than the firmware takes to
notice a frame, time jumps past the alarms, and the cores wake late to find that nothing has happened.
"""

import hashlib
import math
from collections import deque
from collections.abc import Callable
from itertools import cycle, repeat

from tisb_host.emulator import boot_cache
from tisb_host.emulator.analog import Analog
from tisb_host.emulator.chip import Chip
from tisb_host.emulator.image import Image
from tisb_host.emulator.pins import Pins
from tisb_host.emulator.usb import UsbHost
from tisb_host.errors import TisbError
from tisb_host.signal.frontend import PinSignal

MS = 1_000_000

_SLICE_NS = 100_000
_LEAST_SKIP_NS = 20_000
_NOTICE_NS = 8 * MS  # the firmware has reacted to any input by then
_LONG_WORK_NS = 2 * MS  # a pause after this much work need not be its end
_BLINKING_NS = 1200 * MS  # an LED's pattern may go on for this long after its last change
_LONG_SILENCE_NS = 150_000 * MS
_JUMP_NS, _BLINKING_JUMP_NS, _LONG_SILENCE_JUMP_NS = 2000 * MS, 50 * MS, 20_000 * MS
_BOOT_LIMIT_NS = 5000 * MS


class Machine:
    def __init__(self, image: Image, deliver: Callable[[bytes], None], uptime_ns: int = 0) -> None:
        """`deliver` gets what the board sends over USB. `uptime_ns` is where its timer starts."""
        wiring = image.wiring
        self.chip = Chip(image.uf2)
        self.chip.set_timer(uptime_ns)
        self._uptime_ns = uptime_ns
        self._identities = {self._flash_digest(): image.identity}
        self.usb = UsbHost(self.chip, deliver)
        self.pins = Pins(self.chip)
        self.analog = Analog(self.chip, wiring)
        self.input_pin: int = wiring["input_pin"]
        self.inverted = False  # the front end's output is low for RF
        self.watch_blinking = True
        self._edges = self.chip.pios[0].edges
        self._last_input = 0  # when the pin last changed or the host last wrote
        self._last_asleep = 0  # when both cores were last seen asleep
        self._last_long_work = 0  # when they had last been awake for _LONG_WORK_NS
        self._last_spin_check = 0  # when core 0 was last checked for a loop that only waits
        self._uart: deque[tuple[int, int]] = deque()
        self._gps_baud: int = wiring["gps_baud"]
        gps_pin = 1 if wiring["gps_pin"] == "none" else wiring["gps_pin"]
        self._gps = self.chip.rp2040.uart[(gps_pin + 4) >> 3 & 1]
        self._reset_due = False
        self.chip.rp2040.watchdog.on_watchdog_trigger = self._on_watchdog

    @property
    def now(self) -> int:
        return self.chip.now

    @property
    def idle(self) -> bool:
        """Whether the board has dealt with all that has happened so far."""
        return self._resting and self.now >= self._exact_until and not self._uart

    @property
    def quiet_ns(self) -> int:
        return self.now - self._last_input

    def stir(self) -> None:
        """Note an input from outside, so that no alarm is skipped until the firmware has noticed it."""
        self._last_input = self.now

    @property
    def boots_quickly(self) -> bool:
        return boot_cache.is_cached(self._identity())

    @property
    def blinking(self) -> bool:
        """Whether an LED may be in the middle of a pattern, which late wakes would spoil."""
        return self.watch_blinking and self.now < self.pins.last_change + _BLINKING_NS

    @property
    def _exact_until(self) -> int:
        """Until this time, every alarm fires when it is due."""
        return max(self._last_input, self._last_long_work) + _NOTICE_NS

    @property
    def _resting(self) -> bool:
        return self.chip.asleep and not self.usb.busy and not self.chip.pios[1].working

    def boot(self) -> None:
        """Run until MicroPython is on USB and has nothing more to do."""
        boot_cache.run_imports(self.chip, self._identity())
        self.usb.attach()
        limit = self.now + _BOOT_LIMIT_NS
        while not self._resting and self.now < limit:
            self.step(limit)
        self.stir()
        self.settle()
        if not self.usb.enumerated:
            raise TisbError(
                "the emulated board did not appear on USB; is that UF2 a MicroPython for the RP2040?"
            )

    def _identity(self) -> bytes:
        digest = self._flash_digest()
        return (self._identities.get(digest) or digest) + b"%d" % self._uptime_ns

    def _flash_digest(self) -> bytes:
        return hashlib.sha256(self.chip.flash()).digest()

    def reset(self) -> None:
        self._reset_due = False
        self._uptime_ns = 0
        self._uart.clear()
        self.chip.reset()
        self.pins.follow_reset()
        self.boot()

    def _on_watchdog(self) -> None:
        self._reset_due = True
        self.chip.cores.stop()

    def send(self, data: bytes) -> None:
        """Send bytes from the USB host."""
        self.usb.send(data)

    def send_uart(self, data: bytes) -> None:
        """Send bytes from a GPS, at its baud rate."""
        start = self._uart[-1][0] if self._uart else self.now
        byte_ns = 10 * 10**9 // self._gps_baud
        self._uart.extend((start + (n + 1) * byte_ns, byte) for n, byte in enumerate(data))

    def hold_input(self, level: bool) -> None:
        self._edges.append((self.chip.cycle_at(self.now), self.input_pin, level))

    def queue(self, signal: PinSignal, zero: int) -> None:
        """Have the front end give this signal, whose time 0 is at `zero`."""
        level = signal.first_level != self.inverted
        cycles = ((signal.edges_ns + zero) // self.chip.cycle_ns).astype(int).tolist()
        self._edges.extend(zip(cycles, repeat(self.input_pin), cycle((level, not level))))
        self.analog.follow(signal, zero)

    def run_to(self, until: int) -> None:
        while self.now < until:
            self.step(until)

    def settle(self, most_ns: int = 1000 * MS) -> None:
        """Run until idle, or for this long if the board never is."""
        limit = self.now + most_ns
        while not self.idle and self.now < limit:
            self.step(min(limit, max(self._exact_until, self.now + _SLICE_NS)))

    def step(self, until: int) -> None:
        """Skip what can be skipped, and then run for a moment. Goes no further than `until`."""
        chip = self.chip
        asleep = chip.asleep
        if self._resting:
            skip = int(min(self._wake(), self._next_input(), until - _LEAST_SKIP_NS)) - chip.now
            if skip >= _LEAST_SKIP_NS:
                chip.sleep(skip)
                self.analog.sleep(skip)
        end = min(until, chip.now + _SLICE_NS)
        if chip.pios[1].working or self._next_input() <= end:
            self._last_input = end
        elif self.usb.receiving:  # which wakes the CPU by itself
            self._last_input = max(self._last_input, end + _SLICE_NS - _NOTICE_NS)
        if asleep:
            self._last_asleep = chip.now
        elif chip.now - self._last_asleep > _LONG_WORK_NS:
            self._last_long_work = end
        chip.run_to(end)
        if chip.now - max(self._last_asleep, self._last_spin_check) > _LONG_WORK_NS:
            self._last_spin_check = chip.now
            chip.cores.processors[0].sleep_if_spinning()
        while self._uart and self._uart[0][0] <= chip.now:
            self._gps.feed_byte(self._uart.popleft()[1])
        if self._reset_due:
            self.reset()

    def _next_input(self) -> float:
        edge = self._edges[0][0] * self.chip.cycle_ns - _LEAST_SKIP_NS if self._edges else math.inf
        return min(edge, self._uart[0][0]) if self._uart else edge

    def _wake(self) -> float:
        """How far time may jump while the board is resting."""
        now, alarm = self.now, self.chip.next_wake
        if now < self._exact_until:
            return alarm
        if self.blinking:
            return max(alarm, now + _BLINKING_JUMP_NS)
        return max(alarm, now + (_LONG_SILENCE_JUMP_NS if self.quiet_ns >= _LONG_SILENCE_NS else _JUMP_NS))
