"""A fault in the built firmware leads to the source. The firmware here is a toy, with the real faults.py."""

import json

import pytest

from tisb_host.cli import emulate
from tisb_host.emulator.emulated_board import EmulatedBoard
from tisb_host.errors import TisbError
from tisb_host.flashing import image, line_tables
from tisb_host.flashing.compile import compile_module, firmware_sources
from tisb_host.link.ports import Port

PARTS = """class First:
    def __init__(self, fail):
        self._count = 1 // (1 - fail)

    def _tally(self):
        self._total = 0

    def stop(self):
        return [self._total for _ in "x"]


class Second(First):
    def __init__(self, fail):
        super().__init__(0)
        self._items = {}[fail] if fail else self._tally

    def stop(self):
        return _later


def _define():
    global _later
    _later = 0


KEPT = _define
"""
ROOT = """import json, sys
from tisb_rx.faults import describe
from tisb_rx.parts import First, Second

def _attempt(job):
    try:
        job()
    except Exception as error:
        return describe(error)[0]

def _with_no_heap():
    hoard = None
    try:
        while True:
            hoard = [hoard, bytearray(900)]
    except MemoryError as error:
        return describe(error)[0]

def run():
    sys.stdin.read(1)
    jobs = lambda: First(1), lambda: Second(7), First(0).stop, Second(0).stop
    print(json.dumps([_attempt(job) for job in jobs] + [_with_no_heap()]))
"""


@pytest.fixture
def toy(monkeypatch):
    real = firmware_sources()
    sources = {name: real[name] for name in ("main.py", "tisb_rx/faults.py", "tisb_core/compat.py")}
    sources |= {"tisb_rx/parts.py": PARTS, "tisb_rx/boot.py": ROOT}
    monkeypatch.setattr(image, "firmware_sources", lambda: sources)
    return sources


@pytest.mark.parametrize("debug", [False, True])
def test_a_fault_names_its_file_and_function(toy, debug):
    with EmulatedBoard(debug=debug) as board:
        port, printed = Port(board.url), b""
        port.write(b"x")
        while b">>>" not in printed:
            printed += port.read(1)
        port.close()
    *messages, starved = json.loads(printed.splitlines()[0])

    def at(file, function, line):
        return f"tisb_rx/{file}.py, {function}" + f", line {line}" * debug

    run, attempt, stop = at("boot", "run", 21), at("boot", "_attempt", 7), at("parts", "First.stop", 9)
    assert [message.removeprefix("restarted after ").split(", called from ") for message in messages] == [
        [f"ZeroDivisionError('divide by zero',) in {at('parts', 'First.__init__', 3)}", run, attempt],
        [f"KeyError(7,) in {at('parts', 'Second.__init__', 15)}", run, attempt],
        [f"""AttributeError("'First' object has no attribute '_total'",) in {stop}""", stop, attempt],
        [f"""NameError("name '_later' isn't defined",) in {at("parts", "Second.stop", 18)}""", attempt],
    ]
    assert starved.startswith("restarted after ")


def test_a_failure_at_start_up_is_shown_with_its_line(toy, tmp_path):
    toy["tisb_rx/parts.py"] += "First(1)\n"
    (tmp_path / "frames.txt").write_text("8D4840D6202CC371C32CE0576098\n")
    with pytest.raises(TisbError) as raised:
        emulate.command(frames=str(tmp_path / "frames.txt"), debug=True)
    error = str(raised.value)
    assert (
        "tisb_rx/parts.py, <module>, line 27\n  File tisb_rx/parts.py, First.__init__, line 3\nZero" in error
    )


def test_rewriting_line_tables_changes_nothing_else():
    """Native code, cells, many arguments, and long steps of both code and lines."""
    source = "@micropython.viper\ndef v(a): return a\n@micropython.native\ndef n(a): return lambda: a\n"
    source += "@micropython.asm_thumb\ndef t(r0): nop()\n" + "\n" * 5000
    source += "def f(a, b, c, d, e, g, h, i, j, *, k, m=(1.5, b'x', (2**70, None))):\n"
    source += (
        "    a = " + " + ".join("b" * 60) + "\n" * 9 + "    c += 1\n" * 90 + "    return lambda: (a, b, k)\n"
    )
    mpy, seen = compile_module("m.py", source), {}
    copy = line_tables.rewrite(mpy, lambda name, table: seen.setdefault((name, len(seen)), table))
    again = []
    line_tables.rewrite(copy, lambda name, table: again.append(table) or table)
    assert again == list(seen.values())
    (table,) = (table for (name, _), table in seen.items() if name == "f")
    assert [line for _, line in table] == [5008, *range(5017, 5108)]
    assert line_tables.rewrite(copy, lambda *_: []) == line_tables.rewrite(mpy, lambda *_: [])
