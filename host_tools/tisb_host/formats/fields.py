"""The cells of a table as people and spreadsheets write them: rows, column names and numbers."""

import csv
import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from tisb_host.errors import excerpt
from tisb_host.formats.text import PADDING

MAX_ROW_CHARS = 16_000
MAX_TIME_S = 1e10
USE_SEMICOLONS = "with decimal commas, part the cells with semicolons"

_VALUE = re.compile(r"[-+]?\d[-+\d.,:]*$")
_MOST_WORDS = 4  # in a column's name; more are prose


class Ambiguous(ValueError):
    """The text can be read in more than one way, and a guess could be wrong."""


def delimiter_of(line: str) -> str:
    """The character between this line's cells. A comma is tried last, since it may be a decimal comma."""
    bare = re.sub(r'"[^"]*"', "", line) if '"' in line else line
    bare = re.sub(r"([*@][0-9A-Fa-f]+);", r"\1", bare)  # that semicolon ends an AVR frame
    return next((mark for mark in ";\t|," if mark in bare), " ")


def split_row(line: str, delimiter: str) -> list[str]:
    """The cells of one line, without quotes or padding."""
    if len(line) > MAX_ROW_CHARS:
        raise ValueError(f"the row is longer than the limit of {MAX_ROW_CHARS:,} characters")
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise ValueError(str(error)) from None
    else:
        cells = line.split(None if delimiter == " " else delimiter)
    return [cell.strip(PADDING) for cell in cells]


def words(name: str) -> list[str]:
    """A column name as lower-case words: "GPSAltitude (ft)" is gps, altitude, ft."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", name)
    return re.findall(r"[a-z0-9µ]+", spaced.lower())


class Dialect(NamedTuple):
    """The table that one program writes. Its column names are in lower case, with only letters and digits."""

    signature: set[str]  # a header with all of these columns is that program's
    columns: dict[str, str]  # our name for each column that we use; of two with one name, the first is better


class Header:
    """A line of column names. `words` has the words of each column that could be one of ours, by its index.

    In a known dialect, those are the words of our own name for the column.
    """

    def __init__(self, line: str, dialects: Iterable[Dialect] = ()) -> None:
        self.delimiter = delimiter_of(line)
        self.names = split_row(line, self.delimiter)
        spelt = [words(name) for name in self.names]
        joined = ["".join(name) for name in spelt]
        self.dialect = next((dialect for dialect in dialects if dialect.signature.issubset(joined)), None)
        self.words = {at: name for at, name in enumerate(spelt) if 0 < len(name) <= _MOST_WORDS}
        if self.dialect:
            columns = self.dialect.columns
            self.words = {joined.index(name): words(columns[name]) for name in columns if name in joined}
        elif any(map(_VALUE.match, self.names)):
            self.words = {}  # a line with numbers in it is a row, not a header

    def having(self, wanted: Collection[str]) -> list[int]:
        """The columns with one of these words in their names."""
        return [at for at, name in self.words.items() if any(word in wanted for word in name)]

    def shown(self, *columns: int) -> str:
        return " and ".join(excerpt(self.names[at]) for at in columns)
