"""Takes out of a joined program what the board never runs, and frees what it only runs at start-up."""

import ast
from collections.abc import Collection, Iterator


def drop_unused(root: ast.Module, trees: Collection[ast.Module]) -> None:
    """Remove the functions, classes and methods of `root` that nothing names, such as those for the host.

    A method is kept if any attribute or string in the program has its name. A class that has a base keeps
    all its methods, since MicroPython itself may call them, as it does a stream's `write`.
    """
    classes = [node for node in root.body if isinstance(node, ast.ClassDef) and not node.bases]
    owners: list[ast.Module | ast.ClassDef] = [root, *classes]
    while True:
        named = {name for tree in trees for name in _names_used(tree)}
        unused = [
            (owner, node)
            for owner in owners
            for node in owner.body
            if isinstance(node, ast.FunctionDef | ast.ClassDef)
            and node.name not in named
            and not node.name.startswith("__")
        ]
        if not unused:
            return
        for owner, node in unused:
            owner.body.remove(node)
            owner.body = owner.body or [ast.Pass()]


def free_after_start(root: ast.Module, trees: Collection[ast.Module]) -> None:
    """End `root` by deleting the functions, classes and literal tables that only its top-level code uses.

    Buffers and machine code are never deleted, because the firmware may hold them by their address alone.
    """
    later: list[ast.AST] = [tree for tree in trees if tree is not root]
    later += (node for node in ast.walk(root) if isinstance(node, ast.FunctionDef | ast.Lambda))
    needed = {name for node in later for name in _names_used(node)}
    spent: set[str] = set()
    for node in root.body:
        match node:
            case ast.FunctionDef(name, decorator_list=[]) | ast.ClassDef(name) if name not in needed:
                spent.add(name)
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, ast.expr() as value):
                for call in [inner for inner in ast.walk(value) if isinstance(inner, ast.Call)]:
                    call.args = [_built_at_run_time(argument) for argument in call.args]
                if name not in needed and _is_table_of_literals(value, spent):
                    node.value = _built_at_run_time(value)
                    spent.add(name)
            case ast.Delete(targets):
                spent -= set(map(ast.unparse, targets))
    root.body += (ast.Delete([ast.Name(name, ast.Del())]) for name in sorted(spent))


def _is_table_of_literals(value: ast.expr, other_tables: set[str]) -> bool:
    nodes = list(ast.walk(value))
    computed = any(isinstance(node, ast.Call | ast.Attribute) for node in nodes)
    names = {node.id for node in nodes if isinstance(node, ast.Name)}
    return any(isinstance(node, ast.Tuple) for node in nodes) and not computed and names <= other_tables


def _built_at_run_time(node: ast.expr) -> ast.expr:
    """Write each tuple as `tuple([...])`. A constant tuple would stay on the heap as long as its module."""
    match node:
        case ast.Tuple(items):
            listed = ast.List([_built_at_run_time(item) for item in items], ast.Load())
            return ast.Call(ast.Name("tuple", ast.Load()), [listed], [])
        case ast.BinOp(left, operator, right):
            return ast.BinOp(_built_at_run_time(left), operator, _built_at_run_time(right))
        case ast.Dict(keys, values):
            return ast.Dict(keys, [_built_at_run_time(value) for value in values])
    return node


def _names_used(tree: ast.AST) -> Iterator[str]:
    for node in ast.walk(tree):
        match node:
            case ast.Name(name) | ast.Attribute(attr=name) | ast.alias(name) | ast.Constant(str(name)):
                yield name
