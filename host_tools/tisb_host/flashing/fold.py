"""Puts the value of each constant where it is used. This is the build's first pass.

MicroPython folds a `const` only within its own module, and keeps every public one and every imported name on
the heap. This pass folds constants across modules, and removes their definitions and imports, along with the
code that only mypy or CPython needs. It edits the text, so that lines keep their numbers in error messages.
"""

import ast
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import accumulate

from tisb_host.errors import TisbError

COMPAT = "tisb_core.compat"
_ON_BOARD = "sys.implementation.name == 'micropython'"

Edit = tuple[ast.expr | ast.stmt, str]  # a node, and the text that replaces it


def fold(sources: dict[str, str]) -> dict[str, str]:
    """Python sources by path, folded. A module of which nothing is left is omitted."""
    program = _ProgramToFold(sources)
    return {path: program.text(path) for path in sources if not program.vanishes(module_name(path))}


def for_board(tree: ast.Module) -> ast.Module:
    """Take the board's branch where a module chooses between it and CPython, and drop type annotations.

    The annotations of a viper or assembler function stay, because the compiler reads those.
    """
    body: list[ast.stmt] = []
    for top in tree.body:
        body += top.body if isinstance(top, ast.If) and ast.unparse(top.test) == _ON_BOARD else [top]
    tree.body = body
    for node in ast.walk(tree):
        if isinstance(node, ast.AnnAssign):
            node.annotation = ast.Constant(None)
        elif isinstance(node, ast.FunctionDef) and not is_machine_code(node):
            node.returns = None
            for argument in ast.walk(node.args):
                if isinstance(argument, ast.arg):
                    argument.annotation = None
    return tree


def is_machine_code(function: ast.FunctionDef) -> bool:
    return any(_spelling(decorator).startswith("micropython.") for decorator in function.decorator_list)


def module_name(path: str) -> str:
    return path.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


class _ProgramToFold:
    def __init__(self, sources: dict[str, str]) -> None:
        self._sources = sources
        self._trees: dict[str, ast.Module] = {}
        for path, text in sources.items():
            with suppress(SyntaxError):  # the compiler will report it
                self._trees[module_name(path)] = ast.parse(text)
        self._constants = cache(self._find_constants)
        self._edits = cache(lambda module: list(self._find_edits(module)))

    def vanishes(self, module: str) -> bool:
        """Whether a module is nothing but a docstring and what folding takes away."""
        body = self._trees[module].body if module in self._trees else []
        gone = {node for node, text in self._edits(module) if text == "pass"} if body else set()
        return bool(body) and all(node in gone or _is_docstring(node) for node in body)

    def text(self, path: str) -> str:
        if module_name(path) not in self._trees:
            return self._sources[path]
        data = self._sources[path].encode()
        starts = [0, 0, *accumulate(map(len, data.splitlines(keepends=True)))]
        edits = sorted(self._edits(module_name(path)), key=lambda edit: (edit[0].lineno, edit[0].col_offset))
        for node, text in reversed(edits):
            assert node.end_lineno and node.end_col_offset
            start, end = starts[node.lineno] + node.col_offset, starts[node.end_lineno] + node.end_col_offset
            data = data[:start] + text.encode() + b"\n" * (node.end_lineno - node.lineno) + data[end:]
        return data.decode()

    def _find_constants(self, module: str) -> dict[str, int]:
        """The constants that a module can see, by how it spells them: "MASK", or "registers.TIMERAWL"."""
        found: dict[str, int] = {}
        for node in self._trees[module].body if module in self._trees else ():
            if isinstance(node, ast.ImportFrom) and node.module:
                for alias in node.names:
                    name, inner = alias.asname or alias.name, f"{node.module}.{alias.name}"
                    if inner in self._trees:
                        found |= {f"{name}.{key}": value for key, value in self._constants(inner).items()}
                    elif alias.name in self._constants(node.module):
                        found[name] = self._constants(node.module)[alias.name]
            elif defined := _definition(node):
                found[defined[0]] = _evaluate(module, *defined, found)
        return found

    def _find_edits(self, module: str) -> Iterator[Edit]:
        tree, constants = self._trees[module], self._constants(module)
        waiting: list[ast.AST] = list(tree.body)
        while waiting:
            node = waiting.pop()
            if isinstance(node, ast.stmt) and module != COMPAT and (_definition(node) or _is_for_host(node)):
                yield node, "pass"
            elif isinstance(node, ast.ImportFrom):
                kept = [alias for alias in node.names if self._is_needed(module, node.module or "", alias)]
                if kept != node.names:
                    yield node, ast.unparse(ast.ImportFrom(node.module, kept, 0)) if kept else "pass"
            elif isinstance(node, ast.Name | ast.Attribute) and _spelling(node) in constants:
                if not isinstance(node.ctx, ast.Load):
                    raise TisbError(
                        f"{module} assigns to the constant {_spelling(node)} on line {node.lineno}"
                    )
                yield node, f"({constants[_spelling(node)]})"
            else:
                waiting += ast.iter_child_nodes(node)

    def _is_needed(self, module: str, home: str, alias: ast.alias) -> bool:
        """Whether the board must still import this name."""
        if home == COMPAT:  # the compiler knows these by name, but outside viper `ptr8(x)` is a real call
            return alias.name.startswith("ptr") and _calls_outside_viper(self._trees[module], alias.name)
        if f"{home}.{alias.name}" in self._trees:
            return not self.vanishes(f"{home}.{alias.name}")
        return (alias.asname or alias.name) not in self._constants(module)


def _spelling(node: ast.AST) -> str:
    if isinstance(node, ast.Attribute):
        return f"{_spelling(node.value)}.{node.attr}"
    return node.id if isinstance(node, ast.Name) else ""


def _definition(node: ast.stmt) -> tuple[str, ast.expr] | None:
    """The name and the expression of `NAME = const(...)`."""
    match node:
        case ast.Assign([ast.Name(name)], ast.Call(ast.Name("const"), [value])):
            return name, value
    return None


def _evaluate(module: str, name: str, node: ast.expr, known: dict[str, int]) -> int:
    match node:
        case ast.Constant(int(value)):
            return value
        case ast.Name() | ast.Attribute() if _spelling(node) in known:
            return known[_spelling(node)]
        case ast.UnaryOp(operator, operand):
            node = ast.UnaryOp(operator, ast.Constant(_evaluate(module, name, operand, known)))
        case ast.BinOp(left, operator, right):
            values = [ast.Constant(_evaluate(module, name, side, known)) for side in (left, right)]
            node = ast.BinOp(values[0], operator, values[1])
        case _:
            raise TisbError(f"{module}.{name} must be made of integers and other constants")
    return int(eval(compile(ast.fix_missing_locations(ast.Expression(node)), module, "eval")))


def _is_docstring(node: ast.stmt) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _is_for_host(node: ast.stmt) -> bool:
    match node:
        case ast.Assign([ast.Name("TYPE_CHECKING")]) | ast.If(ast.Name("TYPE_CHECKING" | "CPYTHON"), _, []):
            return True
    return False


def _calls_outside_viper(node: ast.AST, name: str) -> bool:
    if isinstance(node, ast.FunctionDef) and "micropython.viper" in map(_spelling, node.decorator_list):
        return False
    called = isinstance(node, ast.Call) and _spelling(node.func) == name
    return called or any(_calls_outside_viper(child, name) for child in ast.iter_child_nodes(node))
