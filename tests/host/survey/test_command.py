"""`tisb survey` as a user runs it: the table, --expect, JUnit, the page, live sources and bad input."""

import gzip
import json
import os
import pty
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

from support.surveys import CROSSING, STATION, Results, survey, write_frames
from tisb_host import TisbError, encode
from tisb_host.encoder.traffic import velocity
from tisb_host.scenario.reader import EXAMPLES

NAME = '<b>East</b> & \\"co\\" ]]> <script>alert(1)</script>'
SECOND = STATION.replace("svid = 1", "svid = 2")


@pytest.fixture(scope="module")
def frames(tmp_path_factory):
    """SVID 1 is sound. SVID 2 has a range bias of 0.5 NM, and is silent for 100 s."""
    text = f"duration_s = 400\n{STATION}{SECOND}range_bias_nm = 0.5\noutages = [100, 200]\n{CROSSING}"
    return write_frames(tmp_path_factory.mktemp("survey"), "start_utc = 2026-03-01T09:00:00Z\n" + text)


@pytest.fixture
def checked(frames, tmp_path):
    """Each check's result, against a volume file with this text."""

    def check(text):
        (tmp_path / "expect").write_text(text)
        found = survey(frames, expect=str(tmp_path / "expect"))
        return {key: check["result"] for key, check in found.checks.items()}, found.verdict["result"]

    return check


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8").partition("<body>")[2])

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def test_the_example_of_the_manual_prints_what_the_manual_shows(tisb, tmp_path, request):
    (tmp_path / "flight.csv").write_text(
        tisb("encode", "--scenario", "survey", "--track", tmp_path / "own.csv").stdout
    )
    arguments = (
        "flight.csv",
        "--ownship",
        "own.csv",
        "--expect",
        EXAMPLES / "survey.toml",
        "-o",
        "report.html",
    )
    output = tisb("survey", *arguments, cwd=tmp_path, status=1).stdout
    assert output in (request.config.rootpath / "docs/survey.md").read_text(encoding="utf-8")
    page = Page(tmp_path / "report.html")
    order = [
        page.text.index(part)
        for part in ("FAILED", "Timeline (UTC)", "09:30", "Range error", "ADS-R reports")
    ]
    assert order == sorted(order)
    drawn = [(tag, attributes.get("class")) for tag, attributes in page.tags]
    assert [drawn.count(each) for each in (("rect", "lost"), ("path", "unheard"), ("path", "bias"))] == [
        2,
        2,
        4,
    ]
    assert not [attributes for _, attributes in page.tags if {"src", "href"} & attributes.keys()]


def test_findings_alone_do_not_fail_the_command(tisb, frames):
    lines = tisb("survey", frames, env=os.environ | {"PYTHONIOENCODING": "ascii"}).stdout.splitlines()
    assert lines[4].split()[:2] == ["2", "79.75%"] and lines[-1].endswith("to look into. See SVID 2.")


def test_a_plain_volume_file_checks_what_was_announced(checked):
    assert checked(STATION + SECOND)[1] == "passed"
    assert checked(STATION + SECOND.replace("min_alt_ft = 2000\n", ""))[1] == "passed"
    for wrong, key in (
        (STATION + SECOND.replace("= 40", "= 41"), (2, "volume")),
        (STATION + SECOND.replace("= 2000", "= 1500"), (2, "volume")),
        (STATION + SECOND + STATION.replace("= 1", "= 9"), (9, "volume")),
        (STATION, (None, "max_other_stations")),
    ):
        results, verdict = checked(wrong)
        assert ([key for key, result in results.items() if result == "failed"], verdict) == ([key], "failed")
    assert checked("[limits]\nmax_other_stations = 1\n" + STATION)[1] == "passed"


