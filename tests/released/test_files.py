"""What users stored with a release opens whole."""

import json

import pytest

from released.program import RELEASES
from tisb_host import decode
from tisb_host.formats.volumes import read_volumes
from tisb_host.scenario import load_scenario

# The other records follow from these by the service rules, and a corrected rule may change them.
HEARD = ("management", "coverage", "service_status", "traffic")
MAY_DIFFER = ("n", "selected", "why", "t")


@pytest.fixture(params=RELEASES)
def files(request):
    return RELEASES[request.param]


def lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def heard(records):
    return [
        {name: value for name, value in record.items() if name not in MAY_DIFFER}
        for record in records
        if record["type"] in HEARD
    ]


def assert_all_there(old, new):
    assert len(new) == len(old) > 0
    assert [now | then for then, now in zip(old, new, strict=True)] == new


@pytest.mark.parametrize("log", ["decode.log", "board.log"])
def test_log_replays_with_every_record_and_field(files, log):
    assert_all_there(heard(lines(files / log)), heard(decode(files / log)))


@pytest.mark.parametrize("log", ["decode.log", "board.log"])
def test_log_replays_with_its_own_ship(files, log):
    def alerts(records):
        return {(record["kind"], record["svid"]) for record in records if record["type"] == "alert"}

    assert ("entered", 5) in alerts(lines(files / log)) & alerts(decode(files / log))


def test_log_can_be_added_to_and_mapped(files, tisb, tmp_path):
    log = tmp_path / "flight.jsonl"
    log.write_bytes(old := (files / "board.log").read_bytes())
    list(decode(["94453D042036D3C0000000820E01"], log=log))
    assert log.read_bytes().startswith(old)
    assert {record["svid"] for record in decode(log) if record["type"] == "coverage"} == {1, 5, 6}
    assert "skipped" not in tisb("map", log, "-o", tmp_path / "map.html").stderr
    assert "A4C2F1" in (tmp_path / "map.html").read_text("utf-8")


def test_frames_and_track_give_what_they_gave(files):
    records = decode(files / "frames.txt", {"keepalive_s": 20}, ownship=str(files / "track.csv"))
    assert_all_there(heard(lines(files / "decode.log")), heard(records))


def test_volume_file_gives_the_same_frames(files, tisb):
    found = tisb("encode", files / "volumes.toml", "--json").stdout.splitlines()
    assert_all_there(lines(files / "volumes.jsonl"), list(map(json.loads, found)))


@pytest.mark.parametrize("name", ["pulled.json", "pulled.geojson", "board.log", "scenario.toml"])
def test_whatever_holds_volumes_is_a_volume_file(files, name):
    found = {encoded.coverage["svid"]: encoded.coverage for _, _, encoded in read_volumes(str(files / name))}
    pulled = {volume["svid"]: volume for volume in lines(files / "pulled.json")}
    assert found.keys() == pulled.keys() == {5, 6}
    assert [pulled[svid] | found[svid] for svid in pulled] == list(pulled.values())


def test_scenario_gives_the_same_frames(files):
    scenario = load_scenario(str(files / "scenario.toml"))
    made = [f"{t:.6f},{data.hex().upper()}" for t, data, _ in scenario.frames()]
    assert made == (files / "frames.txt").read_text().splitlines()
    assert scenario.settings["keepalive_s"] == "20"
