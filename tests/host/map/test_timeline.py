"""What a saved map holds of a log: the model's states over time, within its limits and its window."""

import pytest

from support.maps import NOON, aircraft_at, coverage, data_in, fix, report
from support.scenes import CIRCLE, play
from support.watching import service
from tisb_host import TisbError
from tisb_host.map import timeline
from tisb_host.map.saved import write_map
from tisb_host.map.window import Window
from tisb_host.report.picture import Picture
from tisb_host.scenario import load_scenario


@pytest.fixture
def saved(tmp_path):
    def data(records, *bounds):
        write_map(records, tmp_path / "out.html", "log", window=Window(*bounds))
        return data_in(tmp_path / "out.html")

    return data


def at(series, t):
    return [each for each in series if each["t"] <= t][-1]


@pytest.mark.parametrize("name", ["demo", "outage", "conflict"])
def test_at_each_records_time_the_map_has_the_models_banner_and_stations(saved, name):
    records = play(load_scenario(name))
    data, picture, said = saved(records), Picture(), {}
    for record in records:
        picture.add([record])
        if record["type"] not in ("traffic", "management"):
            said[picture.elapsed_s] = picture.banner(), {each.svid: each.state for each in picture.stations()}
    assert len(said) > 2
    for t, (banner, states) in said.items():
        assert at(data["banners"], t) | {"t": t} == {"t": t, **banner._asdict()}
        assert {each["svid"]: each["state"] for each in at(data["stations"], t)["list"]} == states


def test_the_banner_counts_its_seconds_and_its_distance_down_between_records(saved):
    data = saved([fix(0), service("ending", 1, "track", 60, 6.0), fix(59)])
    assert [(at(data["banners"], t)["seconds"], at(data["banners"], t)["brief"]) for t in (0, 30, 59)] == [
        (60, "Edge 6.0 NM ahead"),
        (30, "Edge 3.0 NM ahead"),
        (1, "Edge 0.1 NM ahead"),
    ]


def test_service_becoming_unknown_and_coming_back_are_events_and_own_ship_is_gone_between(saved):
    stale = {"type": "ownship", "t": 12, "state": "stale", "source": "gps"}
    lost = service("unknown", None, "position_lost", t=12)
    data = saved([fix(0), service("served"), fix(2), stale, lost, fix(20), service("served", t=20)])
    assert [(event["t"], event["brief"], bool(event["place"])) for event in data["events"]] == [
        (0, "In service", True),
        (12, "Service unknown: own position lost", False),
        (20, "In service", True),
    ]
    assert [bool(aircraft_at(data, t)[0]) for t in (11, 12, 19, 20)] == [True, False, False, True]


def test_nothing_of_one_run_lasts_into_the_next(saved):
    reset = {"type": "link", "t": 0, "event": "reset"}
    data = saved(
        [coverage(CIRCLE, 50), fix(50), service("served", t=50), report(55.5), reset, report(3, "000001")]
    )
    assert [(clock["t"], clock["logged"]) for clock in data["clocks"]] == [(0, 50), (6.5, 3)]
    (own, targets), (later_own, later_targets) = aircraft_at(data, 6), aircraft_at(data, 6.5)
    assert (own["name"], targets[0]["name"], at(data["banners"], 6)["state"]) == (
        "Own ship",
        "ABCDEF",
        "served",
    )
    assert (later_own, [target["name"] for target in later_targets]) == (None, ["000001"])
    assert (data["banners"][-1]["state"], data["stations"][-1]["list"]) == ("unknown", [])


def test_a_lost_connection_shows_as_no_data_until_it_is_back(saved):
    link = {"type": "link", "port": "tcp://feed:1", "lines": None, "gap_s": 9}
    log = [
        fix(0),
        service("served"),
        link | {"t": 3, "event": "lost"},
        link | {"t": 12, "event": "reconnected"},
    ]
    data = saved([*log, fix(13)])
    assert [at(data["banners"], t)["state"] for t in (2, 3, 11, 13)] == [
        "served",
        "no_data",
        "no_data",
        "served",
    ]


