"""What the survey says of a station's messages, gaps, reports and coverage, and of the other services."""

import json
import pickle
from pathlib import Path

import pytest

from support.scenes import play, scenario_of
from support.surveys import CROSSING, STATION, survey, target, write_frames
from tisb_host import encode
from tisb_host.encoder.traffic import coarse_position, service_status
from tisb_host.hil.frames import cell_aa, management
from tisb_host.survey import own_path, pairing, tallies
from tisb_host.survey.collect import Survey

SECOND = STATION.replace("svid = 1", "svid = 2")
VOLUME = {"svid": 1, "site": [45.5, -94.5], "ranges_nm": 40, "min_alt_ft": 2000}


def test_a_day_with_one_station_dead_for_107_minutes(tmp_path):
    sparse = "interval_s = 20\n"
    outage = "outages = [[2026-03-01T13:00:00Z, 2026-03-01T14:47:00Z]]\n"
    text = f"start_utc = 2026-03-01T00:00:00Z\nduration_s = 86400\n{STATION}{sparse}{SECOND}{sparse}{outage}"
    found = survey(write_frames(tmp_path, text))
    sound, dead = found.stations.values()
    assert (sound["availability"], sound["longest_gap_s"], sound["gaps"]) == (1, pytest.approx(20), [])
    assert (sound["interval_median_s"], sound["interval_95_s"]) == (20, 20)
    assert dead["longest_gap_s"] == pytest.approx(107 * 60 + 20, abs=0.01)
    assert dead["availability"] == pytest.approx(1 - (107 * 60 + 20 - 24) / 86_380, abs=1e-5)
    assert [gap["utc"] for gap in dead["gaps"]] == ["2026-03-01T12:59:41Z"]
    assert found.verdict["message"] == "1 finding to look into. See SVID 2."
    assert "lasted 1 h 47 min, from 2026-03-01 12:59:41 UTC" in found.findings


def test_availability_agrees_with_the_receivers_own_alerts(tmp_path):
    text = f"duration_s = 1200\n[settings]\nkeepalive_s = 12\n{STATION}frame_loss = 0.5\n"
    text += f"{SECOND}interval_s = 1\n"
    alerts = [record for record in play(scenario_of(tmp_path, text)) if record["type"] == "alert"]
    record = survey(write_frames(tmp_path, text), overrides=["keepalive_s=12"]).stations[1]
    lost, restored = (
        [a["t"] for a in alerts if a["kind"] == kind] for kind in ("service_lost", "service_restored")
    )
    lost_s = sum([*restored, record["t"] + record["run_s"]][: len(lost)]) - sum(lost)
    assert record["gap_count"] == len(lost) > 10
    assert record["availability"] == pytest.approx(1 - lost_s / record["run_s"], abs=1e-4)
    assert record["interval_median_s"] in (5, 10) and record["interval_95_s"] in (20, 25, 30)


def test_silence_before_a_station_is_first_heard_and_after_its_last_message_counts(tmp_path):
    text = f"duration_s = 1000\n{STATION}outages = [[0, 300], {{ start = 800 }}]\n{SECOND}"
    record = survey(write_frames(tmp_path, text)).stations[1]
    assert [gap["duration_s"] for gap in record["gaps"]] == pytest.approx([300, 200], abs=1)
    assert record["availability"] == pytest.approx(1 - (300 + 200 - 24) / 995, abs=0.002)


def test_time_between_the_runs_of_a_log_is_not_held_against_a_station(tisb, tmp_path):
    log = tmp_path / "log.jsonl"
    for day, outage in ((1, "[250, 300]"), (2, "[0, 50]")):
        text = (
            f"start_utc = 2026-03-0{day}T09:00:00Z\nduration_s = 300\n{STATION}outages = {outage}\n{SECOND}"
        )
        tisb("decode", write_frames(tmp_path, text), "--log", log)
    first, second = survey(log).stations.values()
    assert (second["availability"], second["changes"], second["run_s"]) == (1, 0, pytest.approx(591, abs=2))
    assert [(gap["utc"], round(gap["duration_s"], -1)) for gap in first["gaps"]] == [
        ("2026-03-01T09:04:05Z", 100)
    ]


def test_a_clock_that_starts_again_continues_the_survey(tmp_path):
    frames = write_frames(tmp_path, f"duration_s = 200\n{STATION}range_bias_nm = 0.5\n{CROSSING}")
    once, twice = survey(frames).stations[1], survey(frames, frames).stations[1]
    assert twice["run_s"] == pytest.approx(2 * once["run_s"], abs=2)
    assert (twice["availability"], twice["reports"], twice["outliers"]) == (1, 2 * once["reports"], 0)


def test_a_step_from_a_counter_to_dates_is_no_silence(tmp_path):
    counted = write_frames(tmp_path, STATION, name="counted.csv")
    dated = write_frames(tmp_path, f"start_utc = 2026-03-01T09:00:00Z\n{STATION}")
    assert survey(counted, dated).stations[1]["run_s"] < 140


