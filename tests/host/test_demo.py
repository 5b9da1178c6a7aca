"""`tisb demo`, from end to end on the emulated board."""

import re

import pytest

from support.maps import aircraft_at, data_in
from support.scenes import CIRCLE
from tisb_host import demo
from tisb_host.scenario import load_scenario

STORY = [
    "Entered the coverage of SVID 1",
    "Own ship has service from SVID 1",
    "Entered the coverage of SVID 2",
    "now come from SVID 2, .* nearer than SVID 1",
    "advisory +Left the coverage of SVID 1",
    "ALERT .* below the minimum altitude of SVID 2",
    "SVID 2 is lost.* below its minimum altitude",
    "SVID 2 is live again",
    "SVID 2 is ending .* NM ahead",
    "Left the coverage of SVID 2: service has ended",
    "Volumes pulled",
    r" 1 +lost .* 1,500 ft +circle of 8 NM around 45.50000,-94.50000",
    r" 2 +live .* 3,000 ft +12 sectors",
    r" 3 +live .* 2,000 ft +4 sectors",
    r" 4 +live .* 500 ft +polygon of 6 vertices",
]


@pytest.mark.long
def test_the_demo_tells_the_whole_flight_and_draws_it(tisb, tmp_path):
    done = tisb("demo", cwd=tmp_path, timeout=900)
    lines = iter(done.stdout.splitlines())
    for words in STORY:
        assert any(re.search(words, line) for line in lines), f"no {words!r} in its place in\n{done.stdout}"
    assert (done.stdout.count("is ending"), done.stdout.count("nearer than")) == (2, 1)
    assert re.search("(?s)ending in .* below the floor.*below the minimum altitude", done.stdout)
    assert "FAULT" not in done.stdout
    played, heard = re.findall(r"(?:Playing|heard) (\d+) frames", done.stdout)
    assert played == heard
    mixed_nm, selected_nm = map(float, re.findall(r"SVID selection +([\d.]+) NM", done.stdout))
    assert mixed_nm > 3 * selected_nm > 0
    assert "60% flown" in done.stderr
    data = data_in(tmp_path / "tisb-demo.html")
    own, targets = aircraft_at(data, data["end"])
    assert own and {each["name"] for each in targets if not each["stale"]} == {"A4C2F1", "TEST12", "TEST34"}
    assert [event["text"] for event in data["events"]] == re.findall(
        r"(?m)^ +[\d]+\.\d+  \w+ +(.*)", done.stdout
    )


def test_a_volume_that_the_board_got_wrong_is_named():
    scenario = load_scenario("demo")
    pulled = [station.volume.coverage | {"age_s": 1} for station in scenario.stations]
    assert demo.missing_volumes(scenario, pulled) == []
    assert demo.missing_volumes(scenario, [CIRCLE, *pulled[1:]]) == ["station 1 (West)"]


def test_a_map_that_could_not_be_written_is_refused_before_the_flight(tisb, tmp_path):
    assert not tisb("demo", "-o", tmp_path / "absent" / "map.html", status=2).stdout
    (tmp_path / "tisb-demo.html").write_text("my own page")
    assert "is not a map that tisb wrote" in tisb("demo", cwd=tmp_path, status=2).stderr
