"""The compiled short cut through PIO gives what rp2040py's own state machines give."""

import numpy as np
import pytest

from tisb_host.bench.rig import BenchRig
from tisb_host.bench.scenes import make_sky
from tisb_host.emulator import dma, pio_instructions
from tisb_host.emulator.machine import MS


@pytest.mark.parametrize("settings", [{}, {"cpu_mhz": 125, "invert": True}])
def test_compiled_pio_fills_the_rings_as_rp2040py_does(settings, monkeypatch):
    signals = list(make_sky(16, 5000, 0.005, 0).pin(2))[-3:]
    runs, compiled = [], pio_instructions.run
    monkeypatch.setattr(pio_instructions, "run", lambda *given: runs.append(1) or compiled(*given))

    def rings(compiles):
        machine = BenchRig(settings).machine
        block, mcu = machine.chip.pios[0], machine.chip.rp2040
        block.compiles = compiles
        block.disturb()
        zero = machine.now + MS - int(signals[0].edges_ns[0])
        runs.clear()
        for signal in signals:
            machine.queue(signal, zero)
        machine.run_to(zero + int(signals[-1].end_ns))
        block.run_to(machine.chip.cycle_at(machine.now))
        assert bool(runs) == compiles
        return [
            (dma.remaining(channel), bytes(dma.ring_of(mcu, channel)))
            for channel in dma.paced_by(mcu, (4, 5))
        ]

    samples, marks = fast = rings(True)
    assert fast == rings(False)
    assert np.count_nonzero(list(samples[1])) > 1000 and np.count_nonzero(list(marks[1])) > 200
