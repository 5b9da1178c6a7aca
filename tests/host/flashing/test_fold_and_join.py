"""What the build does to source before it compiles it. Each program must behave as it did, under CPython."""

import importlib
import re
import sys

import pytest

from tisb_host.errors import TisbError
from tisb_host.flashing import image, shorten
from tisb_host.flashing.compile import join_sources
from tisb_host.flashing.fold import fold

CONST = "from tisb_core.compat import const\n"
PROGRAM = {
    "toy/registers.py": '"""Only constants."""\n' + CONST + "BASE = const(0x40)\nNEXT = const(BASE + 4)\n",
    "toy/first.py": """
from array import array
ORDER = ["first"]
_ROWS = (1, 2, 3)
def _table():
    return array("i", _ROWS)
TABLE = _table()
count = 0
def size(row):
    global count
    count += 1
    return len(row)
def hex(value):
    return "own"
class Box:
    size = 7
    _unit, _spare = "m", None
    _rows = _ROWS
    def measure(self, first, scale=1):
        self._last = [size * scale for size in first]
        return size(first), self.size, self._last, self._named(lambda first: first + self._unit), self._rows
    def _named(self, how):
        return how("k")
""",
    "toy/second.py": """
from toy import first
from toy.first import Box, size as length
from toy.registers import NEXT
first.ORDER.append("second")
_ROWS = [NEXT]
def size(Box):
    return length(Box) + first.size(_ROWS) + first.count, hex(10), first.hex(10)
def box():
    return Box().measure("ab", scale=2)
""",
    "toy/late.py": "from toy import first, second\ndef look():\n    return first.ORDER, second.box()\n",
    "toy/main.py": "from toy.root import run\nRESULT = run()\n",
    "toy/root.py": """
import sys
from toy import registers, second
from toy.first import TABLE
def run():
    from toy.late import look
    return second.size("abc"), list(TABLE), registers.NEXT, look(), sys.maxsize > 0
""",
}


def joined(sources, root):
    return {path: text for path, (text, _) in join_sources(sources, root)[0].items()}


def result_of(sources, folder, monkeypatch):
    for name, text in sources.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    for name in [name for name in sys.modules if name.split(".")[0] == "toy"]:
        del sys.modules[name]
    monkeypatch.syspath_prepend(folder)
    return importlib.import_module("toy.main").RESULT


def test_a_folded_and_joined_program_does_what_its_source_does(tmp_path, monkeypatch):
    expected = result_of(PROGRAM, tmp_path / "source", monkeypatch)
    built = joined(PROGRAM, "toy/root.py")
    assert result_of(built, tmp_path / "built", monkeypatch) == expected
    assert set(built) == {"toy/main.py", "toy/root.py", "toy/late.py"}
    assert not any(name in built["toy/root.py"] for name in ("NEXT", "_table", "_ROWS", "_named", "how"))
    assert "del " in built["toy/root.py"]


BASE = """
class Base:
    _scale = 2
    _twice = _scale * 2
    def __init__(self):
        self._first, self._second = "first", "second"
    def _hook(self):
        return "base"
    def describe(self):
        return self._first, self._second, self._hook(), self._twice
"""
DERIVED = """
from toy.base import Base
class Derived(Base):
    def __init__(self):
        super().__init__()
        self._own = "own"
    def _other(self):
        return "other"
    def _hook(self):
        return self._second, self._own, self._other(), self._scale
"""
HAZARDS = {
    "inheritance across modules": "from toy.derived import Derived\ndef run(): return Derived().describe()",
    "inheritance on demand": """
from toy import base
def run():
    from toy.derived import Derived
    return Derived().describe(), base.Base().describe()
""",
    "a class in a function": """
def run():
    class Inner:
        def _one(self): return 1
        _alias = _one
    return Inner()._one(), Inner()._alias()
""",
    "a global in a class's body": """
_A, _B = [1], [2]
class Box:
    def _get(self, given=_A): return given, _A, _B, self._get is None
    _held = _B
    def both(self): return self._get(), self._held
def run(): return Box().both()
""",
    "names in strings": """
class Box:
    def __init__(self): self._size = 3
    def area(self, width): return width * getattr(self, "_size")
def run(): return Box().area(**{"width": 2}), getattr(Box(), "area")(1)
""",
    "an argument's name bound again": """
def _try(error, other, _a=5):
    try:
        raise KeyError(other)
    except KeyError as error:
        def other(): return 2
        return error.args, other(), _a
def run(): return _try(0, 1)
""",
    "a library's private attribute": "import sys\ndef run(): return sys._getframe().f_lasti > 0",
    "an import in a branch": "try:\n    import json\nexcept ImportError:\n    json = None\n"
    "def run(): return json.dumps(1)",
    "tables for start-up": """
_ROWS = ((1, 2), (3, 4))
_BY_CODE = {1: _ROWS + ((5, 6),)}
_KEPT = list(_BY_CODE[1])
def run(): return _KEPT
""",
}


