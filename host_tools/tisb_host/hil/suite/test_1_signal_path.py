"""Signal path.

Each check covers one more stage than the last, so the first to fail names the cause.
"""

from collections.abc import Callable
from statistics import mean

import pytest

from tisb_host.hil.frames import GENERATOR, squitter
from tisb_host.hil.pulse_sources import shaped
from tisb_host.hil.rig import Rig

SAMPLE_NS = 125
SHIFTS_NS = range(-938, 938, SAMPLE_NS)
SPACING_NS = 300_504  # each round of eight frames falls a quarter of a sample later on the sample clock
MOST_OFFSET_NS = 160  # leaves 90 ns of a pulse's 250 for the transmitter's tolerance


@pytest.fixture(scope="module")
def accepted_shifts(rig: Rig) -> list[int]:
    """Play frames whose data is shifted against their preamble, and give the shifts that were received."""
    sweep = {shift: squitter(number) for number, shift in enumerate(SHIFTS_NS)}
    rig.play([shaped(frame, shift=shift, spacing=SPACING_NS)[0] for shift, frame in sweep.items()], times=4)
    shift_of = {frame.hex().upper(): shift for shift, frame in sweep.items()}
    return [shift_of[r["hex"]] for r in rig.frames() if r["hex"] in shift_of and not r["corrected"]]


@pytest.mark.wire
def test_wire_carries_both_levels(rig: Rig) -> None:
    """The receiver's pin follows the source, high and low."""
    high_pct = {}
    for level in (True, False):
        rig.source.hold(level)
        rig.wait(0.004)  # the receiver reports on its last 4 ms
        high_pct[level] = rig.board.stats()["input_high_pct"]
    faults = {(0, 0): "stays low", (100, 100): "stays high", (0, 100): "is inverted"}
    fault = faults.get((high_pct[True], high_pct[False]), "chatters")
    assert high_pct == {True: 100, False: 0}, (
        f"The receiver's GP{rig.pin} {fault}: it was high {high_pct[True]:g}% of the time with the source "
        f"high, and {high_pct[False]:g}% with it low. {rig.wiring_advice}"
    )


def test_parity_accepts_sound_frames(rig: Rig, accepted_shifts: list[int]) -> None:
    """Preambles are found, and sound frames pass the CRC."""
    if accepted_shifts:
        return
    before = rig.board.stats()
    rig.play(squitter(0), times=4)
    rig.frames()
    counts = rig.growth(before)
    assert counts["preambles"], (
        f"Levels reach GP{rig.pin}, but no preamble was found in 4 frames. Suspect the preamble detector "
        "(tisb_rx/capture/programs.py), or a wire too long for pulses of 500 ns."
    )
    assert not counts["good"], (
        f"The receiver counts {counts['good']} good frames of 4, but did not report those of the sweep. "
        "Suspect its output (tisb_rx/capture/pump.py), or a contact that comes and goes."
    )
    raise AssertionError(
        f"The receiver finds preambles but rejects every frame, wherever within {max(SHIFTS_NS)} ns its "
        "data is put. So the timing is not the cause: suspect the CRC, whose polynomial must be "
        f"0x{GENERATOR:X} (tisb_core/demod/crc.py)."
    )


def test_sampling_point_is_centred(
    accepted_shifts: list[int], record_property: Callable[[str, object], None]
) -> None:
    """Bits are sampled in the middle of their pulses."""
    assert accepted_shifts, "No frame was received, so the sampling point cannot be measured."
    offset_ns = round(mean(accepted_shifts))
    window = f"{min(accepted_shifts):+d} to {max(accepted_shifts):+d} ns"
    record_property("window", f"data may move {window}")
    assert abs(offset_ns) <= MOST_OFFSET_NS, (
        f"The sampling point is about {abs(offset_ns)} ns {'late' if offset_ns > 0 else 'early'}: frames "
        f"pass with their data moved {window}, which should centre on 0. Check where the first bit cell is "
        f"taken to start (tisb_core/demod/drain.py); a sample is {SAMPLE_NS} ns."
    )
