"""ngspice's view of the circuit, and the signal model against it."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from hardware import agreement, design, modules, spice
from tisb_host.bench.rig import BenchRig
from tisb_host.signal.circuit import NOISE_MV, REFERENCE, RSSI_FILTER_NS, pin_edges, respond
from tisb_rx.config.profiles import TEST_PULSE_MV

pytestmark = pytest.mark.skipif(not shutil.which("ngspice"), reason="needs ngspice (Debian: ngspice)")

STRONG = agreement.SCENES[1]


def agrees(found):
    """To about 1% of a pulse, but for four grazing pulses at most."""
    return found.edges >= 170 and abs(found.delay_ns) < 40 and found.rms_ns < 6 and found.strays <= 8


@pytest.mark.parametrize("scene", agreement.SCENES, ids=lambda scene: scene.name)
def test_model_agrees_with_ngspice_on_edge_times(scene):
    found = agreement.compare(design.slicer(), scene)
    assert agrees(found), found
    if scene.reply_db is None and not scene.noisy:
        assert (found.edges, found.strays) == (176, 0)  # those of the frame's 88 pulses
        assert found.worst_ns < 15


def test_common_delay_goes_with_the_models_time_step():
    assert abs(agreement.compare(design.slicer(), STRONG, step_ns=5).delay_ns) < 15


@pytest.mark.parametrize("change", [{"attack_ohm": 470}, {"leak_ohm": 33_000}, {"video_ns": 225}], ids=str)
def test_value_that_differs_from_the_model_is_noticed(change):
    wrong = replace(REFERENCE, **change)
    assert not agrees(agreement.compare(design.slicer(wrong), STRONG))


def test_threshold_settles_between_two_turns_of_the_firmwares_loop_with_little_ripple():
    wanted_mv = 1650  # half duty, where the ripple is worst
    times_ns = np.array([0, 30e6])
    waves = spice.simulate(
        design.slicer(), times_ns, np.full(2, NOISE_MV), wanted_mv, step_ns=4000, settled=False
    )
    assert waves["THRESHOLD"][0] < 10
    assert waves["THRESHOLD"][waves["time"] > 25e6] == pytest.approx(wanted_mv, abs=2)


def test_rssi_pin_follows_the_video_at_the_models_scale_and_speed():
    times_ns = np.arange(0, 100_000, 100.0)
    waves = spice.simulate(design.slicer(), times_ns, NOISE_MV + 1000.0 * (times_ns > 0), 1500, step_ns=20)
    rssi_mv = np.interp([0, RSSI_FILTER_NS, 99_000], waves["time"], waves["RSSI"])
    assert rssi_mv - NOISE_MV == pytest.approx([0, 632, 1000], abs=15)


def quiet_with(test_pin):
    times_ns = np.array([0, 20_000.0])
    return spice.simulate(design.slicer(), times_ns, np.full(2, NOISE_MV), NOISE_MV + 100, test_pin=test_pin)


def test_level_on_the_test_pin_lifts_the_video_by_what_the_self_test_expects():
    low, high = (quiet_with(f"Vtest TEST 0 {volts}")["VIDEO"][-1] for volts in (0, 3.3))
    assert high - low == pytest.approx(TEST_PULSE_MV, rel=0.01)


def test_pulses_on_the_test_pin_come_through_the_slicer_as_in_the_model():
    """They join after the detector, so the model is given none of its lag."""
    edges_ns = spice.edges_ns(quiet_with("Vtest TEST 0 PULSE(0 3.3 5u 5n 5n 495n 1u 4)"), "PULSES")
    high = np.searchsorted(5000 + 500 * np.arange(8), np.arange(0, 10_000, 5)) % 2
    circuit = replace(REFERENCE, detector_rise_ns=0.001, detector_fall_ns=0.001)
    levels = respond(np.float32(NOISE_MV + TEST_PULSE_MV * high), 5, circuit)
    assert len(edges_ns) == 8
    assert edges_ns == pytest.approx(pin_edges(*levels, NOISE_MV + 100, 5), abs=20)


def test_video_reads_the_same_with_the_pico_in_reset():
    """The first measurement compares the two. In reset the pin has only its weak pull-down."""
    running, in_reset = (quiet_with(pin)["VIDEO"][-1] for pin in ("Vtest TEST 0 0", "Rtest TEST 0 80k"))
    assert in_reset == pytest.approx(running, abs=6)


@pytest.mark.long
def test_module_build_gets_near_aircraft_through_echoes_only_with_its_tracker():
    rig, echo = BenchRig({"raw": True}), (-20, 0.4)
    assert modules.percent_received(rig, modules.fixed_slicer(), -70, echo, frames=10) <= 20
    assert modules.percent_received(rig, modules.slicer(), -70, echo, frames=10) == 100
    assert modules.percent_received(rig, modules.slicer(), -92, None, frames=10) >= 90
