"""A program or a script that was written against a release keeps working."""

import json

import pytest

from released import interface
from released.program import RELEASES

RELEASED = {
    release: json.loads((files / "interface.json").read_text()) for release, files in RELEASES.items()
}


def each(part):
    return [(release, name) for release, interface in RELEASED.items() for name in interface[part]]


@pytest.fixture(scope="module")
def today():
    return interface.describe()


def test_every_public_name_remains(today):
    assert {name for _, name in each("all")} <= set(today["all"])


@pytest.mark.parametrize(("release", "name"), each("signatures"))
def test_every_call_that_was_right_still_is(today, release, name):
    old, new = RELEASED[release]["signatures"][name], today["signatures"][name]
    by_place = [parameter for parameter in old if parameter[1] != "KEYWORD_ONLY"]
    assert new[: len(by_place)] == by_place
    assert [parameter for parameter in old if parameter not in new] == []
    assert [parameter for parameter in new if parameter not in old and parameter[2] == "required"] == []


@pytest.mark.parametrize(("release", "command"), each("commands"))
def test_every_flag_remains_and_takes_what_it_took(today, release, command):
    old, new = dict(RELEASED[release]["commands"][command]), today["commands"][command]
    (arguments,) = old.pop("arguments")
    assert new["arguments"][0] or not arguments
    assert "{" in arguments or "{" not in new["arguments"][0], "an argument has become required"
    for flag, takes in old.items():
        assert flag in new and bool(new[flag]) == bool(takes), flag
        assert set(takes) <= set(new[flag]) or "VALUE" in takes + new[flag], flag
