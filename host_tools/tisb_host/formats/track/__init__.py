"""Own-ship tracks. The form is told from the content, not the name."""

import re
from itertools import chain
from pathlib import Path

from tisb_host.formats.byte_stream import Source
from tisb_host.formats.kinds import TRACK
from tisb_host.formats.tally import Tally
from tisb_host.formats.text import decode_text
from tisb_host.formats.track import igc, nmea, table, xml
from tisb_host.model import Fix

MAX_FIXES = 1_000_000

_HEAD_CHARS = 16_000
# A file is read by the first reader whose pattern is found in its head.
_READERS = (
    (r"(?m)^[^\S\n]*<(\?xml|(\w+:)?(gpx|kml))\b", xml.read),
    (r"(?m)^[^\S\n]*(H[FOP]DTE|B\d{13}[NS]\d{8}[EW])", igc.read),
    (r"\$[A-Z]{5},", nmea.read),
    ("", table.read),
)


def read_track(path: str | Path) -> tuple[Fix, ...]:
    """The fixes of a track file, in order of time."""
    tally = Tally(Source(path), TRACK, "own-ship fixes", MAX_FIXES)
    texts = decode_text(tally.chunks())
    head = ""
    for text in texts:
        head += text
        if len(head) > _HEAD_CHARS:
            break
    read = next(read for pattern, read in _READERS if re.search(pattern, head[:_HEAD_CHARS], re.IGNORECASE))
    track = sorted(read(chain([head], texts), tally), key=lambda fix: fix.t)
    tally.finish()
    return tuple(track)
