"""Runs one PIO block on its own clock, a system cycle at a time.

rp2040py's run loop gives PIO at most one instruction for each of the CPU's, and writes the rest off. Here a
block lags behind the CPU and catches up, cycle by cycle, whenever the CPU could notice. Two short cuts make
that quick. While the inputs stand still and the block repeats itself, it "coasts": many periods are done in
one step. And a block that only reads pins is run by compiled code, where Numba is installed.
"""

from collections import deque
from itertools import repeat
from types import SimpleNamespace
from typing import Any

from tisb_host.emulator import dma, internals
from tisb_host.emulator.pio_listener import MOST_CYCLES, Listener

_DMA_SERVICE_CYCLES = 100  # no four-word FIFO fills or empties in less
_WORTH_COASTING_CYCLES = 4000  # of quiet, since it takes three periods to see a repeat
_WORD = 0xFFFFFFFF


class PioBlock:
    def __init__(self, mcu: Any, index: int) -> None:
        self.cycle = 0  # how far the block has been run
        self.edges: deque[tuple[int, int, bool]] = deque()  # (cycle, pin, level) still to come, in order
        self.period_cycles = 500  # a block that does not repeat at this period is merely slow to emulate
        self.coasts = self.compiles = True  # the two short cuts
        self.stepping = False
        self._mcu, self._pio = mcu, mcu.pio[index]
        self._requests = range(8 * index, 8 * index + 8)
        self._history: list[tuple[Any, list[int]]] = []
        self._step: list[int] | None = None  # what a period adds to the counters, once that is known
        self._listener: Listener | None = None
        self._run_from_fp = 0
        # rp2040py reads all 30 pads for every IN instruction; the machines get a copy that is kept fresh.
        self._inputs = SimpleNamespace(gpio=mcu.gpio, dma=mcu.dma, gpio_values=0)
        for machine in self._pio.machines:
            machine.rp2040 = self._inputs

    @property
    def now(self) -> int:
        """The cycle being run, for listeners on pins that the block drives."""
        return int(self.cycle + ((self._pio.cycle_fp - self._run_from_fp) >> 8))

    @property
    def working(self) -> bool:
        """Whether any state machine is running and not stalled."""
        return any(machine.enabled and not machine.waiting for machine in self._pio.machines)

    @property
    def lost_steps(self) -> int:
        return int(self._pio.backlog_drops)

    def disturb(self) -> None:
        """Something outside changed the block, so forget what was known of it."""
        self._listener = None
        self._forget_repeat()

    def _forget_repeat(self) -> None:
        self._history.clear()
        self._step = None

    def catch_up(self, until: int) -> None:
        """Run to the cycle `until`, or to within one period of it while nothing is changing."""
        pads = self._mcu.gpio_values
        if pads != self._inputs.gpio_values:
            self._inputs.gpio_values = pads
            self._forget_repeat()
        while self.edges and self.edges[0][0] <= until:
            cycle, pin, level = self.edges.popleft()
            if self._step or cycle > self.cycle + MOST_CYCLES or not self._listen(cycle, pin, level, until):
                self.run_to(cycle)
                self._set_input(pin, level)
        self._run_periods(until)

    def _set_input(self, pin: int, level: bool) -> None:
        pad = self._mcu.gpio[pin]
        pad.set_input_value(level)
        self._inputs.gpio_values = self._inputs.gpio_values & ~(1 << pin) | pad.input_value << pin
        self._forget_repeat()

    def _listen(self, cycle: int, pin: int, level: bool, until: int) -> bool:
        """Run through this edge and the next of its pin in compiled code. Returns False if it cannot."""
        if not self._listening().able:
            return False
        edges, until = self.edges, min(until, self.cycle + MOST_CYCLES)
        before = self._inputs.gpio_values
        pad, pins = self._mcu.gpio[pin], {}
        was = internals.pad_level(pad)
        for either in (not was, was):  # the pad may invert, or be overridden
            pad.set_input_value(either)
            pins[either] = before & ~(1 << pin) | pad.input_value << pin
        taken, offset_fp = [], self._pio.cycle_fp - (self.cycle << 8)
        last = max(cycle, self.cycle)
        stretches = [offset_fp + (last << 8), before]  # pairs: an end, in 1/256 cycle, and the pins until it
        while edges and last <= edges[0][0] <= until and edges[0][1] == pin:
            taken.append(edge := edges.popleft())
            last = edge[0]
            stretches += offset_fp + (last << 8), pins[level]
            level = edge[2]
        if not self._listening().run(stretches):
            edges.extendleft(reversed(taken))
            return False
        self.cycle, self._run_from_fp = last, self._pio.cycle_fp
        self._set_input(pin, level)
        return True

    def _listening(self) -> Listener:
        self._listener = self._listener or Listener(self._mcu, self._pio, self.compiles)
        return self._listener

    def run_to(self, until: int) -> None:
        """Run to exactly this cycle, with no edges on the way."""
        self._run_periods(until)
        if until > self.cycle:
            self._run(until - self.cycle)

    def _run_periods(self, until: int) -> None:
        while (periods := (until - self.cycle) // self.period_cycles) > 0:
            if not self.working:
                self.cycle = until
            elif not self._step and self.edges and self.edges[0][0] < self.cycle + _WORTH_COASTING_CYCLES:
                self._run(self.period_cycles * min(periods, MOST_CYCLES // self.period_cycles))
                self._history.clear()
            elif not (self._step and self._coast(self._step, periods)):
                self._run(self.period_cycles)
                self._look_for_repeat()

    def _run(self, cycles: int) -> None:
        pio, tick = self._pio, self._mcu.clock.tick
        if self._listening().run([pio.cycle_fp + (cycles << 8), self._inputs.gpio_values]):
            self.cycle += cycles
            self._run_from_fp = pio.cycle_fp
            return
        self._run_from_fp, self.stepping = pio.cycle_fp, True
        for left in range(cycles, 0, -_DMA_SERVICE_CYCLES):
            deque(map(pio.advance, repeat(1, min(left, _DMA_SERVICE_CYCLES))), 0)
            tick(0)  # DMA transfers are alarms that are due at once
        self.cycle += cycles
        self._run_from_fp, self.stepping = pio.cycle_fp, False

    def _look_for_repeat(self) -> None:
        """Set `_step` if three periods in a row have ended alike, but for counters that fall evenly."""
        pio = self._pio
        machines = [machine for machine in pio.machines if machine.enabled]
        channels = dma.paced_by(self._mcu, self._requests)
        state = (
            [
                (
                    (m.pc, m.waiting or m.next_due_fp - pio.cycle_fp),
                    (m.input_shift_reg, m.input_shift_count, m.rx_fifo.items),
                    (m.output_shift_reg, m.output_shift_count, m.tx_fifo.items),
                )
                for m in machines
            ],
            [dma.last_written(self._mcu, c) if dma.fills_ring(c) else dma.remaining(c) for c in channels],
            (pio.irq, pio.pin_values, pio.pin_directions),
        )
        counters = [value for m in machines for value in (m.x, m.y)] + [dma.remaining(c) for c in channels]
        self._history = [*self._history[-2:], (state, counters)]
        self._step = None
        if self.coasts and len(self._history) == 3 and all(state == old for old, _ in self._history):
            first, second, third = (values for _, values in self._history)
            steps = [(a - b) & _WORD for a, b in zip(second, third, strict=True)]
            if steps == [(a - b) & _WORD for a, b in zip(first, second, strict=True)]:
                self._step = steps

    def _coast(self, steps: list[int], periods: int) -> bool:
        """Do up to `periods` in one step, stopping short of where a counter would reach zero."""
        machines = [machine for machine in self._pio.machines if machine.enabled]
        channels = dma.paced_by(self._mcu, self._requests)
        counters = [value for m in machines for value in (m.x, m.y)] + [dma.remaining(c) for c in channels]
        for value, step in zip(counters, steps, strict=True):
            if step:
                periods = min(periods, value // step - 1)
        if periods <= 0:
            return False
        step_of = iter(steps)
        for machine in machines:
            machine.x -= periods * next(step_of)
            machine.y -= periods * next(step_of)
        for channel, step in zip(channels, step_of, strict=True):
            if step:
                dma.repeat_item(self._mcu, channel, dma.last_written(self._mcu, channel), periods * step)
        self.cycle += periods * self.period_cycles
        self._history.clear()
        return True
