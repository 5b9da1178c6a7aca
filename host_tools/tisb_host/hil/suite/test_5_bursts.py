"""Bursts."""

from tisb_host.hil.comparisons import same_frames
from tisb_host.hil.frames import all_call_reply, circle, squitter
from tisb_host.hil.pulse_sources import MOST_LOADED, MOST_PLAYED, shaped
from tisb_host.hil.rig import Rig


def test_back_to_back_frames_all_arrive(rig: Rig) -> None:
    """Long and short frames with 2 microseconds between them all arrive, in order."""
    long, short = [squitter(20), squitter(21)], all_call_reply(0xF00002)
    rig.play(shaped(*long, spacing=122_000) + shaped(short, spacing=66_000), times=2)
    same_frames(rig.expect("frame", 6), [*long, short] * 2)


def test_busy_channel_loses_nothing(rig: Rig) -> None:
    """At 5,000 frames a second none is lost, and each CF=4 frame among them gives its record."""
    (frame,) = circle(55).frames
    times = MOST_PLAYED // MOST_LOADED
    with rig.using("raw", "off"):
        before = rig.board.stats()
        rig.play([*map(squitter, range(30, 37)), frame], times, spacing=200_008)
        records = rig.expect("management", times)
        counts = rig.growth(before)
    assert counts["good"] == MOST_PLAYED, (
        f"Of {MOST_PLAYED} frames, {counts['good']} were received. The receiver counts {counts['overruns']} "
        f"overruns and {counts['shed']} preambles shed; either means that it fell behind."
    )
    same_frames(records, [frame] * times)
