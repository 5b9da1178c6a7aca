"""The board finds its own way back from faults, on the emulated board."""

import numpy as np
import pytest

from support.pulses import frames_in, square
from tisb_host.bench import load
from tisb_host.bench.rig import BenchRig
from tisb_host.emulator import dma
from tisb_host.emulator.machine import MS
from tisb_host.signal.frontend import from_frames

KLM = bytes.fromhex("8D4840D6202CC371C32CE0576098")
DREQ_MARKS = 5


@pytest.fixture
def rig():
    return BenchRig({"raw": True})


def receives(rig):
    return frames_in(rig.play(square((0, KLM), (300, KLM)))) == [KLM, KLM]


def wait(rig, seconds):
    rig.machine.run_to(rig.machine.now + round(seconds * 1e9))
    rig.machine.settle()
    return rig.take()


@pytest.mark.long
def test_a_host_that_reads_nothing_for_30_s_costs_lines_but_no_volume(rig):
    rig.machine.usb.set_reading(False)
    rig.play(from_frames(load.air(2000, 200, 0, management=0)))
    wait(rig, 15)
    rig.play(from_frames((5.0 * MS * n, frame) for n, frame in enumerate(load.station_frames())))
    wait(rig, 15)
    rig.machine.usb.set_reading(True)
    rig.machine.stir()
    wait(rig, 0.1)
    stats = rig.stats()
    assert stats["good"] == 200 + len(load.station_frames())
    assert stats["dropped_lines"] == rig.lost_lines > 0
    assert [r["svid"] for r in rig.ask("volumes") if r["type"] == "volume"] == [1, 2, 3, 4]
    assert receives(rig)


def test_nothing_is_written_to_a_sleeping_host_and_all_arrives_when_it_wakes(rig):
    rig.machine.usb.set_suspended(True)
    rig.machine.usb.set_reading(True)
    wait(rig, 0.1)
    assert rig.play(square(*((300 * n, KLM) for n in range(20)))) == []
    rig.machine.usb.set_suspended(False)
    rig.machine.usb.set_reading(True)
    rig.machine.stir()
    assert frames_in(wait(rig, 3)) == [KLM] * 20


def test_an_overrun_is_counted_and_reception_goes_on(rig, monkeypatch):
    with monkeypatch.context() as paused:  # as core 1 is while flash is erased
        paused.setattr(rig.machine.chip.cores.processors[1], "run", lambda: None)
        (signal,) = from_frames(load.air(1000, 30, 0, management=0))
        rig.machine.queue(signal, rig.machine.now)
        rig.machine.run_to(rig.machine.now + 32 * MS)
        assert frames_in(rig.take()) == []
    rig.machine.stir()
    late = frames_in(wait(rig, 0.02))
    assert len(late) == len(set(late)) < 30
    assert rig.stats()["overruns"] > 0
    assert receives(rig)


def test_a_stuck_input_shows_in_the_stats_and_passes(rig):
    rig.machine.hold_input(True)
    wait(rig, 5)
    stats = rig.stats()
    assert (stats["input_high_pct"], stats["input_edges"], stats["preambles"]) == (100, 0, 0)
    rig.machine.hold_input(False)
    assert receives(rig)


def test_a_chattering_input_invents_nothing_and_commands_are_still_answered(rig):
    edges_us = np.random.default_rng(0).exponential(0.3, 100_000).cumsum()
    rig.machine.queue(square((0, edges_us.reshape(-1, 2)))[0], rig.machine.now)
    rig.machine.run_to(rig.machine.now + 5 * MS)
    rig.take()
    rig.machine.send(b"id\n")
    rig.machine.run_to(rig.machine.now + 24 * MS)
    assert [r["type"] for r in rig.take()] == ["identity", "ok"]
    assert wait(rig, 0.01) == []
    assert receives(rig)


def test_the_count_of_marks_may_wrap(rig):
    (channel,) = dma.paced_by(rig.machine.chip.rp2040, [DREQ_MARKS])
    channel._trans_count = 2048  # as after nearly 2 ** 28 marks
    wait(rig, 0.01)
    sent = load.air(3000, 150, 0, management=0)
    assert frames_in(rig.play(from_frames(sent, level=58))) == [frame for _, frame in sent]
    assert dma.remaining(channel) > 1 << 27


def test_a_capture_that_stops_is_started_again_with_its_volumes_kept(rig):
    rig.play(from_frames((5.0 * MS * n, frame) for n, frame in enumerate(load.station_frames()[:2])))
    rig.machine.chip.rp2040.write_uint32(0x50200000, 0)  # PIO0's CTRL
    (fault,) = wait(rig, 3)
    assert "lost step" in fault["message"]
    assert receives(rig)
    assert rig.ask("volumes")[-1]["count"] == 1


def poisoned(*more, method="Service.frame", **settings):
    """A board on which a method raises. MicroPython runs boot.py before the firmware starts."""
    lines = ("joined = __import__('tisb_rx.boot').boot", f"joined.{method} = lambda *a: 1 // 0", *more)
    return BenchRig({"raw": True} | settings, {"boot.py": "\n".join(lines)})


@pytest.mark.long
@pytest.mark.parametrize("method", ["Traffic.frame", "Bursts.release", "Settings.use"])
def test_faults_in_traffic_or_in_a_command_cost_neither_volumes_nor_service(method):
    rig = poisoned(method=method, ownship="42.4,-71.1,9000")
    load.hear_stations(rig)
    served = rig.ask("service")[0]
    sent = load.air(500, 60, 0, management=0.2, fine=0.8)
    records = rig.play(from_frames(sent))
    for _ in range(3):
        records += rig.ask("use raw on")
    assert rig.stats()["restarts"] >= 3
    assert all("ZeroDivisionError" in r["message"] for r in records if r["type"] == "fault")
    # A fault in a traffic timer costs the frame whose time ran that timer.
    assert sum(record["type"] == "management" for record in records) >= 12 - (method == "Bursts.release")
    assert not [record for record in records if record["type"] in ("service", "alert", "coverage")]
    assert rig.ask("volumes")[-1]["count"] == 4
    assert rig.ask("service")[0]["state"] == served["state"] == "served"
    assert receives(rig)


@pytest.mark.long
def test_an_exception_in_the_loop_is_reported_and_outlived():
    rig = poisoned()
    for restarts in (1, 2):
        (fault,) = (r for r in rig.play(square((0, load.station_frames()[0]))) if r["type"] == "fault")
        assert "ZeroDivisionError" in fault["message"]
        assert rig.stats()["restarts"] == restarts
    wait(rig, 3)
    assert receives(rig)


@pytest.mark.long
def test_a_recovery_that_itself_fails_resets_the_board():
    rig = poisoned(
        "answer = joined.App.answer",
        "joined.App.answer = lambda app, kind, values: 1 // (kind != 'fault') and answer(app, kind, values)",
    )
    assert rig.play(square((0, load.station_frames()[0])))[-1]["boot"] is True
    assert receives(rig)
