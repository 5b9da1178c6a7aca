"""One frame written as text: in bare hex, or as a line of a receiver's own output."""

import re

from tisb_host.errors import excerpt
from tisb_host.formats.events import Stamped
from tisb_host.model import Frame

_HEX = r"\s*(?P<frame>(?:[0-9a-f]{2})+)\s*"
# The pattern of each receiver's line, and how many counts of its timestamp make one 12 MHz tick (0 for none).
_RECEIVERS = tuple(
    (re.compile(pattern, re.IGNORECASE).fullmatch, counts)
    for pattern, counts in (
        (rf"\*{_HEX};?", 0),  # AVR
        (rf"[@%](?P<stamp>[0-9a-f]{{12}}){_HEX};?", 1),  # with a timestamp
        (rf"<(?P<stamp>[0-9a-f]{{12}})..{_HEX};?", 1),  # and a level
        (r"1a3[23](?P<stamp>[0-9a-f]{12})..(?P<frame>(?:[0-9a-f]{14}){1,2})", 1),  # Beast, in hex
        (rf"#MDS\*{_HEX};\s*\((?:[-\d\s]+,){{3}}\s*(?P<stamp>[0-9a-f]{{1,16}})\)", 4),  # ADSBee, at 48 MHz
        (rf"\*{_HEX};(?:\([^()]*\)|[0-9a-f]{{8}};..;....;)", 0),  # Aerobits and Airspy, whose counters wrap
    )
)
_NOT_MODE_S = re.compile(r"(\*|[@%].{12}|<.{14})[0-9a-f]{4};?|#UAT\*.*", re.IGNORECASE)


def checked_frame(data: bytes) -> bytes:
    """The same bytes, or ValueError if no frame has their length."""
    if len(data) not in (7, 14):
        raise ValueError(f"a frame has 14 or 28 hex digits, not {2 * len(data)}")
    if len(data) == 7 and data[0] >= 0x80:
        raise ValueError(f"a DF{min(data[0] >> 3, 24)} frame has 28 hex digits, not 14")
    return data


def parse_hex(text: str) -> bytes:
    """One frame in hex. ValueError says why the text is not one."""
    digits = re.sub(r"^0[xX]|^\*|;$|\s", "", text.strip())
    if not re.fullmatch(r"[0-9A-Fa-f]+", digits):
        raise ValueError(f"{excerpt(text)} is not a frame in hex")
    if len(digits) % 2:
        raise ValueError(f"a frame has 14 or 28 hex digits, not {len(digits)}")
    return checked_frame(bytes.fromhex(digits))


def is_other_signal(line: str) -> bool:
    """Whether this is a receiver's line of something else: Mode A/C, a heartbeat or raw UAT."""
    return bool(_NOT_MODE_S.fullmatch(line))


def receiver_frame(line: str) -> Frame | Stamped | None:
    """The frame, if a receiver that we know writes such a line. ValueError if it is damaged."""
    for fullmatch, counts in _RECEIVERS:
        if found := fullmatch(line):
            data = checked_frame(bytes.fromhex(found["frame"]))
            return Stamped(int(found["stamp"], 16) // counts, data) if counts else Frame(None, data)
    if line.upper().startswith("#MDS*"):  # it starts like a comment, but is a damaged line
        raise ValueError(f"{excerpt(line)} is not a whole line of ADSBee's")
    return None
