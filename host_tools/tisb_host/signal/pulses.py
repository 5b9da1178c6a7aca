"""Mode S and Mode A/C replies as pulses, and pulses as an RF envelope (ICAO Annex 10 Vol IV, 3.1.2.2)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]

PREAMBLE_CHIPS = (1, 0, 1, 0, 0, 0, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0)
CHIP_US = 0.5
MODE_AC_GRID_US = 1.45
MODE_AC_WIDTH_US = 0.45
MODE_AC_LENGTH_US = 14 * MODE_AC_GRID_US + MODE_AC_WIDTH_US


def duration_us(frame: bytes) -> int:
    """From the first preamble pulse to the end of the last bit cell."""
    return 8 + 8 * len(frame)


def mode_s_pulses(frame: bytes) -> Floats:
    """One row of (rise, fall) in µs for each pulse. Two high chips in a row are one pulse."""
    bits = np.unpackbits(np.frombuffer(frame, np.uint8)).astype(np.int8)
    chips = np.concatenate([[0], PREAMBLE_CHIPS, np.column_stack([bits, 1 - bits]).ravel(), [0]])
    return (np.flatnonzero(np.diff(chips)) * CHIP_US).reshape(-1, 2)


def mode_ac_pulses(code: int) -> Floats:
    """The two framing pulses and one pulse for each set bit of a 12-bit code. The middle slot stays empty."""
    slots = [0, *(bit + 1 + (bit >= 6) for bit in range(12) if code >> bit & 1), 14]
    rises = np.array(slots) * MODE_AC_GRID_US
    return np.column_stack([rises, rises + MODE_AC_WIDTH_US])


def envelope(
    pulses: Floats, times_us: Floats, rise_us: float, decay_us: float, heights: Floats | float = 1.0
) -> Floats:
    """Trapezoids that pass half their height at the pulses' edges. Rise and decay are 10 to 90% times."""
    half_rise, half_decay = rise_us / 1.6, decay_us / 1.6
    corners = pulses[:, [0, 0, 1, 1]] + [-half_rise, half_rise, -half_decay, half_decay]
    levels = np.broadcast_to(heights, len(pulses))[:, None] * [0, 1, 1, 0]
    return np.interp(times_us, corners.ravel(), levels.ravel())
