"""Gives a joined program few and short names, because MicroPython keeps each different name on the heap.

Globals become `_0`, `_1` and so on. Private attributes use the same numbers again, and the arguments of
every function become `_a`, `_b` and so on. One attribute has one short name in the whole program, so a class
may inherit from a class in another module. Classes and public attributes keep their names.

The count of names matters more than their length. MicroPython stores them in pools that double in size, and
the 621st name takes a block of 4 kB. So the less used ones borrow names such as `GP7`, which cost nothing.
"""

import ast
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import reduce
from string import ascii_lowercase

from tisb_host.errors import TisbError
from tisb_host.flashing.fold import is_machine_code
from tisb_host.flashing.join import bound_names, is_joined_global

_SHORT_NAME = re.compile(r"(_|GP|GPIO)\d+")
_COMPILER_WORDS = ("const", "micropython", "ptr8", "ptr16", "ptr32")  # mpy-cross knows these by name
_OFTEN_CALLED = {"abs", "all", "any", "bool", "bytes", "int", "len", "max", "min", "range", "sorted"}
_HIGHEST_HASH = 255
_URGENT = 1000  # more than any name has uses
_ONE_BYTE_NAMES = 127  # bytecode refers to a module's first 128 names in one byte, and one is the file's
# MicroPython for the Pico has its pins' names in flash, so these take no heap.
_IN_FLASH = [*(f"GP{pin}" for pin in (*range(23), 26, 27, 28)), *(f"GPIO{pin}" for pin in range(30))]
# The field that holds an identifier, in each kind of node that has one. Attributes are dealt with apart.
_IDENTIFIERS = {
    ast.Name: ("id",),
    ast.arg: ("arg",),
    ast.FunctionDef: ("name",),
    ast.ClassDef: ("name",),
    ast.ExceptHandler: ("name",),
    ast.alias: ("name", "asname"),
}


def shorten(trees: dict[str, ast.Module], root: str) -> dict[str, str]:
    """Rename throughout the program. Returns the real text of each changed piece of an error message."""
    nodes = [node for tree in trees.values() for node in ast.walk(tree)]
    for name in [*_identifiers(nodes), *(node.attr for node in nodes if isinstance(node, ast.Attribute))]:
        if _SHORT_NAME.fullmatch(name):
            raise TisbError(f"the firmware uses the name {name}, which the build needs: choose another")
    # A name that is given as a keyword, or that stands in a string as for getattr, has to stay as it is.
    spelt_out = {node.arg for node in nodes if isinstance(node, ast.keyword) and node.arg}
    spelt_out |= {node.value for node in nodes if isinstance(node, ast.Constant) and type(node.value) is str}

    global_names, long_globals = _name_globals(nodes, root)
    kept = [*global_names.values(), *_OFTEN_CALLED, "__name__", "__file__"]
    global_names |= _numbered(_by_urgency(long_globals, trees[root]), kept)
    attributes = _shorten_attributes(nodes, spelt_out, kept)
    _rename(nodes, global_names)
    for tree in trees.values():
        _shorten_arguments(tree, spelt_out)
    trees[root].body[:0] = _preamble(trees[root])

    real = {f"attribute '{short}'": f"attribute '{name}'" for name, short in attributes.items()}
    return real | {f"name '{short}'": f"name '{_own_name(name)}'" for name, short in global_names.items()}


def _identifiers(nodes: Iterable[ast.AST]) -> Iterator[str]:
    for node in nodes:
        yield from filter(None, (getattr(node, field) for field in _IDENTIFIERS.get(type(node), ())))


def _rename(nodes: Iterable[ast.AST], names: dict[str, str]) -> None:
    for node in nodes:
        if isinstance(node, ast.Global | ast.Nonlocal):
            node.names = [names.get(name, name) for name in node.names]
        for field in _IDENTIFIERS.get(type(node), ()):
            if getattr(node, field) in names:
                setattr(node, field, names[getattr(node, field)])


def _by_urgency(uses: Counter[str], tree: ast.Module) -> Counter[str]:
    """Weigh globals so that machine code's come first, and those that only start-up uses come last."""
    weights = Counter(uses)
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef) and is_machine_code(node):
            weights.update({name: _URGENT for name in _identifiers(ast.walk(node)) if name in uses})
        elif isinstance(node, ast.Delete):
            weights.subtract({name: _URGENT**2 for name in _identifiers(ast.walk(node)) if name in uses})
    return weights


def _numbered(uses: Counter[str], kept: list[str]) -> dict[str, str]:
    return dict(zip((name for name, _ in uses.most_common()), _short_names(kept), strict=False))


def _short_names(kept: list[str]) -> Iterator[str]:
    """Names whose hashes differ from each other's and from those of the globals that are `kept`.

    MicroPython hashes a name to 8 bits and searches a table from that slot on, so names that share a hash
    make every look-up slow. When no hash is left, names get the highest, and so lie beyond all the others.
    """
    free = set(range(1, _HIGHEST_HASH))
    for name in set(kept):  # one whose own slot is taken goes in the next that is free
        free.discard(min((slot for slot in free if slot >= _hash(name)), default=0))
    borrowed = {_hash(name): name for name in _IN_FLASH if _hash(name) in free}
    free -= borrowed.keys()
    numbers = (f"_{number}" for number in itertools.count())
    while free:
        if _hash(name := next(numbers)) in free:
            free.remove(_hash(name))
            yield name
    yield from borrowed.values()
    yield from (name for name in numbers if _hash(name) == _HIGHEST_HASH)


