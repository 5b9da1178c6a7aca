"""The pin, played from a logic analyser's file, and recorded by `tisb capture`."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from support.pulses import frames_in
from tisb_host import EmulatedBoard, Frame
from tisb_host.signal.pulses import mode_s_pulses

KLM = bytes.fromhex("8D4840D6202CC371C32CE0576098")


def emulate(tisb, *arguments):
    done = tisb("emulate", "--raw", "--json", "--pin", *arguments)
    return [json.loads(line) for line in done.stdout.splitlines()], done.stderr


@pytest.mark.long
def test_a_capture_plays_at_its_own_times_and_an_inverted_one_says_what_to_set(tisb, tmp_path):
    edges_us = [at + edge for at in (100, 2_000_000) for edge in mode_s_pulses(KLM).ravel()]
    rows = "".join(f"{at / 1e6:.9f},{n % 2},{1 - n % 2}\n" for n, at in enumerate([0, *edges_us]))
    (path := tmp_path / "digital.csv").write_text("Time [s],Channel 0,Channel 1\n" + rows)
    records, _ = emulate(tisb, path, "--channel", "channel0")
    assert [round(record["t"], 5) for record in records if record["type"] == "frame"] == [0.0001, 2]
    records, said = emulate(tisb, path, "--channel", "Channel 1")
    assert not frames_in(records) and "--set invert=on" in said
    assert frames_in(emulate(tisb, path, "--channel", "Channel 1", "--set", "invert=on")[0]) == [KLM, KLM]


@pytest.mark.long
def test_what_a_board_captures_replays_and_says_how_it_was_set(tisb, tmp_path):
    path = tmp_path / "capture.vcd"
    with EmulatedBoard({"margin_db": 7, "ownship": "42.4,-71.1"}) as emulated, ThreadPoolExecutor() as pool:
        assert "found no preamble" in tisb("capture", emulated.url, "-o", path, "--seconds", 0).stderr
        capturing = pool.submit(tisb, "capture", emulated.url, "-o", path, "--count", 5, "--seconds", 200)
        while not capturing.done():
            emulated.play_frames([Frame(0.0, KLM)])
    assert "5 stretches, 5 with a preamble" in capturing.result().stderr
    text = path.read_text()
    assert '"margin_db": 7' in text and '"threshold_mv": ' in text and "42.4" not in text
    assert frames_in(emulate(tisb, path)[0]) == [KLM] * 5
    assert "name a file with -o" in tisb("capture", status=2, cwd=tmp_path).stderr
