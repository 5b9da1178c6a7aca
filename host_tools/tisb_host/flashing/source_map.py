"""Leads from a traceback on the board back to the source, for `tisb_rx/faults.py`.

A traceback gives a file, a line and a function's name for each call. After the build the file is the joined
module and the name is short, or shared as `__init__` is. A true line table would take 3 kB of the heap. So
each function gets a single line number, which tells it from the others of its name: "line 3, in __init__"
is the third `__init__`. The names file says which function of the source that is.

A debug build keeps a whole line table. Its "line 2140, in __init__" is line 140 in the third `__init__`.
"""

import ast
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from tisb_host.errors import TisbError
from tisb_host.flashing.line_tables import LineTable
from tisb_rx.faults import LINE_SPAN, with_source_line

_MODULE = "<module>"  # what a traceback calls code that is in no function


class Origin(NamedTuple):
    function: str  # "tisb_rx/app.py, App.turn"
    line: int


# For each line of a built module, by its number as text: the name that the function around it has there, and
# the two parts of its Origin.
Places = dict[str, tuple[str, str, int]]
Statement = ast.stmt | ast.ExceptHandler


def _statements(node: ast.AST, scopes: tuple[str, ...] = ()) -> Iterator[tuple[Statement, tuple[str, ...]]]:
    """Each statement in order, with the names of the classes and functions around it."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, Statement):
            yield child, scopes
            own = (child.name,) if isinstance(child, ast.FunctionDef | ast.ClassDef) else ()
            yield from _statements(child, scopes + own)


def find_origins(path: str, tree: ast.Module) -> dict[Statement, Origin]:
    """Where each statement of a source file stands. The passes move these nodes, but do not replace them."""
    return {
        node: Origin(f"{path}, {'.'.join(scopes) or _MODULE}", node.lineno)
        for node, scopes in _statements(tree)
    }


def unparse(tree: ast.Module, origins: dict[Statement, Origin]) -> tuple[str, Places]:
    """A built module's text, and where each of its lines came from."""
    text = ast.unparse(tree)
    places: Places = {}
    for (node, scopes), (written, _) in zip(_statements(tree), _statements(ast.parse(text)), strict=True):
        if node in origins:
            places[str(written.lineno)] = (scopes[-1] if scopes else _MODULE, *origins[node])
    return text, places


class Numbering:
    """Chooses the line numbers of one compiled module, and notes what each stands for."""

    def __init__(self, path: str, places: Places, debug: bool) -> None:
        self._path, self._places, self._debug = path, places, debug
        self._namesakes: Counter[str] = Counter()
        self.real_names: dict[str, str] = {}

    def renumber(self, name: str | None, table: LineTable) -> LineTable:
        """The joined module's top-level code comes from many files, so it counts as a function for each."""
        result, previous = [], None
        for offset, built_line in table:
            if str(built_line) not in self._places:
                continue
            owner, function, line = self._places[str(built_line)]
            name = name or owner
            if function != previous:
                previous = function
                self._namesakes[name] += 1
                self.real_names[f'"{self._path}", line {self._namesakes[name]}, in {name}'] = function
            if not self._debug:
                result.append((offset, self._namesakes[name]))
            elif line < LINE_SPAN:
                result.append((offset, (self._namesakes[name] - 1) * LINE_SPAN + line))
            else:
                raise TisbError(f"{function} is past line {LINE_SPAN - 1}, the last that --debug can show")
        return result


def names_file(real_names: dict[str, str]) -> bytes:
    """The longest pieces come first, so that "in _1" is not taken for the start of "in _12"."""
    pieces = sorted(real_names, key=lambda piece: (-len(piece), piece))
    return "".join(f"{piece}\t{real_names[piece]}\n" for piece in pieces).encode()


def real_traceback(printed: str, names: bytes, debug: bool) -> str:
    """The firmware's traceback in what a board printed, with real names. It is empty if there is none.

    This is for firmware that fails as it starts, before `tisb_rx.faults` can describe the failure.
    """
    found = re.findall(r"^Traceback.*\n(?:  File .*\n)+.*", printed.replace("\r", ""), re.MULTILINE)
    text = next((traceback for traceback in found if 'File "tisb_' in traceback), "")
    if debug:
        text = re.sub(r'(?<=File )"tisb_.*', lambda call: with_source_line(call[0]), text)
    for row in names.decode().splitlines():
        piece, real = row.split("\t")
        text = text.replace(piece, real)
    return text
