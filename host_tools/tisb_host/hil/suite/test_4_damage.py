"""Damaged frames.

A sound frame comes last, so that its record shows that those before it have been dealt with.
"""

from collections.abc import Callable

from tisb_host.hil.comparisons import hexes, same_frames
from tisb_host.hil.frames import circle, flipped, service_status, squitter
from tisb_host.hil.pulse_sources import shaped
from tisb_host.hil.rig import Rig

STRANGER = 0xF0BAD0
LAST = service_status(1, 0)
REPLIES = {31_130: 0x1A95, 52_270: 0x0F0F, 73_410: 0x15AA, 94_550: 0x1333}  # start in ns: slots


def test_one_bad_bit_is_repaired_for_a_known_address(rig: Rig) -> None:
    """One bad bit is repaired and marked, but only from an address heard before."""
    first, second, last = squitter(1), squitter(2), squitter(3)
    rig.play([first, flipped(second, 61), flipped(squitter(4, STRANGER), 61), last])
    rig.expect("frame", hex=last.hex().upper())
    same_frames(rig.seen("frame"), [first, second, last])
    counts = [record["corrected"] for record in rig.seen("frame")]
    assert counts == [0, 1, 0], f"The bits repaired are given as {counts}, not [0, 1, 0]."


def test_repaired_management_frame_needs_a_second_hearing(rig: Rig) -> None:
    """A repaired CF=4 frame counts only when it is heard again."""
    (frame,) = circle(33).frames
    rig.play([flipped(frame, 70), LAST])
    same_frames(rig.expect("service_status"), [LAST])
    assert not rig.seen("management"), "It was believed at the first hearing."
    rig.play(flipped(frame, 45))
    same_frames(rig.expect("management"), [frame])


def test_badly_damaged_frames_give_nothing(rig: Rig) -> None:
    """Frames that are cut short, or have many bad bits, give nothing."""
    (frame,) = circle(44).frames
    damaged = [flipped(frame, 20, 50, 90), flipped(squitter(5), *range(40, 60)), frame[:7]]
    rig.play([*damaged, LAST], times=2)
    rig.expect("service_status", 2)
    same_frames(rig.seen("frame"), [LAST] * 2)
    invented = rig.seen("management") + rig.seen("traffic")
    assert not invented, f"The receiver invented {invented}."


def test_interference_is_survived(rig: Rig, record_property: Callable[[str, object], None]) -> None:
    """Three in four frames survive a Mode A/C reply on top, and none comes out wrong."""
    first, frames = squitter(6), [squitter(7 + number) for number in range(len(REPLIES))]
    garbled = [
        shaped(frame, reply=start_ns, slots=slots, spacing=400_008)[0]
        for frame, (start_ns, slots) in zip(frames, REPLIES.items(), strict=True)
    ]
    rig.play(shaped(first, spacing=400_000) + garbled, times=3)
    heard = [record["hex"] for record in rig.frames()]
    wrong = sorted(set(heard) - set(hexes([first, *frames])))
    assert not wrong, f"These were never sent: {', '.join(wrong)}."
    survivors, sent = sum(text in hexes(frames) for text in heard), 3 * len(frames)
    record_property("survivors", f"{survivors} of {sent}")
    assert 4 * survivors >= 3 * sent, (
        "Suspect the soft-decision error correction (tisb_core/demod/repair.py)."
    )