def test_a_target_grows_stale_in_its_place_and_then_goes_in_a_silence_of_days(saved):
    data = saved([report(0, speed_kt=100, track_deg=90), report(10 * 86400)])
    assert [(each["mark"], each["track_deg"]) for t in (5, 85, 500) for each in aircraft_at(data, t)[1]] == [
        ("", 90),
        ("stale", None),
    ]
    assert (data["spacing_s"], data["end"]) == (1, 10 * 86400)


def test_a_long_log_is_thinned_evenly_and_keeps_its_ends_and_the_moment_of_a_threat(saved, monkeypatch):
    monkeypatch.setattr(timeline, "MAX_ROWS", 400)
    log = [each for t in range(2001) for each in (fix(t, 45.1), report(t, lat=45.1 if t == 777 else 45))]
    data = saved(log)
    times = [snapshot["t"] for snapshot in data["snapshots"]]
    assert (times[0], times[-1], data["spacing_s"]) == (0, 2000, 32)
    assert {*range(0, 2000, 32)} < {*times} and len(times) < 70
    assert [aircraft_at(data, t)[1][0]["threat"] for t in (776, 777, 800)] == [False, True, False]


def test_beyond_its_limits_a_map_says_that_it_does_not_know(saved, monkeypatch, caplog):
    monkeypatch.setattr(timeline, "MAX_BANNERS", 3)
    monkeypatch.setattr(timeline, "MAX_CHANGES", 2)
    floors = [(coverage(CIRCLE | {"min_alt_ft": 500 * t}, t), service("served", t, t=t)) for t in range(6)]
    data = saved([record for pair in floors for record in pair])
    assert [banner["state"] for banner in data["banners"]] == ["served"] * 3 + ["unknown"]
    assert [len(change["list"]) for change in data["stations"]] == [1, 1, 0]
    assert "changes of the banner beyond the first 3" in caplog.text


HEADER = {"type": "log", "t": 100, "version": 1, "started": "2026-03-01T12:00:00+00:00"}
BOARD_LOG = [HEADER, {"type": "identity", "t": 100}, *map(report, range(100, 86_500, 600))]


@pytest.mark.parametrize(
    ("start", "end", "first", "last"),
    [
        ("11:55", "12:10", 0, 10),
        ("23:50", "0:05:00", 710, 725),
        ("2026-03-02T11:40:00Z", None, 1420, 1430),
        ("700", "1300", 10, 20),
    ],
)
def test_from_and_to(saved, start, end, first, last):
    data = saved(BOARD_LOG, start, end)
    assert (data["clocks"], data["end"]) == (
        [{"t": 0, "logged": NOON + 60 * first, "dated": True, "run": 1}],
        60 * (last - first),
    )
    assert aircraft_at(data, 0)[1][0]["age_s"] == 0


def test_a_window_that_cannot_be_met_is_named(saved):
    assert saved(map(report, range(NOON, NOON + 9)), "3", "4")["clocks"][0]["logged"] == NOON + 3
    for start, message in (("12:00", "no clock times"), ("noon", "write HH:MM"), ("9", "no record between")):
        with pytest.raises(TisbError, match=message):
            saved([report(5)], start)


def test_what_still_holds_at_from_is_on_the_map(saved):
    lost = {"type": "alert", "t": 2, "svid": 1, "kind": "service_lost"}
    log = [
        coverage(CIRCLE, 1),
        lost,
        service("ending", 1, "track", 60, 2.0, t=3),
        *map(report, range(3, 50, 10)),
    ]
    data = saved(log, "20", "40")
    assert (data["clocks"][0]["logged"], data["end"], data["events"]) == (20, 20, [])
    assert (data["stations"][0]["list"][0]["state"], data["banners"][0]["seconds"]) == ("lost", 43)
    assert aircraft_at(data, 0)[1][0]["age_s"] == 7
