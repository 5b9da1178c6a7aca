"""Logs that look after themselves: gzip, rotation, the folder and its cap, and reading several as one."""

import gzip
import json
import os
import random
import time
from datetime import UTC, datetime

import pytest

from support import flight
from support.flight import of_type
from tisb_host import TisbError, decode
from tisb_host.formats.log import LogWriter, read_records
from tisb_host.formats.log.folder import LogFolder, parse_size
from tisb_host.report.picture import Picture
from tisb_host.report.recorder import Recorder

MIDNIGHT = datetime(2027, 3, 1, tzinfo=UTC).timestamp()
SETTINGS = {"ownship": "42,-71,3000"}


@pytest.fixture
def clock(monkeypatch):
    """Set `clock[0]` to set the computer's time."""
    now = [MIDNIGHT - 3600]
    monkeypatch.setattr(time, "time", lambda: now[0])
    return now


def numbered(t):
    return {"type": "text", "t": t, "text": f"{random.Random(t).getrandbits(400):x}"}


def times(path):
    return [record["t"] for record in read_records(path) if record["type"] == "text"]


def write(log, *ts):
    with LogWriter(log) as writer:
        for t in ts:
            writer.write(numbered(t))


def test_a_name_that_ends_in_gz_is_compressed_and_added_to(tmp_path):
    log = tmp_path / "run.jsonl.gz"
    first = list(decode(flight.frames(), SETTINGS, log=log))
    assert list(decode(flight.frames(), SETTINGS, log=log)) == first
    assert list(decode(log)) == 2 * first
    assert 4 * log.stat().st_size < len(gzip.decompress(log.read_bytes()))


def test_an_existing_log_keeps_its_form(tmp_path):
    """Earlier releases wrote plain text whatever the name."""
    plain, packed = tmp_path / "plain.gz", tmp_path / "packed.jsonl"
    write(tmp_path / "old", 1)
    plain.write_bytes((tmp_path / "old").read_bytes())
    packed.write_bytes(gzip.compress(plain.read_bytes()[:-1]))  # by another program, with no last line end
    write(plain, 2)
    write(packed, 2)
    assert plain.read_bytes().count(b"\n") == gzip.decompress(packed.read_bytes()).count(b"\n") == 4
    assert times(plain) == times(packed) == [1, 2]


@pytest.mark.parametrize(
    "data",
    [gzip.compress(b"my notes\n"), gzip.compress(b'{"type":"log","t":0}\n')[:-4]],
    ids=["notes", "cut"],
)
def test_another_programs_gzip_that_is_no_log_or_is_cut_is_left_alone(tmp_path, data):
    (tmp_path / "x.gz").write_bytes(data)
    with pytest.raises(TisbError, match=r"not a tisb log|cut short"):
        LogWriter(tmp_path / "x.gz")
    assert (tmp_path / "x.gz").read_bytes() == data


@pytest.mark.parametrize("zeros", [0, 300])
def test_a_power_cut_anywhere_in_gzip_loses_only_the_last_write(tmp_path, zeros):
    log = tmp_path / "run.gz"
    write(log, 1)
    first_end = log.stat().st_size
    write(log, 2)
    whole = log.read_bytes()
    for at in {*range(1, 24), *range(first_end - 9, first_end + 24), *range(24, len(whole), 17)}:
        log.write_bytes(whole[:at] + bytes(zeros))
        write(log, 3)
        gzip.decompress(log.read_bytes())
        # Zeros may stand in for the last bytes of a member, which are those of a small length.
        ends = {1: first_end, 2: len(whole)}
        assert times(log) == [*(t for t in ends if whole[: ends[t]] in whole[:at] + bytes(zeros)), 3], at


