"""`frame` records as Beast binary and as AVR text.

A board's frames carry its 12 MHz timestamps. Frames that came from a feed are sent with a timestamp of zero.
"""

from collections.abc import Callable
from typing import NamedTuple

from tisb_core.messages import layout
from tisb_host.formats import beast
from tisb_host.model import Record

FULL_SCALE_DBM = -40  # a Beast level is an amplitude, which spans 48 dB in its 8 bits

_CF4 = f"{layout.FIRST_BYTE:02X}"


class Stream(NamedTuple):
    name: str
    encode: Callable[[Record], bytes]
    heartbeat: bytes  # an empty Mode A/C reply, as dump1090 sends: some clients hang up on silence


def is_served(record: Record) -> bool:
    """Whether to pass this record on. Only frames that were heard on 1090 MHz are.

    A corrected CF=4 frame is held back, since it is doubtful and these formats cannot mark it so.
    """
    if record["type"] != "frame" or "source" in record:
        return False
    return not (record["corrected"] and record["hex"].startswith(_CF4))


def _beast(frame: Record) -> bytes:
    level = 0
    if "level_dbm" in frame:
        level = min(255, max(1, round(255 * 10 ** ((frame["level_dbm"] - FULL_SCALE_DBM) / 20))))
    return beast.encode(bytes.fromhex(frame["hex"]), frame.get("ticks", 0), level)


def _avr(frame: Record) -> bytes:
    return f"@{frame.get('ticks', 0):012X}{frame['hex']};\n".encode()


BEAST = Stream("Beast", _beast, beast.encode(bytes(2), 0))
AVR = Stream("AVR", _avr, b"*0000;\n")
