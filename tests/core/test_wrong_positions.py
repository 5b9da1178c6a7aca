"""Frames with good parity and a wrong position, as faulty transponders send, through `tisb_host.decode`."""

from random import Random

import pytest

from support.receiving import apart_nm, away
from tisb_host import decode
from tisb_host.encoder import traffic as build

ADDRESS = 0xA00001
FRAMES = 40

# By encoding: a frame, the seconds between frames, the greatest speed in knots, and the error of a sound one.
ENCODINGS = {
    "airborne": (lambda place, odd: build.airborne_position(ADDRESS, *place, 3300, odd), 0.5, 600, 0.01),
    "surface": (lambda place, odd: build.surface_position(ADDRESS, *place, odd), 0.5, 150, 0.01),
    "fine": (lambda place, odd: build.airborne_position(ADDRESS, *place, 3300, odd, cf=2), 2, 500, 0.01),
    "coarse": (lambda place, odd: build.coarse_position(ADDRESS, *place, 3300, odd, svid=1), 4.8, 400, 0.15),
}


def flight(rng, encoding):
    """The true position at each frame."""
    _, step_s, most_kt, _ = ENCODINGS[encoding]
    start, track = (rng.uniform(-70, 70), rng.uniform(-180, 180)), rng.uniform(0, 360)
    step_nm = rng.uniform(0, most_kt) * step_s / 3600
    return [away(start, track, n * step_nm) for n in range(FRAMES)]


def wrong_place(rng, encoding, near):
    """From 10 NM off to half a zone. A place that is further off has the code of one within half a zone."""
    return away(near, rng.uniform(0, 360), rng.uniform(10, 40 if encoding == "surface" else 170))


def errors_nm(encoding, truth, sent, timed, **options):
    """How far each frame is placed from the truth, or None where it is not placed."""
    encode, step_s, _, _ = ENCODINGS[encoding]
    frames = [(n * step_s if timed else None, encode(place, n & 1)) for n, place in enumerate(sent)]
    options.setdefault("ownship", "{:.4f},{:.4f}".format(*truth[0]))
    records = [record for record in decode(frames, **options) if record["type"] == "traffic"]
    assert len(records) == len(sent)
    return [
        None if record["lat"] is None else apart_nm((record["lat"], record["lon"]), place)
        for record, place in zip(records, truth, strict=True)
    ]


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_track_rides_out_two_wrong_frames(encoding, timed):
    rng, within_nm = Random(f"{encoding} {timed}"), ENCODINGS[encoding][3]
    for _ in range(100):
        truth = flight(rng, encoding)
        first = rng.randrange(5, FRAMES - 4)
        wrong = {first, first + rng.choice([1, 2, 3]) if rng.random() < 0.6 else rng.randrange(5, FRAMES)}
        sent, place = list(truth), wrong_place(rng, encoding, truth[first])
        for n in wrong:  # a transponder may well repeat its mistake
            sent[n] = place if rng.random() < 0.6 else wrong_place(rng, encoding, truth[n])
        errors = errors_nm(encoding, truth, sent, timed)
        assert {n for n, error in enumerate(errors) if error is None and n > 3} == wrong
        assert max(error for error in errors if error is not None) < within_nm


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_track_recovers_from_a_wrong_frame_among_its_first(encoding, timed):
    rng, within_nm = Random(f"{encoding} {timed}"), ENCODINGS[encoding][3]
    started_wrong = 0
    for _ in range(60):
        truth = flight(rng, encoding)
        sent, n = list(truth), rng.randrange(4)
        sent[n] = wrong_place(rng, encoding, truth[n])
        errors = errors_nm(encoding, truth, sent, timed)
        false = [at for at, error in enumerate(errors) if error is not None and error > within_nm]
        assert not false if n > 1 else set(false) <= {1, 2}  # only what the first pair itself gives
        assert None not in errors[10:]
        started_wrong += bool(false)
    assert started_wrong


def test_own_ship_rides_out_a_wrong_frame():
    truth = [away((42.2, -71.2), 0, n / 60) for n in range(FRAMES)]
    sent = [*truth[:20], (44.0, -70.3), *truth[21:]]
    frames = [(n / 2, ENCODINGS["airborne"][0](place, n & 1)) for n, place in enumerate(sent)]
    fixes = [record for record in decode(frames, ownship="A00001") if record["type"] == "ownship"]
    assert [fix["t"] for fix in fixes] == [n / 2 for n in range(1, FRAMES) if n != 20]
    assert all(apart_nm((fix["lat"], fix["lon"]), truth[round(2 * fix["t"])]) < 0.01 for fix in fixes)


def test_frames_of_all_zeros_never_give_a_position():
    zeros = [build.squitter(ADDRESS, 15 << 51 | (n & 1) << 34, None) for n in range(10)]
    assert [record["lat"] for record in decode(enumerate(zeros))] == [None] * 10
