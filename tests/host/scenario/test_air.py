"""What a receiver hears of a scenario."""

import json
from collections import Counter
from itertools import pairwise
from statistics import stdev

import pytest
from geographiclib.geodesic import Geodesic

from support.scenes import play, scenario_of, story
from tisb_host.scenario import example_names, load_scenario
from tisb_host.scenario.wander import measure_wander

STATION = "[[station]]\nsvid = 1\nsite = [45.5, -94.5]\nranges_nm = 20\nmin_alt_ft = 2000\n"
PARKED = '[[target]]\naddress = "ABCDEF"\nlat = 45.75\nlon = -94.5\nalt_ft = 5000\n'


def placed(records):
    return [record for record in records if record["type"] == "traffic" and record["lat"] is not None]


def test_a_radar_reports_with_its_range_and_azimuth_bias(tmp_path):
    scenario = scenario_of(tmp_path, STATION + "range_bias_nm = 1.5\nazimuth_bias_deg = 10\n" + PARKED)
    reports = placed(play(scenario))
    assert len(reports) == 13  # a minute of scans 4.8 s apart
    for report in reports:
        line = Geodesic.WGS84.Inverse(45.5, -94.5, report["lat"], report["lon"])
        assert line["s12"] / 1852 == pytest.approx(15 + 1.5, abs=0.08)
        assert line["azi1"] == pytest.approx(10, abs=0.3)
        assert (report["source"], report["svid"], report["alt_ft"]) == ("tisb_coarse", 1, 5000)


def test_a_radar_has_noise_that_the_seed_decides(tmp_path):
    text = f"duration_s = 400\n{STATION}scan_s = 1\nrange_noise_nm = 0.3\nazimuth_noise_deg = 2\n{PARKED}"
    scenario = scenario_of(tmp_path, text)
    lines = [Geodesic.WGS84.Inverse(45.5, -94.5, r["lat"], r["lon"]) for r in placed(play(scenario))]
    assert stdev(line["s12"] / 1852 for line in lines) == pytest.approx(0.3, rel=0.12)
    assert stdev(line["azi1"] for line in lines) == pytest.approx(2, rel=0.12)
    assert list(scenario.frames()) == list(scenario_of(tmp_path, "seed = 0\n" + text).frames())
    assert list(scenario.frames()) != list(scenario_of(tmp_path, "seed = 1\n" + text).frames())


def test_a_delayed_report_says_where_the_target_was(tmp_path):
    southbound = PARKED + "track_deg = 180\nspeed_kt = 360\n"  # 0.1 NM a second
    reports = placed(play(scenario_of(tmp_path, STATION + "delay_s = 6\n" + southbound)))
    assert len(reports) == 11
    for report in reports:
        assert (45.75 - report["lat"]) * 60 == pytest.approx(0.1 * (report["t"] - 6), abs=0.06)


def test_frames_are_lost_at_the_files_rate_unless_a_station_has_its_own(tmp_path):
    def counts(file_loss, station_loss):
        station = f"{STATION}scan_s = 0.1\n{station_loss}\n"
        text = f'{file_loss}\n{station}{PARKED}source = ["adsb", "tisb"]\ninterval_s = 0.2\n'
        found = Counter(frame.data[0] for frame in scenario_of(tmp_path, text).frames())
        return found[0x8D] / 600, found[0x93] / 600

    assert counts("frame_loss = 0.3", "") == pytest.approx((0.7, 0.7), abs=0.05)
    assert counts("frame_loss = 0.3", "frame_loss = 0") == pytest.approx((0.7, 1), abs=0.05)
    assert counts("", "frame_loss = 1") == pytest.approx((1, 0), abs=0.01)


@pytest.mark.parametrize(
    ("radio", "reach_nm"),
    [
        ("radio_range_nm = 30", 30),
        ("antenna_ft = 100", 49.2),
        ("antenna_ft = 100\nradio_range_nm = 55", 49.2),
    ],
)
def test_a_station_is_heard_as_far_as_its_range_and_its_horizon(tmp_path, radio, reach_nm):
    leaving = "[ownship]\nlat = 45.5\nlon = -94.5\nalt_ft = 900\ntrack_deg = 0\nspeed_kt = 1800\n"
    scenario = scenario_of(tmp_path, f"duration_s = 120\n{STATION}interval_s = 1\n{radio}\n{leaving}")
    assert max(frame.t for frame in scenario.frames()) / 2 == pytest.approx(reach_nm, abs=0.5)


def test_start_utc_puts_frames_and_track_on_the_clock_and_start_does_not(tisb, tmp_path):
    rest = f"{STATION}outages = [[2026-03-01T12:00:10Z, 60]]\n[ownship]\nlat = 45.5\nlon = -94.5\n"
    for field, zero in (("start", 0), ("start_utc", 1772366400)):
        text = f"{field} = 2026-03-01T12:00:00Z\n{rest}"
        frames = tisb("encode", "--scenario", "-", "--track", tmp_path / "own.csv", stdin=text).stdout
        assert [round(float(row.split(",")[0]) - zero, 1) for row in frames.split()] == [0.5, 0.5, 5.5]
        assert float((tmp_path / "own.csv").read_text().split()[2].split(",")[0]) == zero + 1


def test_a_station_reports_only_what_is_in_its_volume(tmp_path):
    northbound = PARKED + "track_deg = 0\nspeed_kt = 600\n"  # 5 NM, and so 30 s, from the edge
    assert 25 < placed(play(scenario_of(tmp_path, STATION + northbound)))[-1]["t"] <= 30


