"""`tisb emulate`, and the short cuts that the emulator takes."""

import json
import signal
import socket
import subprocess
import sys

import pytest

from tisb_host.bench import load
from tisb_host.bench.rig import Rig
from tisb_host.signal.frontend import from_frames


def test_skipping_what_pio_repeats_changes_nothing():
    def run(coasts):
        rig = Rig({"raw": True})
        rig.machine.chip.pios[0].coasts = coasts
        rig.machine.chip.pios[0].disturb()
        records = rig.play(from_frames(load.air(300, 6, 0, management=0)))
        return [(record["hex"], record["ticks"]) for record in records]

    assert len(coasted := run(True)) == 6
    assert coasted == run(False)


def test_a_served_board_can_be_pulled_twice_and_lets_mpremote_in(tisb, tmp_path):
    frames = tmp_path / "frames.txt"
    frames.write_text("\n".join(frame.hex() for frame in load.station_frames()))
    command = [sys.executable, "-m", "tisb_host", "emulate", "--frames", frames, "--serve", "0"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as served:
        try:
            url = next(word for line in served.stderr for word in line.split() if "://" in word).rstrip(";")
            assert url.startswith("socket://127.0.0.1:")
            for _ in range(2):
                pulled = tisb("pull", url, "--format", "json").stdout
                assert all(shape in pulled for shape in ("circle", "sectors", "polygon"))
            remote = [sys.executable, "-m", "mpremote", "connect", url, "eval", "6 * 7"]
            assert subprocess.run(remote, capture_output=True, text=True, timeout=120).stdout.strip() == "42"
        finally:
            served.send_signal(signal.SIGINT)
        assert served.wait(60) == 0
        assert "Traceback" not in served.stderr.read()


def test_records_keep_the_clock_of_the_input_across_a_long_gap(tisb):
    first, second = (frame.hex() for frame in load.station_frames()[:2])
    lines = f"1750000000.250,{first}\n1750000400.5,{second}\n"
    records = map(json.loads, tisb("emulate", "--frames", "-", "--json", stdin=lines).stdout.splitlines())
    times = {r.get("kind", r["type"]): r["t"] for r in records}
    assert (times["service_lost"], times["service_restored"]) == (1750000024.25, 1750000400.5)


@pytest.mark.parametrize(
    ("args", "status", "cause"),
    [
        ((), 2, "give one of"),
        (("--frames", "a", "--iq", "b"), 2, "give one of"),
        (("--frames", "a", "--rate", "2e6"), 2, "go with --iq"),
        (("--frames", "missing.txt"), 1, "missing.txt"),
        (("--frames", "-"), 1, "standard input"),
        (("--serve", "0", "--set", "input_pin=25"), 2, "GP25"),
    ],
)
def test_bad_input_is_refused_before_a_board_boots(tisb, args, status, cause):
    assert cause in tisb("emulate", *args, status=status).stderr


def test_a_port_in_use_is_named(tisb):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"127.0.0.1:{port}" in tisb("emulate", "--serve", port, status=1).stderr
