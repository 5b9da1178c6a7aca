"""The live view."""

import os
import shlex
import shutil
import subprocess

import pytest

from support.air import AIRLINER, CIRCLE, SECTORS, coarse
from support.running import TISB, eventually
from support.scripted_board import ScriptedBoard
from tisb_host import Decoder
from tisb_host.encoder.coverage import encode
from tisb_host.report.live import screen
from tisb_host.report.picture import Picture


class View:
    def __init__(self, **settings):
        self.decoder, self.picture = Decoder(settings), Picture()

    def add(self, records):
        for record in records:
            self.picture.add(record)

    def hear(self, frames, t):
        self.add(record for data in frames for record in self.decoder.feed(data, t))

    def lines(self, now, height=40):
        self.add(self.decoder.tick(now))
        return [" ".join(line.text.split()) for line in screen(self.picture, "COM3", now, height)]

    def row(self, now, start):
        (row,) = [line for line in self.lines(now) if line.startswith(start)]
        return row


def test_stations_show_age_state_and_selection():
    view = View(ownship="42,-71.5,3000")
    view.hear(SECTORS.frames, 0)
    view.hear(CIRCLE.frames, 20)
    view.hear(coarse(9), 28)
    assert view.row(30, "Stations") == "Stations: 3, SVID 1 selected"
    assert view.row(30, "*1").startswith("*1 live 10 s 2,000 ft circle of 60 NM")
    assert view.row(30, "2 ").startswith("2 lost 30 s - 4 sectors")
    assert view.row(30, "9 ") == "9 no volume 2 s -"


def test_target_stays_with_its_selected_source_and_ends_with_its_track():
    view = View()
    view.hear(coarse(1), 0)
    view.hear(coarse(2, lat=42.12), 1)
    assert view.row(2, "C0FFEE").startswith("C0FFEE coarse 1 42.0996,")
    assert view.row(121, "Targets").startswith("Targets: 0")


def test_rates_come_from_the_counters_and_survive_their_wrap():
    view = View()
    for t, count in ((0, 100), (2, 500), (4, 3)):
        view.add(
            [{"type": "stats", "t": t, "preambles": 2 * count, "good": count, "repaired": 0, "rejected": 0}]
        )
    assert view.row(4, "Frames/s") == "Frames/s 400 preambles, 200 good, 0 repaired, 0 rejected"


def test_restart_clears_the_picture_and_keeps_the_events():
    view = View()
    view.hear(CIRCLE.frames + AIRLINER, 0)
    gap = {"type": "link", "t": 0, "event": "gap", "lines": 4}
    view.add([gap, gap, {"type": "link", "t": 0, "event": "reset"}])
    text = "\n".join(view.lines(1))
    for expected in ("Stations: 0", "Targets: 0", "Lost 8 lines", "8 lines from the board", "restarted"):
        assert expected in text


@pytest.mark.parametrize("height", [23, 40])
def test_crowded_sky_leaves_room_for_every_section(height):
    view = View(ownship="42,-71.5,3000")
    for svid in range(16):
        view.hear(encode(CIRCLE.coverage | {"svid": svid}).frames, 0)
    view.hear([data for address in range(1, 200) for data in coarse(0, address)], 0)
    lines = view.lines(1, height)
    assert len(lines) == height
    assert lines[-1].endswith(" more") and lines[-2].startswith("0000")
    assert any("Entered the coverage of SVID 15" in line for line in lines)
    assert any(line.startswith("*0 live") for line in lines)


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
            shows("A1B2C3   TEST123   ADS-B   42.2500,-71.2500  35,000  450  090")
            board.line.unplug()
            shows("NO CONNECTION")
            tmux("send-keys", "C-c")
            shows("status 0", "TEST123")
        finally:
            tmux("kill-session")