@pytest.mark.parametrize("hazard", HAZARDS)
def test_renaming_changes_no_result(hazard, tmp_path, monkeypatch):
    program = {"toy/base.py": BASE, "toy/derived.py": DERIVED, "toy/root.py": HAZARDS[hazard]}
    program["toy/main.py"] = PROGRAM["toy/main.py"]
    expected = result_of(program, tmp_path / "source", monkeypatch)
    assert result_of(joined(program, "toy/root.py"), tmp_path / "built", monkeypatch) == expected


def test_code_that_nothing_names_is_left_out():
    root = """
class Box:
    def used(self): return 111
    def for_the_host(self): return _helper()
def _helper(): return 222
def run(): return Box().used()
"""
    text = joined({"toy/root.py": root, "toy/main.py": PROGRAM["toy/main.py"]}, "toy/root.py")["toy/root.py"]
    assert ("111" in text, "222" in text, "for_the_host" in text) == (True, False, False)


def test_a_literal_that_is_compared_by_identity_keeps_its_name():
    source = "A = (1, 2)\nB = (3, 4)\nSAME = B is A, B\nC = (5, 6)\nprint(SAME, C)"
    text = joined({"m.py": source}, "m.py")["m.py"]
    assert "B is A" in text
    assert "print(SAME, (5, 6))" in text


def test_main_stays_as_it_was_released():
    """An update tells our main.py from a user's own by its hash."""
    expected = b'"""MicroPython runs this file at power-up."""\nfrom tisb_rx.boot import run\nrun()'
    assert image.firmware_files()["main.py"] == expected


def test_the_most_used_globals_each_have_a_hash_of_their_own(tmp_path, monkeypatch):
    """There are more globals and attributes here than hashes, so every kind of short name is used."""
    root = "".join(f"def _f{n}(box): box._a{n} = {n}; return box._a{n}\n" for n in range(300))
    root += f"class Box: pass\ndef run(): return [{', '.join(f'_f{n}(Box())' for n in range(300))}]"
    built = joined({"toy/root.py": root, "toy/main.py": PROGRAM["toy/main.py"]}, "toy/root.py")
    assert result_of(built, tmp_path, monkeypatch) == list(range(300))
    names = re.findall(r"^def (\w+)", built["toy/root.py"], re.MULTILINE)
    assert len(set(map(shorten._hash, names[:230]))) == 230
    assert sum(name.startswith("GP") for name in names) > 30


def test_folding_keeps_line_numbers():
    source = CONST + "A = const(\n    1\n)\nTYPE_CHECKING = False\nif TYPE_CHECKING:\n    import x\nb = A\n"
    assert fold({"m.py": source})["m.py"].splitlines()[7] == "b = (1)"


@pytest.mark.parametrize(
    ("sources", "cause"),
    [
        ({"tisb_rx/x.py": CONST + "A = const(len('a'))"}, "tisb_rx.x.A must be made of integers"),
        (
            {"tisb_rx/x.py": CONST + "A = const(1)\ndef f():\n    A = 2"},
            "assigns to the constant A on line 4",
        ),
        ({"tisb_rx/x.py": "from tisb_core import rules\nrules.absent"}, "rules.absent, which does not exist"),
        ({"tisb_rx/x.py": "def f():\n    from tisb_rx.app import App"}, "tisb_rx.app is loaded at start-up"),
        ({"tisb_rx/x.py": "_12 = 1"}, "uses the name _12"),
        (
            {"tisb_core/text.py": "\n\ndef f(): break"},
            "cannot compile tisb_core/text.py: .*line 3",
        ),
    ],
)
def test_a_mistake_is_reported_with_its_own_file(sources, cause, monkeypatch):
    toy = {"tisb_rx/boot.py": "from tisb_core import rules, text\nfrom tisb_rx import app\nrun = text.f"}
    toy |= {"main.py": "", "tisb_rx/app.py": "class App: pass"}
    toy |= {"tisb_core/rules.py": "A = []", "tisb_core/text.py": "def f(): pass"}
    monkeypatch.setattr(image, "firmware_sources", lambda: toy)
    with pytest.raises(TisbError, match=cause):
        image.firmware_files(sources=sources)
