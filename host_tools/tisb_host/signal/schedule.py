"""When each frame of a file goes on the air."""

import random
from collections.abc import Iterable, Iterator

from tisb_core.rules import NEW_CLOCK_S
from tisb_host.model import Frame
from tisb_host.signal.pulses import duration_us

UNTIMED_STEP_NS = 5_000_000
_CROWDED_GAP_NS = 1_000_000


def on_air(frames: Iterable[Frame], zero_s: float) -> Iterator[tuple[float, bytes]]:
    """Each frame with its time in ns after `zero_s`.

    Frames with no time are 5 ms apart, at varied phases of the board's sample clock. A frame that would start
    inside the one before, as when a log's times are coarse or out of order, follows 1 ms after it.
    """
    phases = random.Random(0)
    free_ns, last_ns, last_s = 0.0, float(-UNTIMED_STEP_NS), zero_s
    for t, data, _ in frames:
        if t is None:
            at_ns = (last_ns // UNTIMED_STEP_NS + 1) * UNTIMED_STEP_NS + phases.uniform(0, 1000)
        else:
            if t < last_s - NEW_CLOCK_S:  # two logs joined
                zero_s = t - free_ns / 1e9
            at_ns, last_s = (t - zero_s) * 1e9, t
        if at_ns < free_ns - 1:
            at_ns = free_ns + _CROWDED_GAP_NS
        yield at_ns, data
        last_ns, free_ns = at_ns, at_ns + 1000 * duration_us(data)