def _hash(name: str) -> int:
    """The hash that MicroPython gives a name on the RP2040: djb2 with exclusive or, cut to 8 bits."""
    return reduce(lambda total, byte: (33 * total ^ byte) & _HIGHEST_HASH, name.encode(), 5381) or 1


def _own_name(dotted: str) -> str:
    return dotted.rstrip(".").rpartition(".")[2]


def _class_level(node: ast.AST) -> Iterator[ast.AST]:
    """The nodes that run in a class's own scope, which leaves out the bodies of its methods."""
    for child in ast.iter_child_nodes(node):
        if not (isinstance(node, ast.FunctionDef) and child in node.body):
            yield child
            yield from _class_level(child)


def _name_globals(nodes: list[ast.AST], root: str) -> tuple[dict[str, str], Counter[str]]:
    """The final names of the joined globals that stay readable, and the uses of the rest, by dotted name."""
    uses = Counter(filter(is_joined_global, _identifiers(n for n in nodes if not isinstance(n, ast.alias))))
    imported = (node.asname or "" for node in nodes if isinstance(node, ast.alias))
    uses.update(filter(is_joined_global, imported))
    classes = [node for node in nodes if isinstance(node, ast.ClassDef)]
    # An error message names a class. And in a class's body, a number could be hidden by an attribute's.
    readable = {node.name for node in classes}
    readable |= {node.id for owner in classes for node in _class_level(owner) if isinstance(node, ast.Name)}
    taken = set(_identifiers(nodes))
    names = {}
    for dotted in list(uses):
        name = _own_name(dotted)
        is_entry_point = dotted == f"{root}.{name}" and not name.startswith("_")  # main.py imports it
        if name not in _COMPILER_WORDS and not is_entry_point:
            if dotted not in readable:
                continue
            while name in taken:
                name += "_"
        names[dotted] = name
        taken.add(name)
        del uses[dotted]
    return names, uses


def _shorten_attributes(nodes: list[ast.AST], kept: set[str], kept_globals: list[str]) -> dict[str, str]:
    """Rename the private attributes that the program itself defines, and return their short names."""
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    members = {node: bound_names(node) for node in nodes if isinstance(node, ast.ClassDef)}
    uses = Counter(node.attr for node in attributes if isinstance(node.ctx, ast.Store))
    uses.update(name for names in members.values() for name in sorted(names))
    uses.update(node.attr for node in attributes if node.attr in uses)
    private = {name: count for name, count in uses.items() if re.match("_[^_]", name) and name not in kept}
    short = _numbered(Counter(private), kept_globals)
    for node in attributes:
        node.attr = short.get(node.attr, node.attr)
    for owner, names in members.items():
        in_class = (node for node in _class_level(owner) if not isinstance(node, ast.arg))
        _rename(in_class, {name: short[name] for name in names if name in short})
    return short


def _shorten_arguments(node: ast.AST, kept: set[str]) -> None:
    """Rename the arguments of the outermost functions. Those of an assembler function name registers."""
    if not isinstance(node, ast.FunctionDef):
        for child in ast.iter_child_nodes(node):
            _shorten_arguments(child, kept)
    elif "micropython.asm_thumb" not in map(ast.unparse, node.decorator_list):
        body = [inner for statement in node.body for inner in ast.walk(statement)]
        imported = set(_identifiers(inner for inner in body if isinstance(inner, ast.alias)))
        free = [arg.arg for arg in node.args.args if arg.arg not in kept | imported | {"self"}]
        in_use = set(_identifiers(ast.walk(node)))
        letters = (f"_{letter}" for letter in ascii_lowercase if f"_{letter}" not in in_use)
        _rename([*node.args.args, *body], dict(zip(free, letters, strict=False)))


def _preamble(tree: ast.Module) -> list[ast.stmt]:
    """Two tricks that go at the head of the joined module.

    The first is an expression that mentions the most used names and is never evaluated. The compiler numbers
    names as it meets them, so these get the numbers that fit in one byte.

    The second makes the common built-ins globals. MicroPython looks for a built-in among the globals first,
    and in a full table a search that fails is slow.
    """
    uses: Counter[str] = Counter()
    for function in ast.walk(tree):
        if isinstance(function, ast.FunctionDef) and not is_machine_code(function):
            local = bound_names(function)
            uses.update([function.name, *(arg.arg for arg in function.args.args)])
            for node in ast.walk(function):
                match node:
                    case ast.Attribute(attr=name):
                        uses[name] += 1
                    case ast.Name(name) if name not in local and name != "__debug__":  # MicroPython's keyword
                        uses[name] += 1
    most_used = [name for name, _ in uses.most_common(_ONE_BYTE_NAMES - 1)]
    lines = [f"__name__ or {'.'.join(['__name__', *most_used])}"]
    lines += (f"{name} = {name}" for name in sorted(uses.keys() & _OFTEN_CALLED))
    return ast.parse("\n".join(lines)).body
