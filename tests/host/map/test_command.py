"""`tisb map`: what it reads, what it refuses, and which files it will replace."""

import json

import pytest

from support.maps import aircraft_at, data_in, report
from support.saved import SAVED_AS, save
from support.scenes import CIRCLE, play
from tisb_host import TisbError
from tisb_host.formats.byte_stream import Source
from tisb_host.map import records as reading
from tisb_host.map.document import protect_other_file
from tisb_host.map.saved import write_map
from tisb_host.scenario import load_scenario

VOLUME = {"type": "volume", "t": 1, **CIRCLE, "age_s": 30, "state": "lost"}
STATION = '[[station]]\nname = "{}"\nsvid = {}\nsite = [45.5, -94.5]\nranges_nm = {}\n'


def lines(records):
    return "".join(json.dumps(record) + "\n" for record in records)


def test_a_log_becomes_a_page_named_after_it_with_its_stations_names(tisb, tmp_path):
    save(tmp_path, SAVED_AS["gzip-utf16"](lines(play(load_scenario("outage")))), "trip.jsonl.gz")
    save(tmp_path, STATION.format("Nadi", 7, 20), "names.toml")
    done = tisb("map", "trip.jsonl.gz", "--stations", "names.toml", cwd=tmp_path)
    assert done.stdout == "trip.html: 2 volumes, 1 target, 4 alerts\n"
    data = data_in(tmp_path / "trip.html")
    assert ({svid for _, _, _, svid, _ in data["coarse"][0]}, data["background"]["names"]) == (
        {7, 8},
        {"7": "Nadi"},
    )
    longitudes = [airport[3] for airport in data["background"]["airports"]]
    assert min(map(abs, longitudes)) > 170 and min(longitudes) < 0 < max(longitudes)  # both sides of 180°


def test_plain_frames_are_decoded_first_and_the_model_has_the_users_settings(tisb, tmp_path):
    frames = "".join(f"{frame.t},{frame.data.hex()}\n" for frame in load_scenario("traffic").frames())
    done = tisb("map", save(tmp_path, frames), "--ownship", "7C1234", "-o", tmp_path / "out.html")
    assert done.stdout.endswith("out.html: 2 volumes, 3 targets, 2 alerts\n")
    own, targets = aircraft_at(data_in(tmp_path / "out.html"), 30)
    assert (own["address"], len(targets)) == ("7C1234", 3)


def test_damaged_lines_and_records_are_counted_and_the_rest_is_drawn(tisb, tmp_path):
    damaged = [VOLUME | {"ranges_nm": [1, 2]}, VOLUME | {"site": None}, report(2, lat="45", svid=1)]
    log = lines([VOLUME | {"svid": 1.0}, *damaged, {"type": "alert", "t": 3}]) + '{"type":"cover'
    done = tisb("map", "-", "-o", tmp_path / "out.html", stdin=log)
    assert "skipped 1 bad line" in done.stderr
    assert "damaged records, 4 in all" in done.stderr
    data = data_in(tmp_path / "out.html")
    assert (data["stations"][-1]["list"][0]["state"], data["coarse"]) == ("lost", [])


@pytest.mark.long
def test_a_failure_leaves_the_log_and_the_old_page_alone(tisb, tmp_path):
    log, page = save(tmp_path, lines([{"type": "stats", "t": 1}])), save(tmp_path, "old", "old.html")
    assert "nothing to draw" in tisb("map", log, "-o", page, status=1).stderr
    assert "is the input" in tisb("map", log, "-o", log, status=2).stderr
    assert "not an MBTiles chart" in tisb("map", log, "-o", page, "--chart", log, status=1).stderr
    assert (page.read_text(), json.loads(log.read_text())["type"]) == ("old", "stats")


def test_a_preview_has_both_volumes_of_one_svid_and_replaces_a_strangers_file_only_by_name(tisb, tmp_path):
    save(tmp_path, STATION.format("Old", 3, 20.2) + STATION.format("New", 3, 30), "v.toml")
    page = save(tmp_path, "<p>my own notes", "v.html")
    assert "v.html exists and is not a map" in tisb("map", "v.toml", cwd=tmp_path, status=2).stderr
    assert page.read_text() == "<p>my own notes"
    assert tisb("map", "v.toml", "-o", "v.html", cwd=tmp_path).stdout.startswith("v.html: 2 volumes")
    data = data_in(page)
    assert [shape["kind"] for shape in data["shapes"]] == ["circle, 20 NM", "circle, 30 NM"]
    assert [each["name"] for each in data["stations"][0]["list"]] == ["Old", "New"]
    assert "has SVID 3 too" in data["stations"][0]["list"][1]["note"]


def test_our_own_maps_of_any_release_may_be_replaced(tmp_path):
    page = tmp_path / "x.html"
    write_map([report(0)], page, "a long name " * 300)
    protect_other_file(page, "map")
    with pytest.raises(TisbError, match="not a survey"):
        protect_other_file(page, "survey")
    protect_other_file(save(tmp_path, "<head>\n<title>x.log · TIS-B coverage</title>", "x.html"), "map")


def test_a_volume_file_is_known_by_its_text(tmp_path):
    volume = '{"svid": 3, "site": {"lat": 45.5, "lon": -94.5}, "ranges_nm": [20.2]}'
    assert reading.holds_volumes(Source(save(tmp_path, volume, "v.txt")))
    assert not reading.holds_volumes(Source(save(tmp_path, lines([VOLUME]), "log.txt")))


def test_a_long_read_shows_its_progress(monkeypatch, capsys):
    monkeypatch.setattr(reading, "_PROGRESS_S", -1)
    records = [{"t": t} for t in range(500, 20_501)]
    assert list(reading.with_progress(records)) == records
    assert capsys.readouterr().err.endswith("tisb: 20,000 records read, 5.6 h\n")