@pytest.mark.parametrize("name", ["run.jsonl", "run.gz"])
def test_records_reach_the_disk_within_seconds_of_silence(tmp_path, clock, monkeypatch, name):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda number: synced.append(os.fstat(number).st_size))
    with LogWriter(tmp_path / name) as writer:
        writer.write(numbered(1))
        clock[0] += 2
        writer.write_lines([])
        assert times(tmp_path / name) == [1]
        assert synced == [(tmp_path / name).stat().st_size]


def live_records():
    """As a feed gives them, with its 12 MHz counter at 5,000 s."""
    return list(decode(flight.frames(5000), SETTINGS, raw=True))


def record(recorder, clock, records, utc_of_5000):
    for each in records:
        clock[0] = utc_of_5000 + each["t"] - 5000
        recorder.add([each])


def model_of(records):
    picture = Picture()
    picture.add(records)
    return picture


@pytest.mark.parametrize("name", ["run.jsonl", "run.gz"])
@pytest.mark.parametrize("how", ["rename", "truncate", "delete"])
def test_a_log_that_is_rotated_is_begun_afresh(tmp_path, clock, name, how):
    log, records = tmp_path / name, live_records()
    half = len(records) // 3
    recorder = Recorder(log, SETTINGS)
    record(recorder, clock, records[:half], MIDNIGHT)
    {"rename": lambda: log.rename(tmp_path / "old"), "truncate": lambda: os.truncate(log, 0)}.get(
        how, log.unlink
    )()
    record(recorder, clock, records[half:], MIDNIGHT)
    recorder.close()
    found = list(read_records(log))
    opening, rest = found[: half - len(records)], found[half - len(records) :]
    assert rest == records[half:]
    assert opening[0]["settings"] == SETTINGS
    before, after = model_of(records[:half]), model_of(opening)
    assert (
        [(s.svid, s.state) for s in after.stations()] == [(s.svid, s.state) for s in before.stations()] != []
    )
    assert after.banner() == before.banner()
    assert after.utc == pytest.approx(MIDNIGHT + before.now - 5000, abs=0.01)
    if how == "rename":
        assert [r for r in read_records(tmp_path / "old") if r["type"] not in ("log", "utc")] == records[
            :half
        ]
    write(log, 1)  # the next start accepts it


def test_a_log_that_an_earlier_release_went_on_writing_after_truncation_is_accepted(tmp_path):
    (tmp_path / "run").write_text(json.dumps(numbered(1)) + "\n")
    write(tmp_path / "run", 2)
    assert times(tmp_path / "run") == [1, 2]


