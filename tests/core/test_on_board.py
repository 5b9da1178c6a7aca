"""The core under MicroPython on the emulated board: 32-bit viper, small integers of 31 bits, a small heap."""

import json
import math

import pytest
import serial

from support import on_board
from support.exercises import flight
from support.outlines import CASES, outline, passing, standing
from support.receiving import Run, apart_nm, away, only, polygon, sectors
from tisb_host.emulator.emulated_board import EmulatedBoard
from tisb_host.encoder import traffic as build
from tisb_host.link.client import Board
from tisb_host.model import Frame


def vectors(data_dir):
    run = Run()
    lines = (data_dir / "management_vectors.jsonl").read_text().splitlines()
    run.hear(0, *(bytes.fromhex(text) for line in lines for text in json.loads(line)["frames"]))
    return run, [json.loads(line)["coverage"] for line in lines]


def traffic(data_dir):
    run = Run(ownship="43.6,1.4")
    for name, lines in (("df18_frames.tsv", slice(1, None)), ("short_flights.csv", slice(6))):
        for line in (data_dir / name).read_text().splitlines()[lines]:
            run.hear(0, bytes.fromhex(line.split(",")[-1][:28]))
    for address, place in enumerate(((-33.9, 179.999), (87.5, -179.999), (-89.9, -0.001))):
        run.hear(1, *(build.coarse_position(address, *place, 61300, odd, svid=0) for odd in (0, 1)))
    run.flush()
    return run


def gps():
    run = Run(ownship="gps")
    run.nmea(0, b"$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47")
    run.nmea(1, b"$GPGGA,\xff\xfe,4807.038,N*-1")
    return run


def near_edges():
    """For each volume a point just inside, and in turn one just outside or a track that leaves."""
    for number, name in enumerate(CASES):
        truth = outline(name)
        positions = list(truth.positions(40, 2))
        inside = next(position for position, _ in positions if truth.covers(position))
        yield standing(truth.station, inside), truth.edge_nm(inside)
        if number % 2:
            yield standing(truth.station, next(p for p, _ in positions if not truth.covers(p))), None
        else:
            exits = {way: truth.exit_nm(inside, way, 6) for way in range(0, 360, 45)}
            way = min(exits, key=exits.get)
            yield passing(truth.station, inside, way), exits[way]


@pytest.fixture(scope="module")
def runs(data_dir):
    """By name: each run under CPython, and the records that the board gave for it."""
    named = {"vectors": vectors(data_dir)[0], "traffic": traffic(data_dir), "gps": gps()}
    named |= {"flight across 2**30 ms": flight(2**30 - 10_000)}
    named |= {number: run for number, (run, _) in enumerate(near_edges())}
    return dict(
        zip(named, zip(named.values(), on_board.repeat(list(named.values())), strict=True), strict=True)
    )


def test_the_board_gives_the_same_records_as_cpython(runs):
    for name, (run, records) in runs.items():
        assert records and records == run.records, name


def test_every_reference_vector_gives_its_coverage(runs, data_dir):
    latest = {record["svid"]: record for record in only("coverage", runs["vectors"][1])}
    assert list(latest.values()) == [{"type": "coverage", "t": 0} | fields for fields in vectors(data_dir)[1]]


def test_geometry_agrees_with_shapely(runs):
    for number, (_, edge_nm) in enumerate(near_edges()):
        alerts = [(record["kind"], record.get("distance_nm")) for record in only("alert", runs[number][1])]
        inside = [("entered", None), ("terminating", pytest.approx(edge_nm, abs=0.05))]
        assert alerts == (inside if edge_nm else []), number


def timed_lines(emulated):
    """A list that fills with each record that crosses USB from now on, and the board's time when it did."""
    machine, found, text = emulated.machine, [], bytearray()
    deliver = machine.usb._deliver

    def note(data):
        *lines, text[:] = (text + data).split(b"\n")
        at = (machine.now - machine.chip.timer_zero) / 1e9
        found.extend((at, json.loads(line)) for line in lines if line.startswith(b'{"type"'))
        deliver(data)

    machine.usb._deliver = note
    return found


def test_the_firmware_tracks_100_targets_at_200_frames_a_second():
    """Through the pin and USB. The odd halves can be placed only if all the even ones were kept."""
    places = [away((42.35, -71.0), 3.6 * n, 10 + n / 2) for n in range(100)]

    def half(n, odd):
        if n % 3 == 0:
            return build.coarse_position(n + 1, *places[n], 5000, odd, svid=1, speed_kt=120, track_deg=30)
        return build.airborne_position(n + 1, *places[n], 5000, odd, cf=(2, 6)[n % 3 - 1])

    frames = [Frame(odd / 2 + n / 200, half(n, odd)) for odd in (0, 1) for n in range(100)]
    with EmulatedBoard({"stats_s": 0}) as emulated, Board(emulated.url) as board:
        arrivals = timed_lines(emulated)
        emulated.play_frames(frames)
        emulated.wait(0.5)
        stats = board.stats()
        records = only("traffic", board.read())
    # Fine positions are left out: they wait for a velocity frame. Emulated time is the same in every run.
    delays_s = [
        at - record["t"] for at, record in arrivals if record.get("source") in ("adsr", "tisb_coarse")
    ]
    assert len(delays_s) == 134 and max(delays_s) < 0.1
    assert [stats[name] for name in ("targets", "untracked", "dropped_frames", "dropped_lines")] == [
        100,
        0,
        0,
        0,
    ]
    assert sorted(record["hex"] for record in records) == sorted(frame.data.hex().upper() for frame in frames)
    placed = {int(r["address"], 16) - 1: (r["lat"], r["lon"]) for r in records if r["lat"] is not None}
    assert all(apart_nm(placed[n], place) < 0.1 for n, place in enumerate(places))


HEAP_MAIN = """
import gc, sys
from tisb_core.receiver import Receiver

sys.stdin.read(1)
receiver = Receiver(lambda kind, t_ms, values: kind == "fault" and print(values), {"ownship": "host"})
for second, frames in enumerate(%r):
    for frame in frames:
        receiver.frame(frame, 1000 * second)
    receiver.position(1000 * second, "42.%%d,-71,9000" %% (350 + second))
    gc.collect()
    print(gc.mem_alloc(), receiver.outlook.state)
"""


def test_sixteen_of_the_largest_volumes_take_no_more_heap_than_none():
    star = [
        (16 + (6 + n % 2 * 6) * math.cos(n * math.tau / 10), 13 + 12 * math.sin(n * math.tau / 10))
        for n in range(10)
    ]
    stations = [sectors(svid, (42.3, -71.0), *range(20 + svid, 32 + svid)) for svid in range(8)]
    stations += [polygon(svid, (79, 65), [(int(y), int(x)) for y, x in star]) for svid in range(8, 16)]
    rounds = ((), (), (), tuple(frame for station in stations for frame in station.frames), ())
    with (
        EmulatedBoard(sources={"main.py": HEAP_MAIN % (rounds,)}) as board,
        serial.serial_for_url(board.url, timeout=900) as port,
    ):
        port.write(b"x")
        lines = [line.split() for line in port.read_until(b">>> ").decode().splitlines()[: len(rounds)]]
    (empty, before), (full, after) = lines[2], lines[4]
    assert (before, after) == ("unknown", "served") and int(full) - int(empty) < 600
