"""Reads frames from a table. The columns are found from its header or, with no header, from its rows."""

import re
from typing import NamedTuple

from tisb_core.demod.crc import syndrome
from tisb_host.errors import excerpt
from tisb_host.formats.events import Stamped
from tisb_host.formats.fields import USE_SEMICOLONS, Ambiguous, Dialect, Header, delimiter_of, split_row
from tisb_host.formats.frame_lines import checked_frame, parse_hex
from tisb_host.formats.protocol import TICKS_PER_S
from tisb_host.formats.tally import Tally
from tisb_host.formats.time_column import TimeColumn
from tisb_host.formats.times import is_dated
from tisb_host.model import Frame
from tisb_host.values.numbers import is_number

# OpenSky's raw tables, and its older dumps. Its database gives the rows in no order.
_OPENSKY = (
    Dialect({"rawmsg", "mintime"}, {"rawmsg": "hex", "mintime": "t"}),
    Dialect({"rawmessage", "timeatserver"}, {"rawmessage": "hex", "timeatserver": "t"}),
)

_FRAME_CELL = re.compile(r"(?:0x|\*)?((?:[0-9a-f]{14}){1,2});?", re.IGNORECASE)
_FRAME_WORDS = {
    "hex", "frame", "frames", "msg", "message", "raw", "rawmsg", "data", "payload", "avr", "modes",
}  # fmt: skip


class _Layout(NamedTuple):
    frame_at: int
    time: TimeColumn | None


class FrameTable:
    """Reads one row at a time. A header applies until the next one, and a layout to all rows that it fits."""

    def __init__(self, tally: Tally) -> None:
        self.plain = False  # whether the last row was `seconds,hex`, so that the next may take the fast path
        self.unordered = False
        self._tally = tally
        self._header: Header | None = None
        self._time: TimeColumn | None = None  # the one that the header names
        self._layouts: dict[int, _Layout] = {}  # by the number of cells

    def parse(self, line: str) -> Frame | Stamped | None:
        """The row's frame; None for a header or an empty row. ValueError for a bad one."""
        delimiter = self._header.delimiter.strip(" ") if self._header else ""
        delimiter = delimiter if delimiter and delimiter in line else delimiter_of(line)
        cells = split_row(line, delimiter)
        may_start_with_date = (delimiter == " " or not self._header) and len(cells) > 2 and ":" in cells[1]
        if may_start_with_date and is_dated(f"{cells[0]} {cells[1]}"):
            cells[:2] = [f"{cells[0]} {cells[1]}"]
        layout = self._layouts.get(len(cells))
        if not layout or not _digits(cells[layout.frame_at]):
            if not any(map(_digits, cells)):
                self._without_frame(line, cells)
                return None
            layout = self._layout_of(cells)
            if layout.time or all(cells):  # an empty cell may be where the next row has its time
                self._layouts[len(cells)] = layout
        frame_at, time = layout
        data = checked_frame(bytes.fromhex(_digits(cells[frame_at])))
        if not time or not cells[time.at]:
            return Frame(None, data)
        if time.per_second == TICKS_PER_S and re.fullmatch(r"[0-9]{1,15}", cells[time.at]):
            return Stamped(int(cells[time.at]), data)
        frame = Frame(time.read(cells), data)
        self.plain = (len(cells), frame_at) == (2, 1) and time.plain
        return frame

    def take_header(self, line: str) -> bool:
        """Take up the columns that this line names, if it does."""
        header = Header(line, _OPENSKY)
        if header.delimiter == " " and len(header.names) > 2:
            return False  # a sentence
        framed, time = header.having(_FRAME_WORDS), TimeColumn.find(header, self._tally)
        if self._header and header.names == self._header.names:
            return True
        if not (time and set(framed) - {time.at}):
            # It names a time or a frame only. Among rows or in prose, that is chance, as in "bad data".
            prose = (header.delimiter == " " and len(header.names) > 1) or (
                not framed and re.search(r"\d", line)
            )
            if self._tally.usable or prose or not (framed or (time and len(header.names) > 1)):
                return False
        self._header, self._time, self._layouts, self.plain = header, time, {}, False
        self.unordered |= header.dialect in _OPENSKY
        self._tally.forget_bad()
        return True

    def _without_frame(self, line: str, cells: list[str]) -> None:
        is_blank = not "".join(cells).strip("-+=") or line.lower().startswith("sep=")
        if not is_blank and not self.take_header(line):
            parse_hex(max(cells, key=len) if len(cells) == 2 else line)  # its error names the cause best
            raise ValueError(f"no frame in {excerpt(line)}")

    def _layout_of(self, cells: list[str]) -> _Layout:
        """Find a row's frame, and its time: the header's, else its only date, else its only number."""
        header, time = self._header, self._time
        named = header.having(_FRAME_WORDS) if header else []
        frame_at = _frame_column(cells, named, time)
        others = [at for at, cell in enumerate(cells) if cell and at != frame_at]
        if header and time and frame_at != time.at and len(cells) > 1:
            if len(cells) <= time.last_at or max(frame_at, *others, 0) >= len(header.names):
                raise Ambiguous(
                    f"{len(cells)} cells under {len(header.names)} column names; {USE_SEMICOLONS}"
                )
            return _Layout(frame_at, time)
        others = [at for at in others if not _is_address(cells[at], cells[frame_at])]
        dated = [at for at in others if is_dated(cells[at])]
        numbers = [at for at in others if at in dated or is_number(cells[at])]
        if header and frame_at in named and len(header.names) == len(cells) and not dated:
            if numbers:
                self._tally.note(f"the frames have no times; if {header.shown(numbers[0])} is one, name it t")
            return _Layout(frame_at, None)
        if others and not numbers:
            raise ValueError(f"{excerpt(cells[others[0]])}, beside the frame, is not a time")
        if not numbers:
            return _Layout(frame_at, None)
        at, *rivals = dated or numbers
        if rivals or (at + 1 in numbers and (cells[at] + cells[at + 1]).isdigit()):
            raise Ambiguous(f"more than one cell may be the time; add a header, and {USE_SEMICOLONS}")
        return _Layout(frame_at, TimeColumn(at, self._tally))


def _digits(cell: str) -> str:
    """The hex digits of a cell that may be a frame."""
    found = _FRAME_CELL.fullmatch(cell.replace(" ", ""))
    return found[1] if found else ""


def _frame_column(cells: list[str], named: list[int], time: TimeColumn | None) -> int:
    """The cell most like a frame. Fourteen hex digits may also be a long number, or a message's ME field."""

    def likeness(at: int) -> tuple[bool, ...]:
        digits = _digits(cells[at])
        return bool(digits), len(digits) == 28, not time or at != time.at, at in named, not digits.isdigit()

    best, *rest = sorted(range(len(cells)), key=likeness, reverse=True)
    if rest and likeness(rest[0]) == likeness(best):
        raise Ambiguous(f"columns {best + 1} and {rest[0] + 1} both hold a frame; name one hex")
    return best


def _is_address(cell: str, frame_cell: str) -> bool:
    """Whether a cell is the frame's address, which is its second field or is laid over its parity."""
    data = bytearray.fromhex(_digits(frame_cell))
    addresses = data[1:4].hex(), f"{syndrome(data, len(data)):06x}"
    return cell.lower().removeprefix("0x") in addresses or bool(
        re.fullmatch(r"(?!\d+$)[0-9a-f]{6}", cell.lower())
    )