def test_time_in_which_the_board_was_unplugged_is_not_held_against_a_station(tmp_path):
    started = {"type": "log", "t": 0, "version": 1, "started": "2026-03-01T09:00:00+00:00", "settings": {}}
    heard = play(scenario_of(tmp_path, f"duration_s = 1000\n{STATION}outages = [[100, 700], [800, 900]]\n"))
    records = [record for record in heard if record["type"] == "management"]
    records += [{"type": "link", "t": t, "event": event} for t, event in ((99, "lost"), (700, "reconnected"))]
    records = [started, {"type": "identity", "t": 0}, *sorted(records, key=lambda record: record["t"])]
    (tmp_path / "log.jsonl").write_text("".join(json.dumps(record) + "\n" for record in records))
    record = survey(tmp_path / "log.jsonl", ownship="45.5,-94.5,3000").stations[1]
    assert (record["run_s"], record["unheard_inside_s"]) == pytest.approx((395, 105), abs=2)
    assert [(gap["t"], gap["utc"][:18]) for gap in record["gaps"]] == [(795.5, "2026-03-01T09:13:1")]


def test_a_released_boards_log_is_surveyed_on_the_clock_of_its_header():
    record = survey(Path(__file__).parents[2] / "released/files/board.log").stations[5]
    assert (record["utc"], record["keepalive_s"], record["reports"]) == ("2026-12-23T18:50:50Z", 20, 8)


def test_changes_errors_and_reserved_codes_are_listed(tmp_path):
    later = [(100, VOLUME | {"min_alt_ft": 3000}), (200, VOLUME | {"ranges_nm": 25, "min_alt_ft": 3000})]
    extra = [
        (t + s + n / 10, frame)
        for t, v in later
        for s in range(0, 100, 5)
        for n, frame in enumerate(encode(v).frames)
    ]
    extra += [(t, management(cell_aa(1), (3, 7))) for t in (51, 52)] + [(53, management([(2, 3)], (3, 1)))]
    found = survey(write_frames(tmp_path, f"duration_s = 99\n{STATION}", extra))
    record = found.stations[1]
    announced = [(round(each["t"]), each["ranges_nm"], each["min_alt_ft"]) for each in record["announced"]]
    assert announced == [(0, [40], 2000), (100, [40], 3000), (200, [25], 3000)]
    assert (record["changes"], record["error_kinds"]) == (2, {"reserved ME subtype": 2})
    assert found.services["unassigned"] == 1
    assert "changed its volume twice" in found.findings and "2 messages with errors" in found.findings


def test_a_conflict_is_timed_and_its_reports_are_not_judged(tmp_path):
    other = STATION.replace("-94.5", "-92.5") + "outages = [[0, 100], { start = 200 }]\n"
    record = survey(
        write_frames(tmp_path, f"duration_s = 400\n{STATION}{other}{target(1, 45.5, -92.5, 0, 0)}")
    ).stations[1]
    (conflict,) = record["conflicts"]
    assert 100 < conflict["t"] < 120 and 200 < conflict["t"] + conflict["duration_s"] < 240
    assert record["reports"] > 20 > 5 > record["reports_checked"]


def test_reports_outside_are_counted_but_not_those_that_rounding_moved(tmp_path):
    leaving = "".join(target(n, 45.5, -94.5, 45 * n, 300, '"tisb"', 1500) for n in range(8))
    text = f"duration_s = 150\n{STATION.replace('= 40', '= 10')}scan_s = 0.5\n{leaving}"
    strays = [(t, coarse_position(0xB00001, 45.67, -94.5, 5000, bool(t % 2), svid=1)) for t in range(10, 21)]
    record = survey(write_frames(tmp_path, text, strays)).stations[1]
    assert record["reports_outside"] == 10  # they are 0.2 NM out, and the first has no position yet
    assert record["reports_below_floor"] == record["reports_checked"] - 10 > 1800
    assert record["update_median_s"] == 0.5


def test_a_station_with_no_management_messages_is_followed_by_its_reports(tmp_path):
    times = [*range(0, 100, 5), *range(200, 301, 5)]
    rows = (f"{t},{coarse_position(0xB00001, 45, -94, 5000, bool(t % 2), svid=3).hex()}\n" for t in times)
    (tmp_path / "coarse.csv").write_text("".join(rows))
    record = survey(tmp_path / "coarse.csv").stations[3]
    assert (record["longest_gap_s"], record["availability"]) == (105, 0.73)
    assert record["reports_outside"] is None and "no complete volume" in record["reasons"]["reports_outside"]


