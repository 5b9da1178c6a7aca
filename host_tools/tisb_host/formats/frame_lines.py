"""Frames written as text: plain hex, AVR, and tables with a time column and a hex column."""

import re

from tisb_host.formats import beast
from tisb_host.formats.fields import (
    USE_SEMICOLONS,
    Ambiguous,
    Midnights,
    TimeColumn,
    decimal,
    delimiter_of,
    find_time_column,
    is_dated,
    split_row,
    words,
)
from tisb_host.formats.text import excerpt, without_remark
from tisb_host.model import Frame

# *frame;   @timestamp frame;   <timestamp level frame;   Four digits are a Mode A/C reply or a heartbeat.
_AVR = re.compile(r"(?:\*|[@%]([0-9a-f]{12})|<([0-9a-f]{12})..)\s*((?:[0-9a-f]{2})+)\s*;?", re.IGNORECASE)
_FRAME_CELL = re.compile(r"(?:0x|\*)?((?:[0-9a-f]{14}){1,2});?", re.IGNORECASE)
_FRAME_WORDS = {
    "hex", "frame", "frames", "msg", "message", "raw", "rawmsg", "data", "payload", "avr", "modes",
}  # fmt: skip


class Header(Exception):
    """The line was a header, and whatever stood above the first one was a title."""


def checked_frame(data: bytes) -> bytes:
    """The same bytes, or ValueError if no frame has their length."""
    if len(data) not in (7, 14):
        raise ValueError(f"a frame has 14 or 28 hex digits, not {2 * len(data)}")
    if len(data) == 7 and data[0] >= 0x80:
        raise ValueError(f"a DF{min(data[0] >> 3, 24)} frame has 28 hex digits, not 14")
    return data


def _frame_digits(cell: str) -> str | None:
    found = _FRAME_CELL.fullmatch(cell.replace(" ", ""))
    return found[1] if found else None


def parse_hex(text: str) -> bytes:
    """One frame in hex. ValueError says why the text is not one."""
    digits = re.sub(r"^0[xX]|^\*|;$|\s", "", text.strip())
    if not re.fullmatch(r"[0-9A-Fa-f]+", digits):
        raise ValueError(f"{excerpt(text)} is not a frame in hex")
    if len(digits) % 2:
        raise ValueError(f"a frame has 14 or 28 hex digits, not {len(digits)}")
    return checked_frame(bytes.fromhex(digits))


class LineParser:
    """Reads one line at a time, in any of the forms. It remembers the last header."""

    def __init__(self) -> None:
        self.plain = True  # whether `seconds,hex` needs no more thought, as callers in a hurry may assume
        self.has_rows = False  # whether a frame has been read
        self.passed_over = ""  # a column of numbers that was not taken for the time
        self._names: list[str] = []
        self._delimiter = ""
        self._time: TimeColumn | None = None
        self._midnights = Midnights()

    def parse(self, line: str) -> Frame | None:
        """The line's frame, or None for a sound line without one. Raises Header, or ValueError."""
        line = without_remark(line)
        if avr := _AVR.fullmatch(line):
            stamp = avr[1] or avr[2]
            t = beast.seconds(int(stamp, 16)) if stamp else None
            return None if len(avr[3]) == 4 else Frame(t, checked_frame(bytes.fromhex(avr[3])))
        if re.fullmatch(r"(?:[0-9A-Fa-f]{2} )+[0-9A-Fa-f]{2}", line):
            return Frame(None, parse_hex(line))
        delimiter = self._delimiter if self._delimiter and self._delimiter in line else delimiter_of(line)
        cells = split_row(line, delimiter)
        if delimiter == " " and len(cells) > 2 and is_dated(f"{cells[0]} {cells[1]}"):
            cells[:2] = [f"{cells[0]} {cells[1]}"]
        if not any(cells) or line.lower().startswith("sep="):
            return None
        frames = {at: digits for at, cell in enumerate(cells) if (digits := _frame_digits(cell))}
        if not frames:
            self.try_header(line)
            parse_hex(max(cells, key=len) if len(cells) == 2 else line)  # for the cause
            raise ValueError(f"no frame in {excerpt(line)}")
        at = self._choose(frames)
        cells[at] = ""
        return Frame(self._time_of(cells, at), checked_frame(bytes.fromhex(frames[at])))

    def try_header(self, line: str) -> None:
        """Raise Header, having taken up the line's columns, if it names them."""
        delimiter = delimiter_of(line)
        names = split_row(line, delimiter)
        if any(re.fullmatch(r"[-+\d.,:]+", name) or len(words(name)) > 4 for name in names):
            return
        framed = [at for at, name in enumerate(names) if _FRAME_WORDS.intersection(words(name))]
        if delimiter == " " and len(names) > 2:
            return  # a sentence
        time = find_time_column(names)
        timed = time is not None and len(names) > 1
        names_both = time is not None and any(at != time.at for at in framed)
        if not names_both and names != self._names:
            # Half a header. Among the rows, or in prose, it is a stray word such as "bad data".
            prose = (delimiter == " " and len(names) > 1) or (not framed and re.search(r"\d", line))
            if self.has_rows or prose or not (framed or timed):
                return
        self._names, self._delimiter, self._time = names, delimiter.strip(" "), time
        self.plain = len(names) == 1 or (
            len(names) == 2 and time is not None and (time.at, time.per_second) == (0, 1)
        )
        raise Header

    def _choose(self, frames: dict[int, str]) -> int:
        """The frame's column. Fourteen digits may also be a long number or a message's ME field."""
        found = list(frames)
        for narrower in (
            lambda at: len(frames[at]) == 28,
            lambda at: not self._time or at != self._time.at,
            lambda at: at < len(self._names) and bool(_FRAME_WORDS.intersection(words(self._names[at]))),
            lambda at: not frames[at].isdigit(),
        ):
            if len(found) > 1:
                found = list(filter(narrower, found)) or found
        if len(found) > 1:
            raise Ambiguous(f"columns {found[0] + 1} and {found[1] + 1} both hold a frame; name one hex")
        return found[0]

    def _time_of(self, cells: list[str], frame_at: int) -> float | None:
        others = [at for at, cell in enumerate(cells) if cell]
        if not others:
            return None
        if self._time and frame_at != self._time.at:
            too_few = len(cells) <= max(self._time.at, self._time.date_at or 0)
            if too_few or max(frame_at, *others) >= len(self._names):
                raise Ambiguous(f"{len(cells)} cells under {len(self._names)} column names; {USE_SEMICOLONS}")
            return self._time.read(cells) if cells[self._time.at] else None
        described = len(self._names) == len(cells) and _FRAME_WORDS.intersection(words(self._names[frame_at]))
        if described and not self._time and not any(map(is_dated, cells)):
            self.passed_over = next((self._names[at] for at in others if _is_number(cells[at])), "")
            return None  # the header names these columns, and none of them as the time
        if len(others) > 1:
            numbers = [at for at in others if is_dated(cells[at]) or _is_number(cells[at])]
            others = [at for at in numbers if is_dated(cells[at])] or numbers
            if not others:
                raise ValueError("no cell beside the frame is a time")
            at = others[0]
            if len(others) > 1 or (at + 1 in numbers and (cells[at] + cells[at + 1]).isdigit()):
                raise Ambiguous(f"more than one cell may be the time; add a header, and {USE_SEMICOLONS}")
        return TimeColumn(others[0], self._midnights).read(cells)


def _is_number(cell: str) -> bool:
    try:
        decimal(cell)
    except ValueError:
        return False
    return True
