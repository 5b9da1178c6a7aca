"""Compiles the firmware's sources to the .mpy files that go on a board.

The source is written to be read, and would not fit a Pico W's heap as it stands. So it goes through these
passes, each in a module of its own:

    fold      puts the value of each `const` where it is used
    join      makes one module of all that is loaded at start-up
    prune     takes out what the board never runs
    shorten   replaces most names with short ones

Then mpy-cross compiles it, and `source_map` writes the file through which a fault still gives real names.
"""

import ast
import json
import subprocess
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache as once
from importlib.metadata import version
from pathlib import Path
from typing import Any

import mpy_cross

import tisb_core
from tisb_host.errors import TisbError
from tisb_host.flashing import cache, line_tables, prune
from tisb_host.flashing.fold import fold, for_board, module_name
from tisb_host.flashing.join import join
from tisb_host.flashing.shorten import shorten
from tisb_host.flashing.source_map import (
    Numbering,
    Origin,
    Places,
    Statement,
    find_origins,
    names_file,
    unparse,
)
from tisb_rx.faults import NAMES_FILE

PACKAGES = ("tisb_core", "tisb_rx")
LIBRARY = "lib"  # on MicroPython's import path, and where mip installs
_ROOT = "tisb_rx/boot.py"  # the only module that main.py imports
_SCRIPTS = ("boot.py", "main.py")  # MicroPython runs these at power-up, and only as text


class CompileError(TisbError):
    """mpy-cross refused a module."""


def firmware_sources() -> dict[str, str]:
    """Source text by path: "main.py", "tisb_core/demod/crc.py", ..."""
    root = Path(tisb_core.__file__).parent.parent
    installed_main = root / "tisb_boot" / "main.py"
    paths = {"main.py": installed_main if installed_main.exists() else root / "main.py"}
    for package in PACKAGES:
        paths |= {path.relative_to(root).as_posix(): path for path in sorted((root / package).rglob("*.py"))}
    return {name: path.read_text(encoding="utf-8") for name, path in paths.items()}


def compile_firmware(sources: dict[str, str], *, joined: bool, debug: bool = False) -> dict[str, bytes]:
    """The files that these Python sources become, by their paths on the board."""
    if joined:
        try:
            return _compile_joined(sources, debug)
        except (SyntaxError, CompileError):
            _compile_apart(sources, debug)  # fails in the same way, but names the source's own file and line
            raise
    return _compile_apart(sources, debug)


def _compile_apart(sources: dict[str, str], debug: bool) -> dict[str, bytes]:
    return {
        _path_on_board(path): text.encode() if path in _SCRIPTS else compile_module(path, text, debug)
        for path, text in _cached("folded", sources, fold).items()
    }


def _compile_joined(sources: dict[str, str], debug: bool) -> dict[str, bytes]:
    modules, real_names = _cached("joined", sources, join_sources)
    files = {}
    for path, (text, places) in modules.items():
        if path in _SCRIPTS:
            files[path] = text.encode()
        else:
            numbering = Numbering(path, places, debug)
            mpy = compile_module(path, text, debug)
            files[_path_on_board(path)] = line_tables.rewrite(mpy, numbering.renumber)
            real_names |= numbering.real_names
    return files | {NAMES_FILE: names_file(real_names)}


def _cached(kind: str, sources: dict[str, str], transform: Callable[[dict[str, str]], Any]) -> Any:
    """The passes take seconds, so their result is kept for as long as they and the sources stay the same."""
    passes = [path.read_text(encoding="utf-8") for path in sorted(Path(__file__).parent.glob("*.py"))]
    key = f"{kind}/{cache.sha256(json.dumps([sources, passes]).encode())}"
    with suppress(ValueError):
        return json.loads(cache.load(key) or b"")
    result = transform(sources)
    cache.store(key, json.dumps(result).encode())
    return result


def join_sources(
    sources: dict[str, str], root: str = _ROOT
) -> tuple[dict[str, tuple[str, Places]], dict[str, str]]:
    """Run every pass. Returns each file's new text and its lines' places, and the result of `shorten`."""
    paths, trees = {}, {}
    origins: dict[Statement, Origin] = {}
    for path, text in fold(sources).items():
        paths[module_name(path)] = path
        trees[module_name(path)] = tree = for_board(ast.parse(text))
        origins |= find_origins(path, tree)
    trees = join(trees, module_name(root))
    prune.drop_unused(trees[module_name(root)], trees.values())
    prune.free_after_start(trees[module_name(root)], trees.values())
    real_names = shorten(trees, module_name(root))
    return {paths[module]: unparse(tree, origins) for module, tree in trees.items()}, real_names


def _path_on_board(path: str) -> str:
    return path if path in _SCRIPTS else f"{LIBRARY}/{path.removesuffix('.py')}.mpy"


def compile_module(name: str, source: str, debug: bool = False) -> bytes:
    """The .mpy file for one module. `name` is what tracebacks will show."""
    flags = ("-march=armv6m", "-O0" if debug else "-O2")  # -O2 drops `assert` and `if __debug__:`
    key = "mpy/" + cache.sha256("\0".join((_compiler_version(), *flags, name, source)).encode())
    compiled = cache.load(key)
    if not compiled:
        compiled = _run_compiler(name, source, flags)
        cache.store(key, compiled)
    return compiled


def native_mpy_id() -> int:
    """The .mpy version and architecture that the compiler writes, coded as in `sys.implementation._mpy`."""
    header = compile_module("probe.py", "@micropython.viper\ndef f(): pass\n")
    return header[1] | header[2] << 8


@once
def _compiler_version() -> str:
    return version("mpy-cross")


def _run_compiler(name: str, source: str, flags: tuple[str, ...]) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "module.py").write_bytes(source.encode())
        process = mpy_cross.run(
            *flags,
            "-s",
            name,
            "module.py",
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        output = process.communicate()[0].decode(errors="replace")
        if process.returncode:
            cause = " ".join(line.strip() for line in output.splitlines() if not line.startswith("Traceback"))
            raise CompileError(f"cannot compile {name}: {cause.replace('module.py', name)}")
        return Path(folder, "module.mpy").read_bytes()
