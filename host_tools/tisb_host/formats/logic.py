"""A logic analyser's capture of one pin: VCD (IEEE 1364, 18.2), or the CSV of sigrok or of Saleae Logic."""

import io
import math
import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from vcd.reader import TokenKind, VCDParseError, tokenize

from tisb_host.errors import TisbError, UsageError
from tisb_host.formats.byte_stream import Source, peek
from tisb_host.formats.fields import delimiter_of, split_row
from tisb_host.formats.kinds import LOGIC, other_kind, refusal
from tisb_host.formats.text import content, decode_text, split_lines
from tisb_host.formats.times import is_dated

COMPARATOR = "comparator"  # a channel of this name needs no choosing

_HEAD_BYTES = 8192
_LONGEST_NS = 86_400e9
_UNIT_NS = {"s": 1e9, "ms": 1e6, "us": 1e3, "ns": 1.0, "ps": 1e-3, "fs": 1e-6}
_UNIT_WORDS = {
    "seconds": "s",
    "milliseconds": "ms",
    "microseconds": "us",
    "nanoseconds": "ns",
    "picoseconds": "ps",
}
_TIME_HEADING = re.compile(r"(?i)time\b.*|samples?|\w*seconds")
_SIGROK_RATE = re.compile(r"(?i)samplerate: *([\d.]+) *([kMG]?)")
_SIGROK_CHANNELS = re.compile(r"Channels \(\d+/\d+\): *(.*)")
_VCD_START = re.compile(r"(?m)^\s*\$(date|version|comment|timescale|scope|var)\b")
_VCD_VARIABLE = re.compile(r"\$var\s+\S+\s+(\d+)\s+(\S+)\s+([^\n]*?)\s+\$end")  # its width, code and name
_VCD_NAMINGS = re.compile(r"\$(var|scope)\s[^\n]*?\s\$end|(?m:^META .*)")  # sigrok-cli adds META lines
_LEVELS = {"0": False, "1": True, "X": False}  # Logic writes X where a channel has no data
_PACKED = "Data[Hex]"  # Logic 1's heading when it exports all the channels as one number

Levels = Iterator[tuple[float, bool]]  # times in ns, each with the level from then on


class PinCapture(NamedTuple):
    """Times are in ns from the capture's start. The pin is low before its first edge, which may be at 0."""

    edges_ns: NDArray[np.float64]
    end_ns: float


def read_capture(path: str, channel: str | None = None, rate_hz: float | None = None) -> PinCapture:
    """`channel` is a name in the file. `rate_hz` is for a table that has neither times nor a rate."""
    if rate_hz is not None and not 0 < rate_hz < math.inf:
        raise UsageError(f"--rate is a number of samples a second, not {rate_hz:g}")
    source = Source(path)
    head, chunks = peek(source.chunks(whole=True), _HEAD_BYTES)
    if b"versionPK" in head[:200] or (head.startswith(b"PK") and b"metadata" in head):
        raise TisbError(f"{source.name} is a session of PulseView or Logic: export it as VCD or CSV")
    if head.startswith(b"<SALEAE>"):
        raise TisbError(f"{source.name} is Logic's binary export: export it as CSV")
    if other_kind(head, LOGIC, certain=True):
        raise _not_a_capture(source.name, head)
    texts = decode_text(chunks)
    first = next(texts, "")
    if _VCD_START.search(first):
        levels = _from_vcd(first + "".join(texts), source.name, channel)
    else:
        batches = split_lines(chain([first], texts), source.name)
        lines = (line for number, batch in batches for line in enumerate(batch, number))
        levels = _from_table(lines, source.name, head, channel, rate_hz)
    return _edges(levels, source.name)


def _not_a_capture(name: str, head: bytes) -> TisbError:
    return TisbError(f"{name} is not a logic analyser's capture. {refusal(head, LOGIC)}")


def _edges(levels: Levels, name: str) -> PinCapture:
    edges, start, last = array("d"), None, -math.inf
    for at_ns, level in levels:
        start = at_ns if start is None else start
        if at_ns < last:
            raise TisbError(f"{name}: its times go backwards after {last / 1e9:.9g} s")
        last = at_ns
        if level != len(edges) % 2:
            edges.append(at_ns - start)
    if start is None or not any(edges):
        raise TisbError(f"{name}: the channel never changes. Check the probe, and the choice of channel.")
    if last - start > _LONGEST_NS:
        raise TisbError(f"{name} lasts more than a day: check the unit of its times")
    return PinCapture(np.array(edges), last - start)


def _choose(names: Sequence[str], wanted: str | None, name: str) -> int:
    """The index of a channel. Its name may be typed in any case, and with or without spaces."""
    plain = [re.sub(r"[\s_]", "", text.lower()) for text in (wanted or COMPARATOR, *names)]
    if plain[1:].count(plain[0]) == 1:
        return plain.index(plain[0], 1) - 1
    if wanted is None and len(names) == 1:
        return 0
    if not names:
        raise TisbError(f"{name} has no channel of one bit")
    problem = "several channels" if wanted is None else f"no single channel named {wanted}"
    raise UsageError(f"{name} has {problem}. Give --channel one of: {', '.join(names)}")