def test_a_station_that_was_never_heard_passes_no_check(checked):
    limits = "[limits]\nmin_availability = 0.5\nmax_reports_outside = 0\n"
    results, _ = checked(limits + STATION + SECOND + STATION.replace("= 1", "= 9"))
    assert {check: result for (svid, check), result in results.items() if svid == 9} == {
        "volume": "failed",
        "min_availability": "failed",
        "max_errors": "not_made",
        "max_conflicts": "not_made",
        "max_reports_outside": "not_made",
    }


def test_each_limit_passes_fails_or_cannot_be_checked(checked):
    limits = "[limits]\nmin_availability = 0.99\nmax_range_bias_nm = 0.2\nmax_unheard_s = 0\n"
    limits += "max_fine_update_s = 5\n"
    results, _ = checked(limits + STATION + SECOND)
    names = "min_availability", "max_range_bias_nm", "max_unheard_s"
    assert [results[1, name] for name in names] == ["passed", "passed", "not_made"]
    assert [results[2, name] for name in names] == ["failed", "failed", "not_made"]
    assert results[None, "max_fine_update_s"] == "not_made"

    own_limits = "[station.limits]\nmin_availability = 0.7\nmax_range_bias_nm = 0.5\n"
    results, verdict = checked(limits + STATION + SECOND + own_limits)
    assert (results[2, "min_availability"], results[2, "max_range_bias_nm"]) == ("passed", "not_made")
    assert verdict == "incomplete"


def test_limits_alone_hold_for_every_station_and_geojson_may_have_them(checked):
    assert checked("[limits]\nmax_gap_s = 30\n")[0] == {
        (1, "max_gap_s"): "passed",
        (2, "max_gap_s"): "failed",
    }
    point = {"type": "Point", "coordinates": [-94.5, 45.5]}
    features = [
        {"type": "Feature", "geometry": point, "properties": {"svid": n, "ranges_nm": 40}} for n in (1, 2)
    ]
    results, _ = checked(
        json.dumps({"type": "FeatureCollection", "features": features, "limits": {"max_gap_s": 30}})
    )
    assert [key for key, result in results.items() if result != "passed"] == [(2, "max_gap_s")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[limits]\nmax_gaps_s = 1\n" + STATION, "did you mean max_gap_s"),
        ("[limits]\nmin_availability = 99\n" + STATION, "min_availability is 99; the limit is 0 to 1"),
        (STATION + "limits = { max_other_stations = 1 }", "station 1: limits: there is no field"),
        ("limits = 3\n" + STATION, "limits: expected a table"),
        ("version = 1", "no volume in it"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_of_expectations_is_refused(checked, text, cause):
    with pytest.raises(TisbError, match=cause):
        checked(text)


def test_a_failure_exits_1_and_names_stay_text_in_the_xml_and_the_page(tisb, frames, tmp_path):
    limits = "[limits]\nmax_gap_s = 30\nmax_unheard_s = 0\n"
    (tmp_path / "expect.toml").write_text(f'{limits}{STATION}{SECOND}name = "{NAME}\\u0007"\n')
    arguments = "--expect", "expect.toml", "--junit", "out/survey.xml", "-o", "report.html"
    tisb("survey", frames, *arguments, cwd=tmp_path, status=1)
    name = "SVID 2 (" + NAME.replace("\\", "") + "?)"
    (suite,) = ElementTree.parse(tmp_path / "out/survey.xml").getroot()
    assert [suite.get(count) for count in ("tests", "failures", "skipped")] == ["11", "1", "2"]
    (case,) = suite.findall("testcase[failure]")
    assert (case.get("classname"), case.get("name")) == (name, "max_gap_s")
    assert "Longest silence: 105 s, against a limit of 30 s" in case[0].get("message")
    page = Page(tmp_path / "report.html")
    tags = [tag for tag, _ in page.tags]
    assert name in page.text and "b" not in tags and tags.count("script") == 2  # the two that every page has


def test_a_live_feed_is_read_for_so_many_seconds_even_if_it_falls_silent(tisb):
    sent = encode({"svid": 4, "site": [45.5, -94.5], "ranges_nm": 40, "min_alt_ft": 2000}).frames
    with socket.create_server(("127.0.0.1", 0)) as server:

        def feed():
            with server.accept()[0] as client:
                client.sendall(b"".join(b"*%s;\n" % frame.hex().encode() for frame in sent * 3))
                client.recv(1)  # until the survey hangs up

        threading.Thread(target=feed, daemon=True).start()
        done = tisb(
            "survey", f"tcp://127.0.0.1:{server.getsockname()[1]}", "--seconds", 3, "--json", timeout=120
        )
    assert Results(done.stdout).stations[4]["messages"] == 6


def test_a_terminal_gets_a_progress_bar(frames):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "tisb_host", "survey", frames]
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=theirs, env=os.environ | {"TERM": "xterm"}
    ):
        os.close(theirs)
        shown = b""
        with suppress(OSError):
            while chunk := os.read(ours, 4096):
                shown += chunk
    os.close(ours)
    assert b"Surveying" in shown and b"100%" in shown