@pytest.fixture
def two_days(tmp_path, clock):
    """A flight that midnight cuts in two."""
    records = live_records()
    clock[0] = start = MIDNIGHT - (records[len(records) // 3]["t"] - 5000)
    recorder = Recorder(LogFolder(tmp_path / "logs"), SETTINGS)
    record(recorder, clock, records, start)
    recorder.close()
    return sorted((tmp_path / "logs").iterdir())


def test_each_days_file_stands_alone_and_together_they_are_one_run(two_days, tisb):
    first, second = two_days
    assert [first.name, second.name] == ["tisb-2027-02-28.jsonl.gz", "tisb-2027-03-01.jsonl.gz"]
    whole = list(decode(flight.frames(5000), SETTINGS))
    alone = list(decode(second))
    assert of_type(alone, "coverage")[0]["t"] <= of_type(alone, "management")[0]["t"]
    assert of_type(alone, "alert")[-2:] == of_type(whole, "alert")[-2:]
    assert list(decode(first.parent)) == whole
    assert [json.loads(line) for line in tisb("decode", first, second, "--json").stdout.splitlines()] == whole
    assert model_of(read_records(first.parent)).run == 1


def test_map_and_survey_take_a_folder_and_know_the_time(two_days, tisb, tmp_path):
    folder = two_days[0].parent
    (folder / "notes.txt").write_text("my notes\n")
    done = tisb("map", folder, "--from", "00:00", cwd=tmp_path)
    assert done.stdout.startswith("logs.html: 1 volume")
    assert "passed over what is not a tisb log: notes.txt" in done.stderr
    assert tisb("survey", folder, "--json").stdout == tisb("survey", *two_days, "--json").stdout != ""
    assert "is the input" in tisb("map", *two_days, "-o", two_days[1], status=2).stderr
    assert "only logs can be read together" in tisb("map", two_days[0], folder / "notes.txt", status=1).stderr


def test_a_damaged_file_does_not_stop_the_rest_of_a_folder(tmp_path, clock, caplog):
    with pytest.raises(TisbError, match="holds no tisb log"):
        list(read_records(tmp_path))
    for name, t in (("c.gz", 1), ("b.gz", 2), ("a", 3)):
        clock[0] += 1
        write(tmp_path / name, t)
    with (tmp_path / "b.gz").open("ab") as file:
        file.write(b"damage")
    assert times(tmp_path) == [1, 2, 3]
    assert "b.gz: the gzip data is damaged" in caplog.text


def test_the_cap_holds_and_only_our_own_logs_are_deleted(tmp_path, clock):
    write(tmp_path / "kept.jsonl.gz", 1)
    theirs = {
        "tisb-2001-01-01.jsonl.gz": gzip.compress(b'{"type":"log","t":0,"version":1}\n'),
        "tisb-2027-03-01.jsonl.gz": b"not a log at all",
        "kept.jsonl.gz": (tmp_path / "kept.jsonl.gz").read_bytes(),
    }
    for name, data in theirs.items():
        (tmp_path / name).write_bytes(data)
    (tmp_path / "tisb-2001-01-02.jsonl.gz").symlink_to(tmp_path / "kept.jsonl.gz")
    others = set(tmp_path.iterdir())
    with LogWriter(LogFolder(tmp_path, 100_000)) as writer:
        for hour in range(60):
            clock[0] += 3600
            writer.write_lines([json.dumps(numbered(100 * hour + n)) for n in range(100)])
            assert sum(path.stat().st_size for path in set(tmp_path.iterdir()) - others) <= 100_000
    assert others <= set(tmp_path.iterdir())
    assert {name: (tmp_path / name).read_bytes() for name in theirs} == theirs
    kept = [t for path in sorted(set(tmp_path.iterdir()) - others) for t in times(path)]
    assert kept == list(range(6000 - len(kept), 6000))
    assert len(kept) > 900


def test_only_the_chosen_records_are_kept_and_frames_alone_give_them_back(tmp_path, clock, tisb):
    recorder = Recorder(tmp_path / "run.gz", SETTINGS, {"frame"})
    record(recorder, clock, live_records(), MIDNIGHT)
    recorder.close()
    assert {each["type"] for each in read_records(tmp_path / "run.gz")} == {"log", "utc", "frame"}
    assert list(decode(tmp_path / "run.gz", raw=True)) == live_records()
    assert "1 volume" in tisb("map", "run.gz", "--from", "00:00", cwd=tmp_path).stdout


def test_utc_follows_a_computer_that_learns_the_time_late(tmp_path, clock):
    records = live_records()
    recorder = Recorder(tmp_path / "run", SETTINGS)
    record(recorder, clock, records[:20], MIDNIGHT)
    record(recorder, clock, records[20:], MIDNIGHT + 7200)
    recorder.close()
    logged = list(read_records(tmp_path / "run"))
    assert len(of_type(logged, "utc")) == 2
    assert model_of(logged).utc == pytest.approx(clock[0], abs=0.01)


def test_sizes():
    sizes = {"2GB": 2e9, "500 m": 5e8, "1.5GiB": 1.5 * 2**30, "100000": 1e5}
    assert {text: parse_size(text) for text in sizes} == sizes
    for text in ("", "2", "-1G", "lots", "2 GB a day", "9" * 400):
        with pytest.raises(TisbError, match="such as 500MB"):
            parse_size(text)
