"""What kind of input `tisb map` has been given, and its records."""

import math
import re
import sys
import time
from collections.abc import Iterable, Iterator, Mapping

from tisb_host.formats.byte_stream import Source, peek
from tisb_host.formats.log import read_records
from tisb_host.formats.text import decode_text
from tisb_host.model import Record
from tisb_host.playback.run import player_for, run

_NOT_A_FRAME = re.compile(r'"type"\s*:\s*"(?!frame")')
_KEPT_ONLY_FRAMES = re.compile(r'"only":\[(?![^]]*"traffic")[^]]*"frame"')  # a header, after --log-only
_TIMED = re.compile(r'"t"\s*:')
_OF_VOLUMES = re.compile(r'^\s*\[\[\s*station|\bsvid"?\s*[=:]|"Feature', re.IGNORECASE | re.MULTILINE)
_PROGRESS_S = 1.0  # on a terminal; elsewhere it is ten times as long, since each report takes a line


def holds_volumes(source: Source) -> bool:
    """Whether the input is a volume file, and not a log or frames."""
    head = _head(source)
    if head is None:
        return False
    return source.name.lower().endswith(".toml") or bool(_OF_VOLUMES.search(head) and not _TIMED.search(head))


def records_of(source: Source, settings: Mapping[str, str], ownship: str | None) -> Iterator[Record]:
    """A log's records are taken as the receiver gave them, unless there are settings to decode it with.

    Frames are decoded, and so is a log that kept its frames and left out its traffic.
    """
    head = _head(source)
    is_decoded = head is None or (_NOT_A_FRAME.search(head) and not _KEPT_ONLY_FRAMES.search(head))
    if is_decoded and not settings and ownship is None:
        return read_records(source)
    overrides = [f"{name}={value}" for name, value in settings.items()]
    batches = run(player_for(None, ownship, overrides, with_notes=True), [source])
    return (record for batch in batches for record in batch)


def _head(source: Source) -> str | None:
    """The start of the input's text, or None if the input cannot be read twice."""
    if source.is_stdin or source.live:
        return None
    head, _ = peek(source.chunks(), 1 << 16)
    return "".join(decode_text(iter([head])))


def with_progress(records: Iterable[Record]) -> Iterator[Record]:
    """Pass the records on. If that takes long, report their number and the hours that they span on stderr."""
    on_terminal = sys.stderr.isatty()
    due, told = time.monotonic() + 2 * _PROGRESS_S, False
    first_t = math.inf
    try:
        for count, record in enumerate(records):
            if not count % 10_000:
                first_t = min(first_t, record["t"])
                if time.monotonic() > due:
                    due, told = time.monotonic() + _PROGRESS_S * (1 if on_terminal else 10), True
                    text = f"tisb: {count:,} records read, {(record['t'] - first_t) / 3600:.1f} h"
                    print(text, end="\r" if on_terminal else "\n", file=sys.stderr)
            yield record
    finally:
        if told and on_terminal:
            print(file=sys.stderr)
