import json
import os

import pytest

from support import flight
from support.flight import alerts, of_type
from support.saved import SAVED_AS, save
from tisb_host import TisbError, decode
from tisb_host.formats.log import LogWriter, read_records

CELL, FLOOR = "94453D042036D3C0000000820E01", "948480002036D3C0000000112623"
CELL_WITH_A_BAD_BIT = "94453D042036D3C0000001820E01"
CIRCLE = {
    "shape": "circle",
    "site": {"lat": 42.34167, "lon": -71.01667},
    "ranges_nm": [60],
    "min_alt_ft": 2000,
}


@pytest.fixture
def log(tmp_path):
    return tmp_path / "run.jsonl"


def write(log, records, settings=None):
    with LogWriter(log, settings) as writer:
        for record in records:
            writer.write(record)
    return log


@pytest.mark.parametrize("raw", [False, True])
@pytest.mark.parametrize("ownship", ["track", "A1B2C3", "42,-71,1000", None])
def test_log_replays_to_the_same_records_with_no_flags(tmp_path, log, ownship, raw):
    start_s = 1753827785 if raw else 0
    if ownship == "track":
        ownship = save(tmp_path, flight.track(start_s), "own.csv")
    settings = {"keepalive_s": 30, "terminating_nm": 2}
    records = list(decode(flight.frames(start_s), settings, ownship=ownship, raw=raw, log=log))
    assert "service_restored" in alerts(records)
    assert list(read_records(log))[1:] == records
    again = tmp_path / "again.jsonl"
    assert list(decode(log, raw=raw, log=again)) == records
    assert list(decode(again, raw=raw)) == records


def test_log_of_frames_with_no_times_replays_without_timeouts(log):
    frames = [CELL, *["8DADA5265851E6616376C2EB4463"] * 300]
    records = list(decode(frames, {"keepalive_s": 1}, ownship="42.3,-71", log=log))
    assert list(decode(log)) == records
    assert alerts(records) == ["entered"]


@pytest.mark.parametrize("raw", [False, True])
def test_repaired_frame_that_counted_counts_in_the_replay(log, raw):
    records = list(decode([(1, CELL_WITH_A_BAD_BIT), (2, CELL_WITH_A_BAD_BIT)], raw=raw, log=log))
    assert [record["t"] for record in of_type(records, "management", "coverage")] == [2, 2]
    assert list(decode(log, raw=raw)) == records


def test_flags_prevail_over_the_settings_in_the_log(log):
    assert alerts(decode(flight.frames(), log=log)) == ["service_lost", "service_restored"]
    assert alerts(decode(log, {"keepalive_s": 60}, ownship="42,-71")) == ["entered"]


def test_log_reads_the_same_however_saved(tmp_path, log):
    records = list(decode([(1, CELL), (40, FLOOR)], ownship="42.3,-71,500", log=log))
    for how, saved in SAVED_AS.items():
        for text in (log.read_text(), log.read_text().upper()):
            assert list(decode(save(tmp_path, saved(text)))) == records, how


def test_second_run_appends_and_replays_as_its_own_run(log):
    first = list(decode([(1, CELL), (2, FLOOR)], ownship="42.3,-71", log=log))
    before = log.read_bytes()
    second = list(decode([(100, CELL)], log=log))
    assert log.read_bytes().startswith(before)
    assert list(decode(log)) == first + second


def test_log_cut_anywhere_loses_only_that_line_and_takes_more(log):
    list(decode([(1, CELL), (2, FLOOR)], log=log))
    whole = log.read_bytes()
    lines = whole.splitlines()
    ends = [at for at in range(len(whole)) if whole[at] == ord("\n")]
    for at in {*range(1, 20), *range(20, len(whole), 29), *ends, *(end + 1 for end in ends)}:
        log.write_bytes(whole[:at])
        write(log, [{"type": "management", "t": 9, "hex": FLOOR}])
        kept = [json.loads(line) for line in lines if line in whole[:at]]
        assert log.read_bytes().startswith(whole[:at])
        assert list(read_records(log))[:-2] == kept
        times = [record["t"] for record in of_type(kept, "management")]
        assert [record["t"] for record in of_type(decode(log), "management")] == [*times, 9]


def test_volumes_that_the_board_already_held_are_replayed(tmp_path, log):
    held = [
        {"type": "volume", "t": 500, "svid": 1, **CIRCLE, "age_s": 4, "state": "live", "conflict": False},
        {"type": "volume", "t": 500, "svid": 2, **CIRCLE, "age_s": 400, "state": "lost", "conflict": False},
    ]
    later = [{"type": "management", "t": 505, "hex": CELL}, {"type": "stats", "t": 600}]
    again = tmp_path / "again.jsonl"
    records = list(decode(write(log, held + later, {"ownship": "42.3,-71"}), log=again))
    assert of_type(records, "coverage") == [volume | {"type": "coverage"} for volume in held]
    assert [(r["kind"], r["svid"], r["t"]) for r in of_type(records, "alert")] == [
        ("entered", 1, 505), ("service_lost", 1, 529),
    ]  # fmt: skip
    assert of_type(decode(again), "coverage", "alert") == of_type(records, "coverage", "alert")


def test_board_that_restarts_forgets_its_volumes(log):
    frame = {"type": "management", "t": 5, "hex": CELL}
    restart = {"type": "link", "t": 0.5, "event": "reset"}
    assert len(of_type(decode(write(log, [frame, restart, frame])), "coverage")) == 2


def test_newer_log_is_neither_read_nor_added_to(log):
    log.write_text(text := '{"type":"log","t":0,"version":2,"settings":{}}\n')
    for use in (lambda: list(decode(log)), lambda: list(read_records(log)), lambda: LogWriter(log)):
        with pytest.raises(TisbError, match="this is version 2, and tisb reads version 1"):
            use()
    assert log.read_text() == text


@pytest.mark.parametrize("text", ["my notes\n", f"1,{CELL}\n", "\n\nmy notes", '{"type":"Feature"}\n'])
def test_file_that_is_no_log_is_left_alone(log, text):
    log.write_text(text)
    with pytest.raises(TisbError, match="not a tisb log"):
        LogWriter(log)
    assert log.read_text() == text


def test_log_that_cannot_be_written_names_the_cause(tmp_path):
    with pytest.raises(TisbError, match="cannot write the log: No such file"):
        LogWriter(tmp_path / "absent" / "run.jsonl")
    if os.path.exists("/dev/full"):
        with pytest.raises(TisbError, match="cannot write the log: No space left"):
            list(decode([CELL], log="/dev/full"))


def test_volume_held_when_a_log_began_is_replayed_with_its_stations_state(tmp_path):
    volume = {"type": "volume", "t": 100, "svid": 2, "site": {"lat": 42, "lon": -71}, "ranges_nm": [60]}
    lines = [json.dumps(volume | {"age_s": 1}), json.dumps(volume | {"svid": 3, "age_s": 90})]
    records = list(decode(save(tmp_path, "\n".join(lines))))
    states = [(record["svid"], record["state"]) for record in records if record["type"] == "station"]
    assert states == [(2, "live"), (3, "lost")]
