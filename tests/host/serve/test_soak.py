"""Thirty days of `tisb serve` on a quickened clock, with a scripted board on a pseudo-terminal.

Every second hour of the clock brings a burst of frames from new aircraft, and a ground station's. The test
waits for `serve` to count them before it moves the clock on, so the computer's speed does not matter.
"""

import gzip
from contextlib import ExitStack, suppress
from datetime import UTC, datetime
from random import Random

import psutil
import pytest

from support.running import Running, eventually
from support.scripted_board import ScriptedBoard
from support.serving import QuickClock, blocks_in_use, get, metrics_of, set_disk_full
from tisb_host import decode
from tisb_host.encoder import traffic
from tisb_host.formats.log import read_records
from tisb_host.report.picture import Picture

START = datetime(2027, 3, 1, 12, 30, tzinfo=UTC).timestamp()
CAP_BYTES = 1_000_000
CELL = bytes.fromhex("94453D042036D3C0000000820E01")
STEP_S, AIRCRAFT_A_STEP = 7200, 60
# What goes wrong, by the day and the hour of the run. Midnight falls in hour 11.
KILLS = {(1, 3), (2, 11), (4, 12), (29, 5)}
UNPLUGGINGS = {(day, 10) for day in range(0, 30, 4)}  # for three hours, so over midnight
RESETS = {(day, day % 24) for day in range(1, 30, 2)}
FULL_DISKS = {(3, 6), (15, 9), (26, 18)}  # for six hours or more


class Soak:
    def __init__(self, folder, stack):
        self.clock, self.logs, self.stack = QuickClock(folder, START), folder / "logs", stack
        self.board, self.random, self.said = ScriptedBoard(folder), Random(1), []
        self.most_bytes, self.done = 0, set()

    @property
    def day_and_hour(self):
        return divmod(round((self.clock.now - START) / 3600), 24)

    def is_due(self, kind, events):
        due = {(kind, event) for event in events if event <= self.day_and_hour} - self.done
        self.done |= due
        return due

    def start(self):
        options = (
            "--wait",
            "--web=0",
            "--ownship=42.3,-71,3000",
            f"--log-dir={self.logs}",
            f"--log-max={CAP_BYTES}",
        )
        self.serve = self.stack.enter_context(
            Running("serve", self.board.path, *options, program=self.clock.program)
        )
        self.page, self.frames = self.serve.expect(r"http://\S+")[0], 0

    def await_source(self, is_up):
        eventually(lambda: metrics_of(self.page)["tisb_source_up"] == is_up)
        if is_up:
            eventually(lambda: self.board.settings.values["raw"])

    def kill(self):
        self.serve.process.kill()
        self.serve.finish()
        self.said += self.serve.lines

    def step(self):
        self.clock.advance(STEP_S)
        self.board.wait(STEP_S)
        frames = [CELL]
        for _ in range(AIRCRAFT_A_STEP):
            address, lat = self.random.randrange(0xA00000, 0xAE0000), 42 + self.random.random()
            cf = self.random.choice((None, None, traffic.CF_FINE))
            frames += [traffic.airborne_position(address, lat, -71, 5000, odd, cf=cf) for odd in (0, 1, 0)]
        self.board.hear(frames)
        self.frames += len(frames)
        eventually(lambda: self.counted() == self.frames)
        self.most_bytes = max(self.most_bytes, self.disk_bytes())

    def counted(self):
        return sum(
            value for name, value in metrics_of(self.page).items() if name.startswith("tisb_frames_total")
        )

    def usage(self):
        process = psutil.Process(self.serve.process.pid)
        return process.memory_info().rss, blocks_in_use(self.serve), process.num_fds(), process.num_threads()

    def disk_bytes(self):
        total = 0
        for path in self.logs.iterdir():
            with suppress(FileNotFoundError):
                total += path.stat().st_size
        return total

    def unplug_for(self, hours):
        self.board.line.unplug()
        self.await_source(False)
        assert get(self.page + "health")[0] == 503
        self.clock.advance(3600 * hours)
        self.board.power_up()
        self.board.line.plug()
        self.await_source(True)

    def reset(self):
        self.board.soft_reset()
        self.await_source(True)

    def step_until_health_is(self, status, least):
        for steps in range(1, 12):
            self.step()
            if steps >= least and get(self.page + "health")[0] == status:
                return
        raise AssertionError(get(self.page + "health"))


@pytest.mark.long
def test_a_month_unattended(tmp_path):
    with ExitStack() as stack:
        soak, usage = Soak(tmp_path, stack), {}
        soak.start()  # before the board is there, as when a Pi boots
        stack.enter_context(soak.board)
        soak.await_source(True)
        while (day := soak.day_and_hour[0]) < 30:
            if soak.is_due("kill", KILLS):
                soak.kill()
                soak.start()
                soak.await_source(True)
            if soak.is_due("unplug", UNPLUGGINGS):
                soak.unplug_for(3)
            if soak.is_due("reset", RESETS):
                soak.reset()
            if soak.is_due("disk", FULL_DISKS):
                set_disk_full(soak.serve, 0)
                soak.step_until_health_is(503, least=3)
                set_disk_full(soak.serve, None)
                soak.step_until_health_is(200, least=1)
            soak.step()
            usage[day] = usage.get(day) or soak.usage()
        assert get(soak.page + "health")[0] == 200
        soak.serve.stop()
        soak.said += soak.serve.lines

    assert len(soak.done) == len(KILLS) + len(UNPLUGGINGS) + len(RESETS) + len(FULL_DISKS)
    assert sum("cannot write the log" in line for line in soak.said) == len(FULL_DISKS)
    assert sum("written again" in line for line in soak.said) == len(FULL_DISKS)

    # One process ran from day 5 to day 29.
    memory, blocks, files, threads = zip(*(usage[day] for day in range(9, 29)), strict=True)
    print("memory:", memory, "blocks:", blocks, "most on disk:", soak.most_bytes)  # shown by pytest -s
    assert max(memory) - memory[0] < 2_000_000, memory
    assert min(blocks[-5:]) - min(blocks[:5]) < 1000, blocks  # over some 30,000 frames
    assert max(files) - min(files) <= 3 and max(threads) - min(threads) <= 1

    assert 0.8 * CAP_BYTES < soak.most_bytes <= CAP_BYTES
    logs = sorted(soak.logs.iterdir())
    assert logs[-1].name == "tisb-2027-03-31.jsonl.gz"
    assert 5 < len(logs) < 30  # the cap has deleted the oldest
    for log in logs:
        gzip.decompress(log.read_bytes())
        picture, days = Picture(), set()
        for record in read_records(log):
            picture.add([record])
            if record["type"] == "frame":
                days.add(f"tisb-{datetime.fromtimestamp(picture.utc, UTC):%F}.jsonl.gz")
        assert (days, picture.damaged) == ({log.name}, 0)
        assert any(record["type"] == "coverage" for record in decode(log))
