"""The live view."""

import os
import shlex
import shutil
import subprocess

import pytest

from support.air import AIRLINER, CIRCLE, SECTORS, coarse
from support.running import TISB, eventually
from support.scripted_board import ScriptedBoard
from support.watching import Watch, service
from tisb_host.encoder import traffic
from tisb_host.encoder.coverage import encode
from tisb_host.report.live import screen


class View(Watch):
    def lines(self, now, height=40):
        return [" ".join(line.text.split()) for line in screen(self.look(now), 80, height)]

    def row(self, now, start):
        (row,) = [line for line in self.lines(now) if line.startswith(start)]
        return row


def test_service_leads_and_only_served_is_green():
    view, tops = View(), []
    view.look(0)
    for record in (service("served"), service("ending", 1, "floor", 30), service("none", None, "outside")):
        view.add(record)
        tops.append(screen(view.look(0), 80, 23)[0])
    view.add(service("unknown", None, "old_firmware"))
    tops.append(screen(view.look(0), 80, 23)[0])
    assert [(top.text.strip(), "green" in top.style) for top in tops] == [
        ("IN SERVICE", True),
        ("SERVICE ENDING in 30 s", False),
        ("NO SERVICE", False),
        ("SERVICE UNKNOWN", False),
    ]


def test_stations_show_age_state_and_selection():
    view = View(ownship="42,-71.5,3000")
    view.hear(SECTORS.frames, 0)
    view.hear(CIRCLE.frames, 20)
    view.hear(coarse(9), 28)
    assert view.row(30, "Stations") == "Stations: 3, SVID 1 selected"
    assert view.row(30, "*1").startswith("*1 live 10 s 2,000 ft circle of 60 NM")
    assert view.row(30, "2 lost").startswith("2 lost 30 s - 4 sectors")
    assert view.row(30, "9 ") == "9 no volume 2 s -"


def test_targets_have_range_bearing_and_relative_altitude_or_else_a_position():
    for settings, where in (({"ownship": "42,-71.4,5000"}, "6.0 000 -500"), ({}, "42.100,-71.400")):
        view = View(**settings)
        view.hear(coarse(1), 0)
        view.hear(coarse(2, lat=42.12), 1)
        assert view.row(2, "C0FFEE") == f"C0FFEE coarse 1 {where} 4,500 128 090 2 s"
        assert view.row(40, "C0FFEE").endswith("40 s stale")


def test_threat_stands_out_under_the_banner_and_in_its_row():
    view = View(ownship="host")
    for t in (0, 2):
        view.fly(t, 42 + t / 1800, -71.4, 4400)
    for address, lat in ((1, 42.0111), (2, 42.2)):
        halves = [traffic.airborne_position(address, lat, -71.4, 4500, odd) for odd in (False, True)]
        view.hear([*halves, traffic.velocity(address, 120, 180)], 2)
    assert view.row(2, "TRAFFIC") == "TRAFFIC 12 o'clock, 0.6 NM, +100 ft 000001"
    assert [view.row(2, address).endswith("TRAFFIC") for address in ("000001", "000002")] == [True, False]


def test_track_with_no_address_goes_by_its_squawk():
    view, address = View(), traffic.mode_a_address(0o1200, 2)
    view.hear([traffic.coarse_position(address, 42, -71, 2500, False, svid=1, imf=1)], 0)
    assert view.row(1, "~").startswith("~280002 sq 1200 coarse 1")


def test_rates_come_from_the_counters_and_survive_their_wrap():
    view = View()
    for t, count in ((0, 100), (2, 500), (4, 3)):
        view.add(
            {"type": "stats", "t": t, "preambles": 2 * count, "good": count, "repaired": 0, "rejected": 0}
        )
    assert view.row(4, "Frames/s") == "Frames/s 400 preambles, 200 good, 0 repaired, 0 rejected"


def test_restart_clears_the_picture_and_keeps_the_events():
    view = View()
    view.hear(CIRCLE.frames + AIRLINER, 0)
    gap = {"type": "link", "t": 0, "event": "gap", "lines": 4}
    view.add(gap, gap, {"type": "link", "t": 0, "event": "reset"})
    text = "\n".join(view.lines(1))
    for expected in ("Stations: 0", "Targets: 0", "Lost 8 lines", "8 lines from the board", "restarted"):
        assert expected in text


@pytest.mark.parametrize("height", [23, 40])
def test_no_crowd_of_advisories_stations_or_far_targets_pushes_out_a_warning_or_the_nearest(height):
    view = View(ownship="42,-71.4,3000")
    view.hear([data for n in range(200, 0, -1) for data in coarse(15, n, 42 + n / 100)], 0)
    alert = {"type": "alert", "t": 0, "kind": "service_lost", "cause": "unknown", "silent_s": 24}
    view.add(*(alert | {"svid": svid, "level": "warning"} for svid in range(10, 16)))
    for svid in range(15):
        view.hear(encode(CIRCLE.coverage | {"svid": svid, "site": {"lat": 48, "lon": -71}}).frames, 0)
        view.add(*[alert | {"svid": svid, "level": "advisory"}] * 10)
    lines = view.lines(1, height)
    assert len(lines) == height
    for svid in range(10, 16):
        assert f"1 s ago Service from SVID {svid} is lost: nothing heard for 24 s." in lines
    assert [line[:6] for line in lines if line.startswith("0000")][:7] == [f"{n:06X}" for n in range(1, 8)]
    assert any(line.startswith("*") for line in lines)


@pytest.mark.skipif(not shutil.which("tmux"), reason="needs tmux")
def test_live_view_on_a_terminal(tmp_path):
    def tmux(*args):
        command = ["tmux", "-f", os.devnull, "-L", f"tisb-test-{os.getpid()}", *args]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    def shows(*texts):
        return eventually(lambda: all(text in tmux("capture-pane", "-p") for text in texts))

    with ScriptedBoard(tmp_path) as board:
        board.hear(CIRCLE.frames)
        listen = shlex.join([*TISB, "listen", board.path, "--raw", "--ownship", "42,-71.5,3000"])
        script = f"trap : INT; {listen}; echo status $?; sleep 300"
        tmux("new-session", "-d", "-x", "80", "-y", "24", "sh", "-c", script)
        try:
            shows("SVID 1 selected", "Entered the coverage of SVID 1.", "circle of 60 NM")
            board.hear(AIRLINER)
            shows("A1B2C3   TEST123   ADS-B   18.7  036  +32,000  35,000  450  090")
            board.line.unplug()
            shows("NO DATA", "No connection to")
            tmux("send-keys", "C-c")
            shows("STOPPED", "status 0", "TEST123")
        finally:
            tmux("kill-session")
