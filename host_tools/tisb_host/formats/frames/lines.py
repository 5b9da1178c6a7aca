"""Reads frames from lines of text.

Each line is tried as a receiver's line, as JSON, as a time alone, as a table's row, and as a receiver's line
with a logger's time in front.
"""

import json
import re
from collections.abc import Iterator
from itertools import islice

from tisb_host.errors import excerpt
from tisb_host.formats.beast import RELAYS
from tisb_host.formats.events import Event, Stamped
from tisb_host.formats.fields import MAX_TIME_S, Ambiguous
from tisb_host.formats.frame_lines import checked_frame, is_other_signal, parse_hex, receiver_frame
from tisb_host.formats.frames.replay import Replay
from tisb_host.formats.frames.table import FrameTable
from tisb_host.formats.log import parse_record
from tisb_host.formats.tally import Tally
from tisb_host.formats.text import PADDING, content, without_remark
from tisb_host.formats.time_column import TimeColumn
from tisb_host.formats.times import is_dated
from tisb_host.model import Frame
from tisb_host.values.numbers import is_number

_HEADER_AS_COMMENT = re.compile(r"#\s*(\w+(?:[,;\t] ?\w+)+)")  # as NumPy writes it
_SPACED_HEX = re.compile(r"(?:[0-9A-Fa-f]{2} )+[0-9A-Fa-f]{2}")
_TIME_IN_FRONT = re.compile(
    r"\[?([\w .:/+,-]{1,60}?)\]?(?:!ADS-B|[:,;\s]{1,20})((?:[*@<%#]|1a3).*)", re.IGNORECASE
)
_FRAME_KEY = re.compile(r'"(frame|raw_?msg)":')  # as jet1090, OpenSky and pyModeS name it
_JSON = re.compile(r'^\{|\{"(type|f)":', re.IGNORECASE)  # a record of ours may follow the start of a cut line


class LineReader:
    """Reads the lines of one source, in order."""

    def __init__(self, tally: Tally) -> None:
        self.table = FrameTable(tally)
        self._tally = tally
        self._replay = Replay()
        self._has_time_lines: bool | None = None
        self._times = TimeColumn(0, tally)
        self._logged_s: float | None = None  # the time that a logger wrote above or before the next frame

    def read(self, first: int, lines: list[str]) -> Iterator[Event]:
        """The events of these lines, of which the first has this number."""
        tally = self._tally
        for number, line in enumerate(lines, first):
            if tally.usable and not self._has_time_lines and (frame := _plain_frame(line, self.table.plain)):
                tally.usable += 1
                yield frame
                continue
            try:
                yield from self.parse(line)
            except ValueError as error:
                if isinstance(error, Ambiguous) and not tally.usable:
                    raise tally.error(number, error) from None
                tally.skip(number, error)

    def parse(self, line: str) -> list[Event]:
        """The events of one line, or ValueError."""
        bare = without_remark(line.strip(PADDING))
        if is_other_signal(bare):
            self._tally.note_progress()
            return []
        if frame := receiver_frame(bare):
            return self._counted(frame)
        if not content(line):
            if not self._tally.usable and (header := _HEADER_AS_COMMENT.fullmatch(bare)):
                self.table.take_header(header[1])
            return []
        if _JSON.search(bare):
            return self._from_json(content(line).lower())
        if _SPACED_HEX.fullmatch(bare):
            return self._counted(Frame(None, parse_hex(bare)))
        if self._is_time_line(bare):
            self._logged_s = self._times.read([bare])
            return []
        row = without_remark(line) if "\t" in bare else bare  # a tab may end an empty cell
        try:
            frame = self.table.parse(row)
        except ValueError:
            logged = _TIME_IN_FRONT.fullmatch(bare)
            if not (logged and _is_time(logged[1]) and (frame := receiver_frame(logged[2]))):
                raise
            self._logged_s = self._times.read([logged[1]])
        return self._counted(frame) if frame else []

    def _counted(self, event: Frame | Stamped) -> list[Event]:
        """Count a frame, and give it any logger's time, which replaces a counter but not a relay's marker."""
        is_kept = event.ticks in RELAYS if isinstance(event, Stamped) else event.t is not None
        if self._logged_s is not None and not is_kept:
            event = Frame(self._logged_s, event.data)
        self._logged_s = None
        self._tally.usable += 1
        return [event]

    def _from_json(self, line: str) -> list[Event]:
        if key := _FRAME_KEY.search(line):
            return self._counted(self._from_message(line, key[1]))
        events = self._replay.events(parse_record(line, self._tally.name))
        self._tally.usable += 1
        return events

    def _from_message(self, line: str, key: str) -> Frame:
        """The frame in another decoder's line of JSON. What that decoder made of the frame is ignored."""
        try:
            message = json.loads(line.rstrip(","))
            t, digits = message.get("timestamp", message.get("mintime")), message[key].strip()
        except (ValueError, AttributeError, KeyError, RecursionError):
            raise ValueError(f"{excerpt(line)} is not a whole message in JSON") from None
        return Frame(None if t is None else self._times.read([str(t)]), parse_hex(digits))

    def _is_time_line(self, line: str) -> bool:
        """Some logs give each frame's time on the line above. A lone such line is a title, or damage."""
        if not _is_time(line):
            return False
        if self._has_time_lines is None:
            head = [text for text in map(content, islice(self._tally.lines_again(), 100)) if text]
            times = sum(map(_is_time, head))
            self._has_time_lines = 4 * times >= len(head) and (
                times > 1 or (len(head) < 3 and is_dated(line))
            )
        return self._has_time_lines


def _is_time(line: str) -> bool:
    """Whether a line is only a time. Fourteen digits are a short frame, unless they count ms since 1601."""
    if len(line) == 14 and line.isdigit():
        return is_dated(line)
    if re.search(r"[0-9A-Fa-f]{20}|[A-Fa-f][0-9A-Fa-f]{6}|[,;\t ]\*?[0-9A-Fa-f]{14}", line):
        return False
    return is_number(line) or is_dated(line)


def _plain_frame(line: str, timed: bool) -> Frame | None:
    """The fast path for most lines of most logs: `hex`, `*hex;` and, if `timed`, `seconds,hex`."""
    seconds, comma, digits = line.rpartition(",")
    try:
        if not comma:
            return Frame(None, checked_frame(bytes.fromhex(digits.strip("*;"))))
        if timed and 0 <= (t := float(seconds)) < MAX_TIME_S:
            return Frame(t, checked_frame(bytes.fromhex(digits)))
    except ValueError:
        pass  # `parse` will read the line, or say what is wrong with it
    return None
