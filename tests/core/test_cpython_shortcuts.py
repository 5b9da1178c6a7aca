"""Each `if CPYTHON:` block gives the same results as the viper source that it stands in for."""

import runpy
from random import Random

import pytest

from tisb_core import compat, fixed
from tisb_core.demod import crc
from tisb_core.messages import cpr, layout


@pytest.fixture
def viper(monkeypatch):
    """Gives a module's names as they are without its block."""
    monkeypatch.setattr(compat, "CPYTHON", False)
    return lambda module: runpy.run_path(module.__file__)


def assert_alike(viper, module, name, cases):
    original, shortcut = viper(module)[name], getattr(module, name)
    assert original.__code__.co_firstlineno < shortcut.__code__.co_firstlineno
    assert [shortcut(*case) for case in cases] == [original(*case) for case in cases]


def test_products_round_alike(viper):
    rng = Random(1)
    halves = [(sign * (1 << 27) + step, 1) for sign in (-1, 1) for step in (-1, 0, 1)]
    factors = [(rng.randint(-(2**29), 2**29), rng.randint(-(2**29), 2**29)) for _ in range(2000)]
    assert_alike(viper, fixed, "times", halves + factors)


def test_roots_round_alike(viper):
    squares = [(n * n + step,) for n in range(0, 2**15, 61) for step in (0, n, n + 1, 2 * n)]
    assert_alike(viper, fixed, "root", squares)


def test_the_number_of_zones_changes_at_the_same_latitudes(viper):
    edges = [0, *cpr._TRANSITIONS, 1 << 28]
    lats = [(sign * edge + step,) for edge in edges for sign in (-1, 1) for step in (-1, 0, 1)]
    assert_alike(viper, cpr, "zones_at", lats)


def test_syndromes_are_alike_at_every_length(viper):
    rng = Random(2)
    frames = [(rng.randbytes(16), length) for length in range(17) for _ in range(50)]
    assert_alike(viper, crc, "syndrome", frames)


@pytest.mark.parametrize(
    "fields", [layout.IDENTIFICATION, layout.VELOCITY, layout.COARSE, layout.ME_FIELDS[3]]
)
@pytest.mark.parametrize("form", [b"", b":0"])
def test_fields_are_unpacked_alike(viper, fields, form):
    rng = Random(3)
    cases = [(rng.randbytes(14), layout.reader(fields, form=form)) for _ in range(50)]
    original = viper(layout)["unpack"]
    assert [list(layout.unpack(*case)) for case in cases] == [
        original(frame, layout.reader(fields, form=form)) for frame, _ in cases
    ]