def test_a_station_sends_nothing_in_an_outage(tmp_path):
    scenario = scenario_of(tmp_path, STATION + "status_s = 1\noutages = [[10, 40]]\n" + PARKED)
    assert not [frame for frame in scenario.frames() if 10 <= frame.t < 40]
    assert story(play(scenario)) == [("service_lost", 1), ("service_restored", 1)]


def test_own_ship_loses_a_station_while_it_is_too_low(tmp_path):
    route = "[[45.5, -94.5, 3000], [45.5, -94.45, 500, 30], [45.5, -94.4, 500, 60], [45.5, -94.35, 3000, 90]]"
    records = play(scenario_of(tmp_path, f"{STATION}masked_below_ft = 1000\n[ownship]\nroute = {route}\n"))
    kinds = [kind for kind, _ in story(records)]
    assert kinds == ["entered", "terminating", "below_min_altitude", "service_lost", "service_restored"]
    assert [record["cause"] for record in records if record.get("kind") == "service_lost"] == ["min_altitude"]


def test_a_route_is_flown_at_its_speeds_and_sets_the_duration(tmp_path):
    route = "[[0, 179.9, 1000], [0, -179.9, 3000], {lat = 0, lon = -179.7, speed_kt = 720}]"
    scenario = scenario_of(tmp_path, f"{STATION}[ownship]\nspeed_kt = 360\nroute = {route}\n")
    leg_s = 0.2 * 60.1077 * 10  # a degree of the equator is 60.1077 NM
    assert scenario.duration_s == pytest.approx(1.5 * leg_s, abs=0.01)
    assert scenario.fixes()[90][:4] == pytest.approx(
        (90, 0, -180.1 + 18 / leg_s, 1000 + 180_000 / leg_s), abs=1e-3
    )
    assert scenario.fixes()[-1].alt_ft == 3000


def test_the_papers_cf_codes_are_sent_when_the_receiver_is_set_to_them(tmp_path):
    scenario = scenario_of(tmp_path, '[settings]\ncf_codes = "paper"\n' + STATION + PARKED)
    assert {frame.data[0] for frame in scenario.frames()} == {0x92, 0x94}
    assert {report["source"] for report in placed(play(scenario))} == {"tisb_coarse"}


def test_frames_never_overlap_however_crowded_the_air(tmp_path):
    crowd = "".join(PARKED.replace("ABCDEF", f"{n:06X}") + 'source = ["adsb", "tisb"]\n' for n in range(300))
    times = [frame.t for frame in scenario_of(tmp_path, "duration_s = 1\n" + STATION + crowd).frames()]
    assert len(times) > 1500
    assert min(after - before for before, after in pairwise(times)) > 120e-6


def test_wander_is_the_gap_between_two_radars_until_one_is_selected(tmp_path):
    second = STATION.replace("svid = 1", "svid = 2")
    scenario = scenario_of(tmp_path, f"{STATION}range_bias_nm = 1\n{second}range_bias_nm = -1\n{PARKED}")
    records = play(scenario)
    mixed, selected = (measure_wander(scenario, records, selected_only=only) for only in (False, True))
    assert mixed == (pytest.approx(2, abs=0.1), 24, 24)
    assert selected == (pytest.approx(0, abs=0.1), 12, 0)  # what is left is the 12-bit CPR's rounding
    assert measure_wander(scenario, [], selected_only=False) is None


STORIES = {
    "conflict": [("svid_conflict", 9)],
    "demo": [
        ("entered", 1), ("entered", 2), ("terminating", 2), ("handover", 2), ("left", 1), ("service_lost", 1),
        ("below_min_altitude", 2), ("service_lost", 2), ("service_restored", 2), ("terminating", 2),
        ("left", 2),
    ],
    "outage": [
        ("entered", 7), ("entered", 8), ("service_lost", 7), ("handover", 8), ("service_restored", 7),
        ("handover", 7),
    ],
    "traffic": [("entered", 5), ("entered", 6)],
}  # fmt: skip


@pytest.mark.parametrize("name", sorted({*example_names()} - {"survey"}))  # the survey's tests play that one
def test_each_example_tells_its_story(name, caplog):
    assert story(play(load_scenario(name))) == STORIES[name]
    assert not caplog.text  # nothing in it had to be rounded


def test_the_traffic_example_has_every_source_and_the_best_is_selected():
    reports = [report for report in placed(play(load_scenario("traffic"))) if report["t"] > 6]
    assert {(r["address"], r["source"], r["selected"]) for r in reports} == {
        ("7C1234", "adsb", True),
        ("7C0001", "tisb_fine", True),
        ("7C0001", "tisb_coarse", False),
        ("280002", "tisb_coarse", True),  # Mode A code 1200, track 2
        ("7C0002", "adsb", True),
        ("7C0002", "adsr", False),
    }
    assert {r["nacp"] for r in reports if r["source"] == "tisb_fine"} == {9}


def test_encoded_frames_and_track_decode_to_the_same_story(tisb, tmp_path):
    frames = tisb("encode", "--scenario", "outage", "--track", tmp_path / "own.csv").stdout
    lines = tisb("decode", "-", "--json", "--ownship", tmp_path / "own.csv", stdin=frames).stdout
    assert story(map(json.loads, lines.splitlines())) == STORIES["outage"]