def _from_vcd(text: str, name: str, channel: str | None) -> Levels:
    # Analysers write names as the user typed them, which the standard and pyvcd do not allow.
    wires = {code: wire for width, code, wire in _VCD_VARIABLE.findall(text) if width == "1"}
    text = _VCD_NAMINGS.sub(lambda found: "\n" * found[0].count("\n"), text)
    code, unit_ns, at_ns, level = None, None, None, False
    try:
        for token in tokenize(io.BytesIO(text.encode("ascii", "replace") + b"\n")):
            if token.kind is TokenKind.TIMESCALE:
                unit_ns = token.timescale.magnitude * _UNIT_NS.get(token.timescale.unit.value, 0)
            elif token.kind is TokenKind.ENDDEFINITIONS:
                code = list(wires)[_choose(list(wires.values()), channel, name)]
            elif token.kind is TokenKind.CHANGE_TIME:
                if not unit_ns:
                    raise TisbError(f"{name} has no usable $timescale, so its times mean nothing")
                if at_ns is not None:
                    yield at_ns, level
                at_ns = token.time_change * unit_ns
            elif token.kind in (TokenKind.CHANGE_SCALAR, TokenKind.CHANGE_VECTOR):
                change = token.scalar_change if token.kind is TokenKind.CHANGE_SCALAR else token.vector_change
                if change.id_code == code:
                    at_ns, level = at_ns or 0.0, change.value in ("1", 1)  # it may come before the first time
    except (VCDParseError, ValueError, OverflowError) as error:
        raise TisbError(f"{name} is not valid VCD, at line {error}") from None
    if code is None:
        raise TisbError(f"{name} ends before its $enddefinitions")
    if at_ns is not None:
        yield at_ns, level


def _cells(line: str, delimiter: str) -> list[str]:
    """A row's cells, or none for a comment or an empty row. sigrok's comments start with a semicolon."""
    row = content(line)
    try:
        cells = [] if row.startswith(";") else split_row(row, delimiter)
    except ValueError:
        return [row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _number(cell: str) -> float | None:
    try:
        number = float(cell.replace(",", "."))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def _time_unit_ns(heading: str, first_time: float, rate_hz: float | None) -> float | None:
    """What 1 is worth in the column of times, if that can be known."""
    words = [
        _UNIT_WORDS.get(word, word) for word in re.findall("[a-z]+", re.sub("[µμ]", "u", heading.lower()))
    ]
    unit_ns = next((_UNIT_NS[word] for word in words if word in _UNIT_NS), None)
    if not rate_hz:
        return unit_ns
    period_ns = 1e9 / rate_hz
    if words in (["sample"], ["samples"]):
        return period_ns
    # sigrok counts in the largest of s, ms, µs and ns that is no longer than a sample. Its version 0.5 cuts
    # the period to a whole number of those, so that 24 MHz has steps of 41 ns, and starts at one step.
    unit_ns = unit_ns or 1000.0 ** math.floor(math.log(period_ns, 1000) + 1e-9)
    return period_ns / first_time if 0 < first_time == period_ns // unit_ns else unit_ns


def _bad_row(line: str, channel: str, timed: bool) -> str:
    if is_dated(line.partition(",")[0]):
        return "its times are dates; export it again without ISO 8601 timestamps"
    if channel == _PACKED:
        return "its channels are packed into one number; export it again with a column for each"
    return f"expected {'a time and ' * timed}0 or 1 for {channel}, not {line[:60]!r}"


def _from_table(
    lines: Iterable[tuple[int, str]], name: str, head: bytes, channel: str | None, rate_hz: float | None
) -> Levels:
    """sigrok writes a row for each sample, with its rate and channels in comments. Logic writes changes."""
    lines, names, headings = iter(lines), list[str](), list[str]()
    for number, line in lines:
        if found := _SIGROK_RATE.search(line):
            rate_hz = rate_hz or (_number(found[1]) or 0) * 1000 ** " KMG".index(found[2].upper() or " ")
        elif found := _SIGROK_CHANNELS.search(line):
            names = [each.strip(' "') for each in found[1].split(",") if each.strip(' "')]
        elif cells := _cells(line, delimiter := delimiter_of(line)):
            has_level = _LEVELS.keys() & cells or headings[1:] == [_PACKED]
            if has_level and (_number(cells[0]) is not None or len(cells) == len(headings) > 1):
                lines = chain([(number, line)], lines)
                break
            headings = cells
        if number > 100:
            raise _not_a_capture(name, head)
    else:
        raise _not_a_capture(name, head)
    timed = bool(headings and _TIME_HEADING.fullmatch(headings[0])) or 0 < len(names) == len(cells) - 1
    if not timed and cells[0] not in ("0", "1") and not names:
        raise _not_a_capture(name, head)
    if not names and headings and "logic" not in headings:  # which is sigrok's heading for every channel
        names = headings[timed:]
    names = names or [f"D{n}" for n in range(len(cells) - timed)]
    column = timed + _choose(names, channel, name)
    heading = (headings[0] if headings else "") if timed else "samples"
    unit_ns = _time_unit_ns(heading, _number(cells[0]) or 0, rate_hz)
    if unit_ns is None:
        raise UsageError(f'{name} does not say how fast it was sampled: give --rate, or a heading "Time [s]"')
    samples, previous = 0, None
    for number, line in lines:
        if line == previous:  # as most of sigrok's are
            samples += 1
        elif cells := _cells(line, delimiter):
            time, level = _number(cells[0]) if timed else samples, "".join(cells[column : column + 1])
            if time is None or level not in _LEVELS:
                raise TisbError(f"{name}, line {number}: {_bad_row(line, names[column - timed], timed)}")
            samples, previous, high = samples + 1, line, _LEVELS[level]
            yield time * unit_ns, high
    if not timed:
        yield samples * unit_ns, high
