"""The carrier's video amplifier and slicer.

Each check covers one more stage than the last. The parts and test points are those of docs/hardware.md.
"""

from collections.abc import Callable

import pytest

from tisb_host.hil.carrier import TEST_PIN, CarrierRig
from tisb_host.hil.frames import squitter
from tisb_rx.config.profiles import TEST_PULSE_MV

pytestmark = pytest.mark.carrier

Note = Callable[[str, object], None]

REST_MV = range(400, 1500)
GAIN = (0.8, 1.2)
MOST_READBACK_MV = 100
FRAMES = 8


def heard(rig: CarrierRig) -> int:
    rig.play(squitter(0), times=FRAMES, spacing=2_000_008)
    return len(rig.frames())


@pytest.fixture(scope="module")
def step_mv(rig: CarrierRig) -> int:
    """How far the test pin, held high, lifts the video."""
    rig.source.hold(True)
    try:
        return rig.floor_mv() - rig.rest_mv
    finally:
        rig.source.hold(False)


def test_detector_rests_at_its_floor(rig: CarrierRig, record_property: Note) -> None:
    """With the first amplifier off, the video rests at the detector's floor."""
    record_property("rest", f"{rig.rest_mv} mV")
    assert rig.rest_mv in REST_MV, (
        f"RSSI should be {REST_MV.start} to {REST_MV.stop} mV. Measure 3V3A (U7), DET (U3), VIDEO (U4) and "
        "RSSI (R11) in that order. If DET is high, an amplifier may oscillate."
    )


def test_test_pin_reaches_the_video(step_mv: int, record_property: Note) -> None:
    """The test pin lifts the video by what the amplifier's gain should give."""
    record_property("step", f"{step_mv} mV")
    assert GAIN[0] <= step_mv / TEST_PULSE_MV <= GAIN[1], (
        f"It should be {TEST_PULSE_MV} mV. With no step, check GP{TEST_PIN}, R15 and R16; with a wrong one, "
        "U4 and its two resistors."
    )


def test_threshold_reads_back(rig: CarrierRig, record_property: Note) -> None:
    """The threshold's filter gives the voltage that is asked of it."""
    rig.wait(0.6)
    stats = rig.board.stats()
    wanted_mv, got_mv = stats["threshold_mv"], stats["readback_mv"]
    record_property("threshold", f"{got_mv} mV")
    assert abs(got_mv - wanted_mv) <= MOST_READBACK_MV, (
        f"THRESHOLD should be {wanted_mv} mV. Check R8, R9 and their capacitors."
    )


def test_pin_rests_low(rig: CarrierRig) -> None:
    """With no pulse, the slicer's output is low."""
    high_pct = rig.board.stats()["input_high_pct"]
    assert high_pct < 1, f"GP{rig.pin} was high {high_pct:g}% of the time. {rig.wiring_advice}"


def test_slicer_passes_frames(rig: CarrierRig) -> None:
    """Test frames come through the slicer."""
    before = rig.board.stats()
    count = heard(rig)
    assert count or rig.growth(before)["preambles"], (
        f"No pulse reached GP{rig.pin}. TRACKER should rest under VIDEO. {rig.wiring_advice}"
    )
    assert count == FRAMES, (
        f"Pulses reach GP{rig.pin}, but only {count} of {FRAMES} frames were whole. Look for a wrong "
        "capacitor at U4's input or on TRACKER."
    )


def test_video_is_fast_enough(rig: CarrierRig, step_mv: int) -> None:
    """Short pulses rise to two thirds of the video's step."""
    with rig.threshold(rig.rest_mv + step_mv * 2 // 3):
        count = heard(rig)
    assert count == FRAMES, (
        f"Only {count} of {FRAMES} frames passed a threshold there. Check R2 and C7, at U4's input."
    )


def test_threshold_keeps_weaker_pulses_out(rig: CarrierRig) -> None:
    """A threshold above the pulses keeps them out."""
    with rig.threshold(rig.rest_mv + TEST_PULSE_MV * 3 // 2):
        count = heard(rig)
    assert not count, f"{count} frames came through. Check U5's threshold half (B), and that input of U6."


def test_tracker_slices_alone(rig: CarrierRig, record_property: Note) -> None:
    """With no threshold at all, the tracker still slices frames."""
    with rig.threshold(0):
        count = heard(rig)
    record_property("frames", f"{count} of {FRAMES}")
    assert count, "Check C8, U5's tracker half (A), and that TRACKER rests just under VIDEO."
