"""An RP2040 with a UF2 in its flash, and a timeline on which it can be run."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.memory_map import FLASH_START_ADDRESS
from rp2040py.rp2040 import RP2040

from tisb_host.emulator import dma, internals
from tisb_host.emulator.clocks import USUAL_MHZ, Clocks
from tisb_host.emulator.cores import Cores
from tisb_host.emulator.pio import PioBlock
from tisb_host.errors import TisbError
from tisb_host.flashing import uf2

_SAMPLER_WORD_US = 4
_FLASH_BYTES = 2 << 20
_DMA, _PIO0, _PIO1 = 0x50000, 0x50200, 0x50300
_PIO_FIFO_OFFSETS = range(0x10, 0x30)


class _Log:
    """rp2040py warns of every register that it does not model, and the stock runtime touches many.

    Its log is also the only place where it tells of a SEV instruction.
    """

    def __init__(self, on_sev: Callable[[], None]) -> None:
        self._on_sev = on_sev

    def info(self, component: str, message: str) -> None:
        if message == "SEV":
            self._on_sev()

    def debug(self, component: str, message: str) -> None:
        pass

    error = debug

    def warning(self, component: str, message: str) -> None:
        if "not 32 bit aligned" in message:
            raise TisbError(f"the firmware would fault on silicon: {message}")


class _Watched:
    """Stands in for DMA or a PIO block, so that PIO is brought up to date before the CPU can see it."""

    def __init__(
        self,
        peripheral: Any,
        before: Callable[[bool], None],
        after_write: Callable[[], None],
        unwatched: Callable[[int], bool],
    ) -> None:
        self._peripheral, self._before, self._after_write = peripheral, before, after_write
        self._unwatched = unwatched

    def read_uint32(self, offset: int) -> int:
        if not self._unwatched(offset):
            self._before(False)
        return int(self._peripheral.read_uint32(offset))

    def write_uint32_atomic(self, offset: int, value: int, atomic_type: int) -> None:
        watched = not self._unwatched(offset)
        if watched:
            self._before(True)
        self._peripheral.write_uint32_atomic(offset, value, atomic_type)
        if watched or self._peripheral.name.startswith("PIO"):
            self._after_write()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._peripheral, name)


class Chip:
    """Times are nanoseconds since the chip was first powered."""

    def __init__(self, image: bytes) -> None:
        mcu: Any = RP2040()
        self.rp2040 = mcu
        mcu.load_bootrom(BOOTROM_B1)
        mcu.logger = _Log(lambda: self.cores.send_event())
        mcu.on_break = self._on_break
        for address, payload in uf2.blocks(image):
            mcu.flash[address - FLASH_START_ADDRESS :][: len(payload)] = payload
        self.clocks = Clocks(mcu, self._set_mhz)
        self.cores: Cores = Cores(mcu, self.clocks)
        mcu.simulator = self.cores  # with none, a PIO block would try to run itself
        self.cycle_ns = 1000 / self.clocks.mhz
        self._stop = self.clocks.create_alarm(self.cores.stop)
        self._slept_ns = 0
        self._catching_up = False
        self.pios = [PioBlock(mcu, index) for index in (0, 1)]
        for key in (_DMA, _PIO0, _PIO1):
            unwatched = partial(dma.is_apart_from_pio, mcu) if key == _DMA else _PIO_FIFO_OFFSETS.__contains__
            mcu.peripherals[key] = _Watched(mcu.peripherals[key], self._catch_up, self._disturb, unwatched)
        for uart in mcu.uart:
            internals.correct_uart_interrupt(mcu, uart)
        mcu.dma.get_timer = partial(dma.period_us, mcu)  # rp2040py has the fraction upside down
        mcu.leave_reset()

    @property
    def now(self) -> int:
        return int(self.clocks.nanos) + self._slept_ns

    @property
    def timer_zero(self) -> float:
        """When the microsecond timer, and so the board's clock, read zero."""
        return internals.timer_zero_ns(self.rp2040.timer) + self._slept_ns

    @property
    def asleep(self) -> bool:
        return self.cores.asleep

    @property
    def next_wake(self) -> float:
        """When the first timer alarm, SysTick interrupt or timed DMA channel is due."""
        waits = [left for _, left in self._timer_alarms()]
        waits += [dma.remaining(channel) * period_ns for channel, period_ns in self._timed_channels()]
        return self.now + min([self.cores.systick_wait_ns, *waits])

    def cycle_at(self, time: float) -> int:
        """The number that PIO gives to the cycle at this time."""
        return int(time // self.cycle_ns)

    def run_to(self, until: int) -> None:
        """Execute up to this time."""
        self._stop.schedule(max(0, until - self.now))
        self.cores.run()
        self._catch_up(False)
        self.clocks.check_supply()
        if any(block.lost_steps for block in self.pios):
            raise TisbError("the emulator mistimed PIO, so its results are void")

    def sleep(self, duration: int) -> None:
        """Let time pass for the timer, PIO and DMA while both cores sleep. Alarms in it fire at its end."""
        alarms = self._timer_alarms()
        self._slept_ns += duration
        timer = self.rp2040.timer
        internals.set_timer_zero_ns(timer, internals.timer_zero_ns(timer) - duration)
        self._catch_up(False)
        self.cores.skip(duration)
        for alarm, left in alarms:
            alarm.schedule(max(0, left - duration))
        for channel, period_ns in self._timed_channels():
            for _ in range(min(round(duration / period_ns), dma.remaining(channel))):
                channel.transfer_alarm.cancel()
                channel.transfer()

    def set_timer(self, reading_ns: int) -> None:
        """Make the timer read this. Its alarms keep their targets."""
        internals.set_timer_zero_ns(self.rp2040.timer, self.clocks.nanos - reading_ns)
        for alarm, left in self._timer_alarms():
            alarm.schedule(left)

    def reset(self) -> None:
        """Pull RUN low and let it go. Flash keeps its contents."""
        for channel in self.rp2040.dma.channels:
            channel.abort()  # rp2040py would leave it busy, with its old count
        self.rp2040.enter_reset()
        self._set_mhz(USUAL_MHZ)
        self.rp2040.watchdog.reset()
        self.cores.reset()
        self.rp2040.leave_reset()
        self._disturb()

    def flash(self) -> bytes:
        return bytes(self.rp2040.flash[:_FLASH_BYTES])

    def _on_break(self, code: int) -> None:
        """The SDK's answer to a panic, or to an exception that has no handler, is a breakpoint."""
        where = f"core {self.rp2040.sio.cpuid} reached a breakpoint at {self.rp2040.core.pc - 2:#x}"
        raise TisbError(f"the firmware would fault on silicon: {where}")

    def _set_mhz(self, mhz: float) -> None:
        self._catch_up(True)
        self.clocks.set_mhz(mhz)
        old_ns, self.cycle_ns = self.cycle_ns, 1000 / mhz
        for block in self.pios:
            edges = [(self.cycle_at(cycle * old_ns), pin, level) for cycle, pin, level in block.edges]
            block.edges.clear()
            block.edges.extend(edges)
            block.cycle, block.period_cycles = self.cycle_at(self.now), round(_SAMPLER_WORD_US * mhz)
            block.disturb()
        for alarm, left in self._timer_alarms():
            alarm.schedule(left)

    def _timed_channels(self) -> list[tuple[Any, float]]:
        return [(channel, period * self.clocks.ns_per_unit) for channel, period in dma.timed(self.rp2040)]

    def _timer_alarms(self) -> list[tuple[Any, float]]:
        """Each armed alarm, and the ns until it is due. One whose time has just passed is due now."""
        timer = self.rp2040.timer
        now_us = (self.clocks.nanos - internals.timer_zero_ns(timer)) / 1000
        waits = [(a.clock_alarm, (a.target_micros - now_us) % 2**32) for a in timer.alarms if a.armed]
        return [(alarm, 0 if left_us >= 2**32 - 1e6 else left_us * 1000) for alarm, left_us in waits]

    def _catch_up(self, exactly: bool) -> None:
        if self._catching_up:
            return
        self._catching_up = True
        cycle = self.cycle_at(self.now)
        for block in reversed(self.pios):  # PIO1 may drive a pin that PIO0 reads
            block.catch_up(cycle)
            if exactly:
                block.run_to(cycle)
            cycle = block.cycle if block.working else cycle
        self._catching_up = False

    def _disturb(self) -> None:
        for block in self.pios:
            block.disturb()
