"""The board's command line, on the emulated board."""

import random
import re
from pathlib import Path

import pytest

from support.pulses import frames_in, square
from tisb_core import __version__
from tisb_host.bench.rig import BenchRig

KLM = bytes.fromhex("8D4840D6202CC371C32CE0576098")


@pytest.fixture(scope="module")
def rig():
    return BenchRig({"raw": True})


def test_it_starts_by_itself_and_says_what_it_is():
    (identity,) = BenchRig().take()
    assert (identity["name"], identity["version"], identity["protocol"]) == ("tisb1090", __version__, 1)
    assert identity["boot"] is True


@pytest.mark.parametrize("line", [b"id #a7\n", b"  ID  #a7\r\n", b"ix\x7fd #a7\r", b"\x1a1Ci\x1a1\nd #a7\n"])
def test_a_command_survives_terminals_and_what_readsb_sends(rig, line):
    rig.take()
    identity, ok = rig.ask(line)
    assert (identity["type"], ok["type"], ok["tag"]) == ("identity", "ok", "a7")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b"fly", "unknown command"),
        (b'"\\\xff\xc3', "unknown command"),
        (b"#1", "unknown command"),
        (b"id " + b"x" * 600, "at most 160 bytes"),
        (b"set raw", "usage: set NAME VALUE"),
        (b"use raw maybe", "raw must be on or off"),
        (b"get colour", "no setting named colour"),
        (b"own 1,2", "ownship=host"),
    ],
)
def test_a_bad_command_gets_one_error_and_reception_goes_on(rig, line, cause):
    rig.take()
    (error,) = rig.ask(line + b"\n")
    assert error["type"] == "error"
    assert cause in error["message"]
    assert frames_in(rig.play(square((0, KLM)))) == [KLM]


def test_its_own_output_echoed_back_is_ignored(rig):
    rig.take()
    assert rig.ask('{"type":"error","t":1.0}') == []


def test_a_write_of_exactly_one_usb_packet_arrives(rig):
    lengths = set()
    for size in range(3, 12):
        rig.output.clear()
        assert rig.ask("json #" + "x" * size)[-1]["tag"] == "x" * size
        lengths.add(len(rig.output))
    assert 64 in lengths


def test_random_lines_each_get_one_answer_and_never_a_fault(rig):
    rng = random.Random(1)
    commands = ["get", "use", "own", "id", "volumes"]
    words = [*commands, "ownship", "host", "keepalive_s", "own_address", "cf_codes", "1e99", "-1", "nan", "0"]
    words += ["91,0", "1,2,3", ",,", "%s%d", '"', "\\", "\xff\xfe", "9" * 45, "#", "\t"]
    for number in range(60):
        line = " ".join([rng.choice(commands), *rng.choices(words, k=rng.randrange(4))])
        records = rig.ask(f"{line} #{number}\n".encode("latin-1"))
        assert [r.get("tag") for r in records if r["type"] in ("ok", "error", "fault")] == [str(number)], line
    noise = bytes(rng.choice([byte for byte in range(256) if byte != 3]) for _ in range(600))
    assert {r["type"] for r in rig.ask(noise + b"\n\n\n")} == {"error"}
    assert rig.stats()["restarts"] == rig.lost_lines == 0


def test_the_protocol_page_has_every_command_and_every_field_of_stats(rig):
    page = (Path(__file__).parents[2] / "docs/protocol.md").read_text(encoding="utf-8")
    commands = rig.ask("help")[-1]["message"].split(": ")[1].split()
    names = {*commands, *rig.stats(), *rig.ask("id")[0]} - {"arrived_ns"}
    assert [name for name in names if not re.search(f"`{name}[` ]", page)] == []
