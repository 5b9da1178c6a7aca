"""Counts the usable and the bad lines of one log or track, and words the warning or the refusal.

A barren stretch is one with nothing usable in it. Its length is limited, so that a wrong file, or an endless
stream of something else, is refused quickly.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from math import inf
from typing import TypeVar

from tisb_host.errors import TisbError
from tisb_host.formats.byte_stream import Chunks, Source, peek
from tisb_host.formats.kinds import other_kind, refusal
from tisb_host.formats.text import decode_text, split_lines

MAX_BARREN_LINES = 100_000
MAX_BARREN_BYTES = 8_000_000

_ENOUGH_BAD_LINES = 20  # after this many, what looks like another kind of file is refused at once
_Item = TypeVar("_Item")


class Tally:
    """`kind` is the kind of file that is expected, `wanted` names its items, and `most` is their limit."""

    def __init__(self, source: Source, kind: str, wanted: str, most: float = inf) -> None:
        self.name, self.note = source.name, source.note
        self.usable = 0
        self.cause = ""  # a reader may say here why a file with no bad line has nothing usable
        self.most = most
        self._source, self._kind, self._wanted = source, kind, wanted
        self._usable_before = self._barren_lines = self._barren_bytes = 0
        self.forget_bad()

    def chunks(self) -> Chunks:
        """The file's content. It is refused if its magic number is that of another kind of file."""
        head, chunks = peek(self._source.chunks(), 4)
        if other_kind(head, self._kind, certain=True):
            raise self._nothing(" found")
        return chunks

    def lines_again(self) -> Iterator[str]:
        """The lines from the start again, for a reader that needs later lines to understand this one."""
        batches = split_lines(decode_text(self._source.chunks_again()), self.name)
        return chain.from_iterable(lines for _, lines in batches)

    def parse_lines(
        self,
        texts: Iterable[str],
        parse: Callable[[str], _Item | None],
        fatal: tuple[type[ValueError], ...] = (),
    ) -> Iterator[_Item]:
        """The items that `parse` finds. Its ValueError spoils one line or, if `fatal`, the whole file."""
        for first, lines in split_lines(texts, self.name):
            for number, line in enumerate(lines, first):
                try:
                    item = parse(line)
                except fatal as error:
                    raise self.error(number, error) from None
                except ValueError as error:
                    self.skip(number, error)
                    continue
                if item is not None:
                    self.usable += 1
                    yield item
            self.check_progress(len(lines), sum(map(len, lines)))

    def forget_bad(self) -> None:
        """Call on finding a header. If nothing usable came before it, the bad lines so far were a title."""
        if not self.usable:
            self._bad, self._first_bad = 0, ""

    def skip(self, number: int, cause: object) -> None:
        self._bad += 1
        self._first_bad = self._first_bad or f"line {number}: {cause}"

    def error(self, number: int, cause: object) -> TisbError:
        return TisbError(f"{self.name}, line {number}: {cause}")

    def too_many(self) -> TisbError:
        return TisbError(f"{self.name}: more than the limit of {self.most:,} {self._wanted}")

    def note_progress(self) -> None:
        """Call for sound input that holds nothing usable, such as a heartbeat. It ends a barren stretch."""
        self._usable_before = -1

    def check_progress(self, lines: int, size: int) -> None:
        """Call after each batch of input. It raises an error when a limit has been passed."""
        if self.usable > self.most:
            raise self.too_many()
        if self.usable > self._usable_before:
            self._usable_before, self._barren_lines, self._barren_bytes = self.usable, 0, 0
            return
        if not self.usable and self._bad >= _ENOUGH_BAD_LINES and other_kind(self._source.head, self._kind):
            raise self._nothing(" found")
        self._barren_lines += lines
        self._barren_bytes += size
        if self._barren_lines > MAX_BARREN_LINES:
            raise self._nothing(f" in {MAX_BARREN_LINES:,} lines on end, which is the limit")
        if self._barren_bytes > MAX_BARREN_BYTES:
            raise self._nothing(f" in {MAX_BARREN_BYTES // 10**6} MB on end, which is the limit")

    def finish(self) -> None:
        """At the end of the input: an error if nothing was usable, a warning if something was not."""
        if not self.usable:
            raise self._nothing(" found")
        self.report()

    def report(self) -> None:
        if self._bad:
            count = "1 bad line, at" if self._bad == 1 else f"{self._bad:,} bad lines, the first at"
            self.note(f"skipped {count} {self._first_bad}")

    def _nothing(self, where: str) -> TisbError:
        head = self._source.head
        message = f"{self.name}: no {self._wanted}{where}"
        if (cause := self._first_bad or self.cause) and (self.usable or not other_kind(head, self._kind)):
            message += f"; {cause}"
        elif not head:
            message += "; it is empty"
        return TisbError(message if self.usable or not head else f"{message}. {refusal(head, self._kind)}")
