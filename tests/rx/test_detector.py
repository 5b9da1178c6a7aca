"""The PIO program, on the emulated board, against its rule."""

import numpy as np
import pytest

from tisb_host.bench.damage import candidates_of
from tisb_host.bench.rig import BenchRig
from tisb_host.emulator import dma
from tisb_host.emulator.machine import MS
from tisb_host.signal.frontend import PinSignal
from tisb_rx.registers import DREQ_PIO0_RX0


def rings_after(rig, edges_ns):
    """The samples, and the candidates that were added."""
    machine, mcu = rig.machine, rig.machine.chip.rp2040
    sampler, detector = (dma.paced_by(mcu, [DREQ_PIO0_RX0 + number])[0] for number in (0, 1))
    before = dma.remaining(detector)
    machine.queue(PinSignal(edges_ns, True, edges_ns[-1], np.zeros(0), np.zeros(0)), machine.now + MS)
    machine.run_to(machine.now + int(edges_ns[-1]) + 2 * MS)
    samples = np.unpackbits(np.frombuffer(dma.ring_of(mcu, sampler), np.uint8), bitorder="little")
    candidates = np.frombuffer(dma.ring_of(mcu, detector), np.uint16)
    return samples, candidates[np.arange(-before, -dma.remaining(detector)) % len(candidates)]


@pytest.mark.parametrize("cpu_mhz", [125, 200])
def test_the_detector_gives_the_candidates_that_its_rule_says(cpu_mhz):
    rig = BenchRig({"cpu_mhz": cpu_mhz})
    phase_ns = rig.machine.now - rig.machine.chip.timer_zero  # the samples start on a microsecond
    edges_ns = 125 * np.random.default_rng(0).integers(1, 9, 4000).cumsum() + (80 - phase_ns) % 125
    samples, candidates = rings_after(rig, edges_ns)
    assert len(candidates) > 400
    assert sorted(candidates % (len(samples) // 2)) == candidates_of(samples).tolist()


def test_a_stuck_input_gives_candidates_only_at_its_ends():
    _, candidates = rings_after(BenchRig(), np.array([0.0, 5 * MS]))
    assert 0 < len(candidates) < 32
