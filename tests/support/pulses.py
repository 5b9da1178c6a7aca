"""Square pulses straight onto an emulated board's pin."""

import numpy as np

from tisb_host.signal.frontend import PinSignal
from tisb_host.signal.pulses import mode_s_pulses


def square(*parts):
    """A signal from (µs, frame or rows of rise and fall) pairs, which must not overlap."""
    rows = [at + (mode_s_pulses(part) if isinstance(part, bytes) else np.array(part)) for at, part in parts]
    edges = 1000 * np.concatenate(rows).ravel()
    return [PinSignal(edges, True, edges[-1] + 1000, np.zeros(0), np.zeros(0))]


def frames_in(records):
    return [bytes.fromhex(record["hex"]) for record in records if record["type"] == "frame"]
