"""Joins the modules that the board always loads into one. This is the build's second pass, after `fold`.

On MicroPython every module has its own tables of globals, names and constants, all on the heap. A joined
program has one of each. A module that is only imported inside a function is loaded on demand, so it stays
a file of its own, and imports what it needs from the joined module.

The result is not yet valid Python: each joined global has its full dotted name, such as
`tisb_core.text.parse`, which no local variable can hide. `shorten` gives these their final names.
"""

import ast
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from tisb_host.errors import TisbError

Origin = tuple[str, str]  # a module and a name in it; the name is empty for the module itself

_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
_SCOPES = (ast.FunctionDef, ast.Lambda, ast.ClassDef, *_COMPREHENSIONS)


def join(trees: dict[str, ast.Module], root: str) -> dict[str, ast.Module]:
    """Put all that `root` imports into it, in the order in which it would have run. Keys are module names."""
    program = _ProgramToJoin(trees, root)
    joined = ast.Module(program.inlined(root), [])
    result = {module: program.on_demand(module) for module in trees if module not in program.joined}
    result[root] = joined
    for tree in result.values():
        program.refuse_imports_of_joined_modules(tree)
    return result


def is_joined_global(name: str) -> bool:
    return "." in name


def bound_names(scope: ast.AST) -> set[str]:
    """The names that are local to a function, a class or a module."""
    names = {name for child in ast.iter_child_nodes(scope) for name in _bound_by(child)}
    return names - {name for node in ast.walk(scope) if isinstance(node, ast.Global) for name in node.names}


def _bound_by(node: ast.AST) -> Iterator[str]:
    """The names that a node binds in the scope where it stands."""
    match node:
        case ast.FunctionDef(name) | ast.ClassDef(name) | ast.arg(name) | ast.Name(name, ast.Store()):
            yield name
        case ast.alias(name, asname):
            yield asname or name
        case _ if not isinstance(node, _SCOPES):
            if isinstance(node, ast.ExceptHandler) and node.name:
                yield node.name
            for child in ast.iter_child_nodes(node):
                yield from _bound_by(child)


def _compared_by_identity(tree: ast.Module) -> Iterator[str]:
    """The names on either side of `is`. A copy of a literal would not be the same object as the original."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Compare) and isinstance(node.ops[0], ast.Is | ast.IsNot):
            yield from (ast.unparse(side).rpartition(".")[2] for side in (node.left, *node.comparators))


def _literals(tree: ast.Module, compared: set[str]) -> dict[str, ast.expr]:
    """The globals that always stand for one string or one tuple of constants.

    Their uses are replaced by the literal, because globals must be few. MicroPython hashes a name to 8 bits
    and caches only the first 256 slots of a table, so look-ups in a larger table are slow.
    """
    assignments = Counter(
        n.id for n in ast.walk(tree) if isinstance(n, ast.Name) and not isinstance(n.ctx, ast.Load)
    )
    found = {}
    for node in tree.body:
        match node:
            case ast.Assign([ast.Name(name)], ast.Constant(str() | bytes()) | ast.Tuple() as value):
                with suppress(ValueError, TypeError):
                    hash(ast.literal_eval(value))  # fails if any part of it is computed or mutable
                    found[name] = value
    return {name: value for name, value in found.items() if assignments[name] == 1 and name not in compared}


class _ProgramToJoin:
    def __init__(self, trees: dict[str, ast.Module], root: str) -> None:
        self._trees, self._root = trees, root
        self.joined = {root}
        self._origins = {module: self._find_origins(module) for module in trees}
        compared = {name for tree in trees.values() for name in _compared_by_identity(tree)}
        self.literals = {module: _literals(tree, compared) for module, tree in trees.items()}

    def _find_origins(self, module: str) -> dict[str, Origin]:
        tree = self._trees[module]
        found = {name: (module, name) for name in bound_names(tree)}
        for node in ast.walk(tree):
            if isinstance(node, ast.Global):
                found |= {name: (module, name) for name in node.names}
        for node in tree.body:
            if isinstance(node, ast.Import | ast.ImportFrom):
                found |= {alias.asname or alias.name: self._imported(node, alias) for alias in node.names}
        return found

    def _imported(self, node: ast.Import | ast.ImportFrom, alias: ast.alias) -> Origin:
        if isinstance(node, ast.Import):
            return alias.name, ""
        submodule = f"{node.module}.{alias.name}"
        return (submodule, "") if submodule in self._trees else (node.module or "", alias.name)

    def origin(self, module: str, name: str) -> Origin | None:
        """Where one of a module's globals is defined, following imports. None for a built-in."""
        found = self._origins[module].get(name)
        if found and found[1] and found[0] != module and found[0] in self.joined:
            return self.origin(*found)
        return found

    def inlined(self, module: str) -> list[ast.stmt]:
        """A module's statements. The first import of one of our modules is replaced by that module's own."""
        body: list[ast.stmt] = []
        for node in self._trees[module].body:
            if isinstance(node, ast.Assign) and node.value in self.literals[module].values():
                continue
            if not isinstance(node, ast.Import | ast.ImportFrom):
                body.append(_Qualifier(self, module).visit(node))
                continue
            for alias in node.names:
                home, name = origin = self._imported(node, alias)
                if home not in self._trees:  # one of MicroPython's modules
                    renamed = [ast.alias(name or home, ".".join(origin))]
                    body.append(ast.ImportFrom(home, renamed, 0) if name else ast.Import(renamed))
                elif home not in self.joined:
                    self.joined.add(home)
                    body += self.inlined(home)
        return body

    def on_demand(self, module: str) -> ast.Module:
        """A module that is not joined, changed to import from the joined module."""
        qualifier, body = _Qualifier(self, module), []
        from_root = ast.ImportFrom(self._root, [], 0)  # takes the place of the first import that it replaces
        for node in self._trees[module].body:
            if not isinstance(node, ast.ImportFrom):
                body.append(qualifier.visit(node))
                continue
            kept = [alias for alias in node.names if self._imported(node, alias)[0] not in self.joined]
            body += [ast.ImportFrom(node.module, kept, 0)] if kept else []
            if kept != node.names and from_root not in body:
                body.append(from_root)
        from_root.names = [ast.alias(name) for name in sorted(qualifier.used)]
        return ast.Module([node for node in body if node is not from_root or qualifier.used], [])

    def refuse_imports_of_joined_modules(self, tree: ast.Module) -> None:
        """An import inside a function or a branch would fail on the board if its module has no file there."""
        for node in ast.walk(tree):
            if isinstance(node, ast.Import | ast.ImportFrom):
                for alias in node.names:
                    home = self._imported(node, alias)[0]
                    if home in self.joined - {self._root}:
                        raise TisbError(
                            f"{home} is loaded at start-up, so `{ast.unparse(node)}` must stand at the top "
                            "of its module, in the form `from ... import ...`"
                        )