def test_input_that_breaks_off_is_surveyed_so_far_and_fails(tisb, frames, tmp_path):
    (tmp_path / "cut.gz").write_bytes(gzip.compress(frames.read_bytes()) + b"\x1f\x8b\x08" + b"\xff" * 99)
    done = tisb("survey", tmp_path / "cut.gz", "--json", status=1)
    assert "gzip data is damaged" in done.stderr
    found = Results(done.stdout)
    assert found.stations[1]["reports"] > 100 and "Only part of the input" in found.findings


def test_input_that_was_skipped_is_told_of_beside_the_silence_that_it_makes(frames, tmp_path):
    lines = frames.read_text().splitlines()
    (tmp_path / "spoilt").write_text("\n".join([*lines[:500], *["<spoilt>"] * 400, *lines[900:]]))
    (tmp_path / "cut.gz").write_bytes(gzip.compress(frames.read_bytes())[:-2000])
    for name, warning in (("spoilt", "skipped 400 bad lines"), ("cut.gz", "the gzip data is cut short")):
        assert warning in survey(tmp_path / name, output=tmp_path / "report.html").findings
        assert warning in Page(tmp_path / "report.html").text
    assert "warning" not in survey(frames).findings


def test_runs_that_are_laid_end_to_end_are_said_to_be(frames, tmp_path):
    assert survey(frames).services["runs"] == 1
    assert survey(frames, frames, output=tmp_path / "report.html").services["runs"] == 2
    assert "in 2 runs" in Page(tmp_path / "report.html").text


@pytest.mark.parametrize("content", [b"", b"\x00\x01\x02 not frames\n" * 9])
def test_input_with_no_frames_is_refused_and_leaves_no_earlier_result(tmp_path, content):
    for name, data in (("input", content), ("expect.toml", STATION.encode()), ("old.xml", b"<testsuites/>")):
        (tmp_path / name).write_bytes(data)
    with pytest.raises(TisbError, match="input: "):
        survey(tmp_path / "input", expect=str(tmp_path / "expect.toml"), junit=tmp_path / "old.xml")
    assert not (tmp_path / "old.xml").read_bytes()


def test_adsb_alone_is_said_to_hold_no_station(tmp_path):
    found = survey(velocity(0xABCDEF, 100, 90).hex(), output=tmp_path / "report.html")
    assert (found.stations, found.verdict["result"]) == ({}, "nothing_heard")
    assert "No TIS-B ground station was heard" in Page(tmp_path / "report.html").text


def test_options_that_cannot_work_are_refused(frames, tmp_path):
    for options, cause in (
        ({"output": frames}, "is the input"),
        ({"junit": tmp_path / "x.xml"}, "--expect"),
        ({"seconds": 5}, "live source"),
    ):
        with pytest.raises(TisbError, match=cause):
            survey(frames, **options)
