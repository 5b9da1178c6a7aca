"""`frame` records as Beast binary and as AVR text.

A board's frames carry its 12 MHz timestamps. Frames that came from a feed are sent with a timestamp of zero.
"""

from collections.abc import Callable
from typing import NamedTuple

from tisb_core.messages import layout
from tisb_host.formats import beast
from tisb_host.model import Record

FULL_SCALE_DBM = -60  # a Beast level is an amplitude, which spans 48 dB in its 8 bits
_STAMP_TICKS = 12 * (8 + 56)  # As in readsb, a frame is stamped at the end of its bit 56, even if it is long.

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


def _stamp(frame: Record) -> int:
    return int(frame["ticks"] + _STAMP_TICKS) % 2**48 if "ticks" in frame else 0


def _beast(frame: Record) -> bytes:
    level = 0
    if "level_dbm" in frame:
        level = min(255, max(1, round(255 * 10 ** ((frame["level_dbm"] - FULL_SCALE_DBM) / 20))))
    return beast.encode(bytes.fromhex(frame["hex"]), _stamp(frame), level)


def _avr(frame: Record) -> bytes:
    return f"@{_stamp(frame):012X}{frame['hex']};\n".encode()


BEAST = Stream("Beast", _beast, beast.encode(bytes(2), 0))
AVR = Stream("AVR", _avr, b"*0000;\n")