def test_own_ship_shows_where_a_station_is_not_heard_in_what_it_claims(tmp_path):
    """Own ship flies in from 50 NM at 0.1 NM a second. The volume reaches 40 NM, and the radio 25."""
    own = "[ownship]\nlat = 44.6665\nlon = -94.5\nalt_ft = 5000\ntrack_deg = 0\nspeed_kt = 360\n"
    frames = write_frames(tmp_path, f"duration_s = 500\n{STATION}radio_range_nm = 25\ninterval_s = 1\n{own}")
    found = survey(frames, ownship=str(tmp_path / "own.csv"))
    record = found.stations[1]
    times = [
        record[f"{name}_s"] for name in ("unheard_outside", "unheard_inside", "heard_inside", "heard_outside")
    ]
    assert times == pytest.approx([100, 150, 250, 0], abs=2)
    (hole,) = record["unheard_inside"]
    assert [(45.5 - hole[end]["lat"]) * 60 for end in ("from", "to")] == pytest.approx([40, 25], abs=0.2)
    assert record["farthest_heard_nm"] == pytest.approx(25, abs=0.2)
    assert "that own ship spent in its volume" in found.findings


def test_silence_under_the_floor_is_no_fault_and_gives_the_lowest_height(tmp_path):
    own = "[ownship]\nroute = [[45.5, -94.6, 3000], [45.5, -94.4, 0, 300]]\n"
    frames = write_frames(tmp_path, f"{STATION}masked_below_ft = 1200\ninterval_s = 1\n{SECOND}{own}")
    found = survey(frames, ownship=str(tmp_path / "own.csv"))
    assert found.stations[1]["lowest_heard_ft"] == pytest.approx(1200, abs=20)
    assert (found.stations[1]["unheard_inside_s"], found.verdict["result"]) == (0, "no_findings")
    assert "--ownship" in survey(frames).stations[1]["reasons"]["lowest_heard_ft"]


def test_todays_services_are_measured_as_a_whole(tmp_path):
    fine = f'{STATION}service = "fine"\nnacp = 9\nrange_bias_nm = 0.2\nscan_s = 4\n'
    text = f"duration_s = 400\n{fine}" + CROSSING.replace('"tisb"', '"tisb", "adsr"')
    statuses = [
        (t, service_status(payload=0xABCDEF << 9 if 100 <= t <= 300 else 0)) for t in range(0, 401, 20)
    ]
    found = survey(write_frames(tmp_path, text, statuses), overrides=["own_address=ABCDEF"])
    record = found.services
    assert (record["fine_update_median_s"], record["adsr_update_95_s"], list(record["fine_nacp"])) == (
        4,
        4,
        ["9"],
    )
    assert (
        record["fine_error_median_nm"] == pytest.approx(0.2, abs=0.005) and record["adsr_error_95_nm"] < 0.005
    )
    assert (record["fine_within_nacp"], record["adsr_within_nacp"]) == (0, 1)
    assert (record["status_interval_95_s"], record["status_availability"]) == (20, 1)
    assert [(span["t"], span["duration_s"]) for span in record["listed"]] == [(100, 200)]
    assert record["listed_share"] == pytest.approx((200 + 40) / 400, abs=0.001)
    assert "Fine TIS-B: 0% of reports are as near" in found.findings


def test_frames_with_no_times_give_counts_and_nothing_timed(tmp_path):
    rows = write_frames(tmp_path, f"duration_s = 300\n{STATION}{CROSSING}").read_text().split()
    (tmp_path / "bare.txt").write_text("".join(row.split(",")[1] + "\n" for row in rows))
    record = survey(tmp_path / "bare.txt", output=tmp_path / "report.html").stations[1]
    assert record["reports"] > 150 and record["announced"][0]["ranges_nm"] == [40]
    for name in ("availability", "longest_gap_s", "interval_median_s", "range_bias_nm"):
        assert (record[name], record["reasons"][name]) == (None, "the input has no times")


def test_what_is_kept_does_not_grow_with_the_input(tmp_path, monkeypatch):
    """The same ten minutes are played again and again with new aircraft, and the limits are made small."""
    for module, name in ((pairing, "MOST_PAIRS"), (own_path, "MOST_POINTS"), (tallies, "MOST_SPANS")):
        monkeypatch.setattr(module, name, 5)
    own = "[ownship]\nlat = 45.5\nlon = -94.5\ninterval_s = 5\n"
    text = json.dumps(
        play(scenario_of(tmp_path, f"duration_s = 600\n{STATION}outages = [100, 200]\n{CROSSING}{own}"))
    )
    state, sizes = Survey({}, {}), []
    for turn in range(20):
        records = json.loads(text.replace('"A000', f'"B{turn:03}'))
        state.add(record | {"t": record["t"] + 600 * turn} for record in records)
        sizes.append(len(pickle.dumps([state.stations, state.services, state.calendar, state._reference])))
    assert state.stations[1].reports.sample.offered > 3000
    assert max(sizes[12:]) < 1.02 * max(sizes[6:12])
