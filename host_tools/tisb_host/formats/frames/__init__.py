"""Frames from any source that `tisb decode` takes. The form is told from the content, not the name."""

import os
import re
from collections.abc import Iterator, Sequence
from itertools import chain
from operator import itemgetter

from tisb_host.errors import TisbError, UsageError, excerpt
from tisb_host.formats import beast
from tisb_host.formats.byte_stream import Chunks, Source
from tisb_host.formats.events import Event, GpsCoded, Stamped
from tisb_host.formats.frame_lines import parse_hex, receiver_frame
from tisb_host.formats.frames.lines import LineReader
from tisb_host.formats.kinds import FRAMES
from tisb_host.formats.log.reader import goes_on_from, log_source
from tisb_host.formats.outputs import STANDARD_OUTPUT, protect_inputs
from tisb_host.formats.tally import Tally
from tisb_host.formats.text import decode_text, split_lines
from tisb_host.formats.times import parse_time
from tisb_host.model import Frame

MAX_SORTED = 1_000_000  # how many rows of an unordered table are held and sorted at one time


def named_inputs(arguments: Sequence[str]) -> list[Source | list[Frame | Stamped]]:
    """What command-line arguments stand for. A folder is one input, and so are the logs of one run."""
    groups: list[list[str]] = []
    for argument in arguments:
        if groups and goes_on_from(argument, groups[-1][-1]):
            groups[-1].append(argument)
        else:
            groups.append([argument])
    inputs = [log_source(group) if group[1:] else _named_input(group[0]) for group in groups]
    for each in inputs:
        if isinstance(each, Source):  # with >>, we would read our own records for ever
            protect_inputs("it", STANDARD_OUTPUT, *each.files)
    return inputs


def _named_input(argument: str) -> Source | list[Frame | Stamped]:
    """What a command-line argument stands for: a frame if it looks like one and no file has that name."""
    typed = re.fullmatch(r"\s*(?:([-+\d.]+),)?((?:0x|[*@<])?[0-9a-f\s]{8,};?)\s*", argument, re.IGNORECASE)
    if re.search(r"\.(cu8|cs8|cs16|cf32|sigmf[-\w]*)(\.gz)?$", argument, re.IGNORECASE):
        raise UsageError(f"{argument} is an IQ recording; play it with `tisb emulate --iq`")
    if not typed or os.path.exists(argument):
        return log_source([argument])
    try:
        if typed[1]:
            return [Frame(parse_time(typed[1]), parse_hex(typed[2]))]
        return [receiver_frame(argument.strip()) or Frame(None, parse_hex(argument))]
    except ValueError as error:
        raise UsageError(f"{excerpt(argument)} is no file, and {error}") from None


def read_events(source: Source) -> Iterator[list[Event]]:
    """The frames and other events of a source, in batches. A silent live source gives empty ones."""
    tally = Tally(source, FRAMES, "Mode S frames")
    is_beast, chunks = _sniff(tally.chunks())
    try:
        yield from _from_beast(chunks, tally) if is_beast else _from_text(chunks, tally)
    except (GeneratorExit, KeyboardInterrupt):
        tally.report()
        raise
    tally.finish()


def _sniff(chunks: Chunks) -> tuple[bool, Chunks]:
    """Whether this is Beast binary, from as few bytes as will tell, and the whole stream again."""
    head = b""
    parser = beast.Parser()
    is_beast = False
    for chunk in chunks:
        head += chunk
        parser.feed(chunk)
        has_hex = re.search(rb"[0-9A-Fa-f]{14}", head)
        is_beast = parser.records >= 10 or (3 * parser.record_bytes > len(head) and not has_hex)
        is_line = len(head) > 14 and b"\n" in head and b"\x1a" not in head and head.isascii()
        if is_beast or is_line or len(head) >= 128:
            break
    return is_beast, chain([head], chunks)


def _from_beast(chunks: Chunks, tally: Tally) -> Iterator[list[Event]]:
    parser = beast.Parser()
    for chunk in chunks:
        records, gps_coded = parser.records, parser.gps_coded
        events: list[Event] = [Stamped(ticks, data) for data, ticks, _ in parser.feed(chunk)]
        tally.usable += len(events)
        if parser.gps_coded != gps_coded:
            events.insert(0, GpsCoded(bool(parser.gps_coded)))
        if parser.records > records:
            tally.note_progress()
        tally.check_progress(0, len(chunk))
        if events or not chunk:
            yield events
    if tally.usable and (stray := parser.total_bytes - parser.record_bytes):
        tally.note(f"skipped {stray:,} bytes that are no part of a whole Beast frame")


def _from_text(chunks: Chunks, tally: Tally) -> Iterator[list[Event]]:
    reader = LineReader(tally)
    events: list[Event] = []

    def take() -> list[Event]:
        nonlocal events
        taken, events = events, []
        if reader.table.unordered and all(isinstance(event, Frame) and event.t for event in taken):
            taken.sort(key=itemgetter(0))
        return taken

    try:
        for first, lines in split_lines(decode_text(chunks), tally.name):
            events.extend(reader.read(first, lines))
            if not lines or len(events) > (MAX_SORTED if reader.table.unordered else 0):
                yield take()
            tally.check_progress(len(lines), sum(map(len, lines)))
    except TisbError:
        if events:
            yield take()  # what came before the failure
        raise
    if events:
        yield take()
