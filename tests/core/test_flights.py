"""What a pilot relies on, over random flights. TISB_FLIGHTS=2000 flies that many in the long test."""

import os
from collections import Counter

import pytest

from support import on_board
from support.random_flights import STALE_S, RandomFlight, Sky
from support.receiving import Run

# What jitter can hide, and the gap between two volumes that counts as none
BLUR = 0.02, 50
SHARP = -0.02, -50
SEAM = 0.1, 50


def each_second(flight, kind, name):
    """A field of the latest record of a kind."""
    records, value = flight.run.of(kind)[::-1], None
    for t in range(len(flight.route)):
        while records and records[-1]["t"] <= t:
            value = records.pop()[name]
        yield t, value


def losses(flight):
    """When service ends for five seconds or more, and whether own ship was heading for that beforehand."""
    served = [flight.served(t) for t in range(len(flight.route))]
    for t in range(20, len(served) - 10):
        if served[t - 1] and not any(served[t : t + 5]):
            before = range(t - 15, t - 4)
            yield (
                t,
                all(served[s] and not flight.located[s] and flight.ends_within(s, 30, *SEAM) for s in before),
            )


def is_near_the_end(flight, t):
    """Within 3 NM or 60 s. A track is some 2 s old, a climb up to 20 s, and jitter turns a slow one by 6°."""
    if not flight.served(t, -3.1, -50):
        return True
    return any(flight.ends_within(t, 70, -0.2, -100, going=s) for s in range(max(0, t - 20), t + 1))


def judge(seed, **settings):
    """The faults of one flight, and counts of what was judged."""
    flight = RandomFlight(seed, **settings)
    faults = [("fault", record["t"]) for record in flight.run.of("fault")]
    warnings = [record for record in flight.run.of("alert") if record["level"] == "warning"]
    seen = Counter(flights=1, warnings=len(warnings))
    for t, foreseeable in losses(flight):
        warned = any(w["kind"] == "terminating" and 5 <= t - w["t"] <= 300 for w in warnings)
        seen.update(losses=1, foreseeable=foreseeable, warned=warned)
        if foreseeable and not warned:
            faults.append(("no warning", t))
    for warning in warnings:
        t = int(warning["t"])
        moments = () if flight.located[t] > STALE_S else (t, t - flight.located[t])  # now, and the last fix
        if flight.live[t] and not any(is_near_the_end(flight, moment) for moment in moments):
            faults.append(("needless warning", t))
    for t, svid in each_second(flight, "source", "svid"):
        if not flight.located[t] and any(flight.served(t, *SHARP, by={s}) for s in flight.sending[t]):
            seen["seconds with a choice"] += 1
            if not flight.served(t, 0.05, 50, by={svid}):
                faults.append(("wrong station", t))
    steady, before = 0, None
    for t, state in each_second(flight, "service", "state"):
        truth = (
            ("served", "ending") if flight.served(t, *SHARP) else () if flight.served(t, *SEAM) else ("none",)
        )
        truth = ("unknown",) if flight.located[t] > STALE_S else () if flight.located[t] else truth
        steady, before = steady + 1 if truth == before else 0, truth
        if truth and steady > 10 and state not in truth:
            faults.append(("wrong state", t))
    return [(seed, *fault) for fault in faults], seen


@pytest.mark.parametrize(
    "seeds",
    [
        range(12),
        pytest.param(range(1000, 1000 + int(os.environ.get("TISB_FLIGHTS", 60))), marks=pytest.mark.long),
    ],
    ids=["quick", "long"],
)
def test_warnings_state_and_station_are_right_on_random_flights(seeds):
    faults, seen = zip(*map(judge, seeds), strict=True)
    total = sum(seen, Counter())
    print(dict(total))
    assert [fault for found in faults for fault in found] == []
    assert total["foreseeable"] > len(seeds) / 4 and total["seconds with a choice"] > 100 * len(seeds)


@pytest.mark.parametrize(
    ("settings", "faults"),
    [
        ({"terminating_s": 0, "terminating_nm": 0}, {"no warning"}),
        ({"terminating_nm": 6}, {"needless warning"}),
        ({"keepalive_s": 4}, {"wrong station"}),
        ({"ownship_stale_s": 60}, {"wrong state"}),
    ],
)
def test_the_oracle_finds_fault_with_other_rules(settings, faults):
    assert any(faults <= {kind for _, kind, _ in judge(seed, **settings)[0]} for seed in range(12))


@pytest.mark.parametrize("seed", range(8))
def test_own_ship_can_stand_on_edges_vertices_radars_and_crossings(seed):
    sky = Sky(seed)
    for lat, lon in sky.awkward_positions():
        run = Run(ownship=f"{lat:.6f},{(lon + 180) % 360 - 180:.6f},9000")
        run.hear(0, *(frame for station in sky.stations.values() for frame in station.frames))
        assert not run.of("fault") and run.of("service")[-1]["state"] != "unknown"


def test_a_flight_on_the_emulated_board_gives_the_same_records():
    flights = (RandomFlight(seed, 150).run for seed in range(100))
    run = next(
        run for run in flights if {"served", "ending", "none"} <= {r["state"] for r in run.of("service")}
    )
    assert on_board.repeat([run]) == [run.records]
