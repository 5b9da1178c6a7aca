"""A live picture learns of every change: from today's firmware, from an earlier release's, and on a feed."""

import time

import pytest

from support.air import CIRCLE
from support.running import eventually
from support.scripted_board import ScriptedBoard
from support.watching import BeastServer
from tisb_host.encoder import traffic
from tisb_host.encoder.coverage import encode
from tisb_host.link.receiver import open_receiver
from tisb_host.report.picture import Picture

OWN = 0xABC123


class TodaysBoard(ScriptedBoard):
    def _run(self, word, *rest):
        if word != "stations":
            return super()._run(word, *rest)
        for values in self._receiver.stations(int(self.t * 1000)):
            self._from_core("station", int(self.t * 1000), values)
        return {}


class ReleasedBoard(ScriptedBoard):
    def _from_core(self, kind, *rest, **more):
        if kind not in ("station", "countdown"):
            super()._from_core(kind, *rest, **more)

    def _run(self, word, *rest):
        return super()._run("unknown" if word == "stations" else word, *rest)


@pytest.fixture(params=[TodaysBoard, ReleasedBoard, BeastServer])
def source(request, tmp_path):
    """Its port, and what makes it hear frames at a time in seconds."""
    if request.param is BeastServer:
        with BeastServer() as feed:
            yield feed.url, feed.send
    else:
        with request.param(tmp_path) as board:
            yield board.path, lambda frames, t: board.wait(t - board.t) or board.hear(frames)


class Viewer:
    def __init__(self, receiver):
        self.picture, self._batches = Picture(receiver.port), receiver.batches()
        self.picture.add(next(self._batches))

    def look(self):
        until = time.monotonic() + 0.2
        while time.monotonic() < until:
            self.picture.add(next(self._batches))
        return self.picture.look()


def test_slowing_down_gives_more_time(source):
    port, hear = source
    t, north_nm = 1, 50

    def fly(speed_kt, seconds):
        nonlocal t, north_nm
        for _ in range(seconds):
            t, north_nm = t + 1, north_nm + speed_kt / 3600
            hear([traffic.airborne_position(OWN, 42 + north_nm / 60, -71.5, 3000, t % 2)], t)
        return viewer.look().banner.seconds or 0

    with open_receiver(
        port, {"ownship": f"{OWN:06X}", "terminating_s": "600", "keepalive_s": "3600"}
    ) as receiver:
        viewer = Viewer(receiver)
        hear(CIRCLE.frames, t)
        fly(360, 5)
        eventually(lambda: 0 < fly(360, 1) < 100)
        eventually(lambda: fly(120, 1) > 150)


def test_conflict_clears_when_the_second_station_stops(source):
    port, hear = source
    rival, times = encode(CIRCLE.coverage | {"ranges_nm": [20]}), iter(range(1, 10_000))

    def state_after(frames):
        hear(frames, next(times))
        return [station.state for station in viewer.look().stations]

    with open_receiver(port, {"conflict_s": "3", "keepalive_s": "3600"}) as receiver:
        viewer = Viewer(receiver)
        eventually(lambda: state_after(CIRCLE.frames + rival.frames) == ["conflict"])
        eventually(lambda: state_after(CIRCLE.frames) == ["live"])
        eventually(lambda: all(n.over for n in viewer.look().advisories if "conflict" in n.brief))