class _Qualifier(ast.NodeTransformer):
    """Gives each use of a joined global its dotted name, whether it was spelt `name` or `module.name`."""

    def __init__(self, program: _ProgramToJoin, module: str) -> None:
        self._program, self._module = program, module
        self._scopes: list[tuple[ast.AST, set[str]]] = []
        self.used: set[str] = set()

    def _origin(self, name: str) -> Origin | None:
        """None if the name is local, built in, or a global of a module that is loaded on demand."""
        for depth, (scope, names) in enumerate(reversed(self._scopes)):
            if name in names and not (depth and isinstance(scope, ast.ClassDef)):
                return None
        found, joined = self._program.origin(self._module, name), self._program.joined
        return found if found and (self._module in joined or found[0] in joined) else None

    def _dotted(self, origin: Origin) -> str:
        self.used.add(".".join(origin))
        return ".".join(origin)

    def _node(self, origin: Origin, context: ast.expr_context) -> ast.expr:
        literal = self._program.literals.get(origin[0], {}).get(origin[1])
        return literal or ast.Name(self._dotted(origin), context)

    def _renamed(self, name: str) -> str:
        origin = self._origin(name)
        return self._dotted(origin) if origin else name

    def visit(self, node: ast.AST) -> Any:
        match node:
            case ast.Attribute(ast.Name(owner), name) if (home := self._origin(owner)) and not home[1]:
                if home[0] in self._program.joined:
                    origin = self._program.origin(home[0], name)
                    if not origin:
                        raise TisbError(f"{self._module} uses {owner}.{name}, which does not exist")
                    return self._node(origin, node.ctx)
            case ast.Name(name) if origin := self._origin(name):
                return self._node(origin, node.ctx)
            case ast.Global():
                node.names = [self._renamed(name) for name in node.names]
            case ast.FunctionDef(name) | ast.ClassDef(name) | ast.ExceptHandler(name=str(name)):
                node.name = self._renamed(name)
            case ast.alias(name, asname) if self._origin(asname or name):  # an import inside a branch
                node.asname = self._renamed(asname or name)
        outer = self._scopes
        if isinstance(node, _SCOPES):
            self._scopes = [*outer, (node, bound_names(node))]
        self.generic_visit(node)
        self._scopes = outer
        return node
