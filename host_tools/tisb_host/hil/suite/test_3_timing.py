"""Timing tolerance.

A transmitter may be 50 ns out in a pulse's width and in its place (ICAO Annex 10 Vol IV, 3.1.2.2).
"""

from collections.abc import Callable
from itertools import pairwise

import pytest

from tisb_host.hil.comparisons import same_frames
from tisb_host.hil.frames import squitter
from tisb_host.hil.rig import Rig

# Each frame falls 8 ns later on the sample clock than the last, so 16 frames cover every phase. They are far
# apart because wide pulses give many false preamble candidates, and a board that dropped frames under that
# load would look like one that samples them at the wrong time.
SPACING_NS = 1_000_008
TICKS_PER_MS = 12_000
MOST_TICKS_OUT = 3  # a sample is 1.5 ticks, and two crystals 100 ppm apart differ by 1.2 ticks in 1 ms

PULSES = {
    "500 ns": (500, 0),
    "450 ns, 50 ns of jitter": (450, 50),
    "550 ns, 50 ns of jitter": (550, 50),
    "stretched to 600 ns": (600, 0),
}


@pytest.mark.parametrize(("width", "jitter"), PULSES.values(), ids=PULSES)
def test_pulses_are_received_at_every_phase(rig: Rig, width: int, jitter: int) -> None:
    """Frames are received at every clock phase."""
    frames = [squitter(width), squitter(width + 1)]
    rig.play(frames, times=8, width=width, jitter=jitter, spacing=SPACING_NS)
    same_frames(rig.expect("frame", 16), frames * 8)


def test_timestamps_keep_time(rig: Rig, record_property: Callable[[str, object], None]) -> None:
    """Frames 1 ms apart are stamped 12,000 ticks apart."""
    rig.play(squitter(0), times=8, spacing=1_000_000)
    records = rig.expect("frame", 8)
    same_frames(records, [squitter(0)] * 8)
    steps = [later["ticks"] - earlier["ticks"] for earlier, later in pairwise(records)]
    worst = max(abs(step - TICKS_PER_MS) for step in steps)
    record_property("ticks", f"within {worst}")
    assert worst <= MOST_TICKS_OUT, f"The steps were {steps}. Suspect a board's crystal or its system clock."
