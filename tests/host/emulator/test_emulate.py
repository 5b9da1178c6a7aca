"""`tisb emulate`, and the short cuts that the emulator takes."""

import json
import socket
import subprocess
import sys
import threading

import pytest

from support.running import Running
from tisb_host import Board, TisbError, cli
from tisb_host.bench import load
from tisb_host.bench.rig import BenchRig
from tisb_host.emulator import session
from tisb_host.emulator.port import Lobby
from tisb_host.link.restarts import failing_on_restart
from tisb_host.signal.frontend import from_frames

PIO0_CTRL = 0x50200000


def test_skipping_what_pio_repeats_changes_nothing():
    def run(coasts):
        rig = BenchRig({"raw": True})
        rig.machine.chip.pios[0].coasts = coasts
        rig.machine.chip.pios[0].disturb()
        records = rig.play(from_frames(load.air(300, 6, 0, management=0)))
        return [(record["hex"], record["ticks"]) for record in records]

    BenchRig({"raw": True})  # a first boot ends a little later than those that find it cached
    assert len(coasted := run(True)) == 6
    assert coasted == run(False)


@pytest.mark.long
def test_a_command_started_while_a_served_board_boots_waits_for_it_and_others_can_follow(tisb, tmp_path):
    frames = tmp_path / "frames.txt"
    frames.write_text("\n".join(frame.hex() for frame in load.station_frames()))
    with Running("emulate", "--frames", frames, "--serve", 0) as served:
        url = "socket://127.0.0.1:" + served.expect(r"booting the emulated board.* port (\d+)")[1]
        for _ in range(2):
            pulled = tisb("pull", url, "--format", "json").stdout
            assert all(shape in pulled for shape in ("circle", "sectors", "polygon"))
        served.expect(f"is at {url};")
        remote = [sys.executable, "-m", "mpremote", "connect", url, "eval", "6 * 7"]
        assert subprocess.run(remote, capture_output=True, text=True, timeout=120).stdout.strip() == "42"
        served.stop()


def test_a_program_in_the_lobby_waits_beyond_its_timeout_and_says_why(caplog):
    with Lobby(0) as lobby:
        threading.Timer(5, lobby.__exit__).start()
        with pytest.raises(TisbError, match="lost the connection"):
            Board(f"socket://127.0.0.1:{lobby.number}", timeout_s=3)
    assert caplog.text.count("waiting for the emulated board") == 1


@pytest.mark.long
def test_records_keep_the_clock_of_the_input_across_a_long_gap(tisb):
    first, second = (frame.hex() for frame in load.station_frames()[:2])
    lines = f"1750000000.250,{first}\n1750000400.5,{second}\n"
    records = map(json.loads, tisb("emulate", "--frames", "-", "--json", stdin=lines).stdout.splitlines())
    times = {r.get("kind", r["type"]): r["t"] for r in records}
    assert (times["service_lost"], times["service_restored"]) == (1750000024.25, 1750000400.5)


@pytest.mark.long
def test_the_board_gets_all_that_a_track_says_of_a_fix(tisb, tmp_path):
    track = tmp_path / "own.nmea"
    track.write_text("$GPGGA,120000.00,4212.0000,N,07112.0000,W,1,09,0.9,1005.8,M,-33.5,M,,*69\n")
    frames = f"43200.1,{load.station_frames()[0].hex()}\n"
    done = tisb("emulate", "--frames", "-", "--ownship", str(track), "--json", "--only=ownship", stdin=frames)
    own = json.loads(done.stdout.splitlines()[0])
    assert (own["geo_alt_ft"], own["fix_quality"], own["satellites"], own["hdop"]) == (3190, 1, 9, 0.9)


def test_a_restart_of_the_firmware_fails_the_run_after_its_records(tmp_path, monkeypatch, capsys):
    def stop_pio_first(emulated, *rest, listening=session.listening):
        emulated.call(lambda: emulated.machine.chip.rp2040.write_uint32(PIO0_CTRL, 0))
        return listening(emulated, *rest)

    frames = tmp_path / "frames.txt"
    frames.write_text("".join(f"{t},{load.station_frames()[0].hex()}\n" for t in (0, 6)))
    monkeypatch.setattr(session, "listening", stop_pio_first)
    monkeypatch.setattr(sys, "argv", ["tisb", "emulate", "--frames", str(frames), "--only", "fault,mgmt"])
    with pytest.raises(SystemExit) as ended:
        cli.main()
    out, err = capsys.readouterr()
    assert [line.split()[1] for line in out.splitlines()] == ["FAULT", "mgmt"]
    assert (ended.value.code, "the firmware restarted" in err) == (1, True)


def test_a_fault_in_one_volume_is_no_restart():
    records = [{"type": "fault", "svid": 3, "message": "its geometry"}, {"type": "stats", "restarts": 0}]
    assert list(failing_on_restart(records)) == records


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
@pytest.mark.long
def test_bad_input_is_refused_before_a_board_boots(tisb, args, status, cause):
    assert cause in tisb("emulate", *args, status=status).stderr


def test_a_port_in_use_is_named(tisb):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"127.0.0.1:{port}" in tisb("emulate", "--serve", port, status=1).stderr
