"""Traffic on the emulated board when there is too much of it: the nearest comes first."""

from collections import Counter

import pytest

from support.receiving import away
from tisb_host.bench.rig import BenchRig
from tisb_host.emulator.machine import MS
from tisb_host.encoder import traffic as build
from tisb_host.signal.frontend import from_frames

HERE = (42.4, -71.1)
FAR = {0x100 + n: away(HERE, 37 * n, 20 + n % 41) for n in range(104)}
NEAR = {n: away(HERE, 36 * n, 1 + n / 5) for n in range(1, 11)}


def bursts(targets):
    """The even position, odd position and velocity of each. They are tracks with a Mode A code."""
    for address, place in targets.items():
        for odd in (0, 1):
            yield build.airborne_position(address, *place, 5000, odd, cf=2, imf=True)
        yield build.velocity(address, 120, 90, nacp=8, cf=2, imf=True)


def play(rig, frames, spacing_ms):
    """How many records each address got."""
    records = rig.play(from_frames((n * spacing_ms * MS, frame) for n, frame in enumerate(frames)))
    traffic = [record for record in records if record["type"] == "traffic"]
    placed = {int(record["address"], 16) for record in traffic if record["lat"] is not None}
    return Counter(int(record["address"], 16) for record in traffic), placed


def flood():
    """Three rounds of the far targets, with those of the near ones among them."""
    far = list(FAR.items())
    for _ in range(3):
        for n, near in enumerate(NEAR.items()):
            yield from bursts(dict([*far[10 * n : 10 * n + 10], near]))


def test_with_the_table_full_and_the_cpu_overloaded_near_targets_keep_every_update():
    rig = BenchRig({"ownship": "{},{}".format(*HERE)}, flash_cache=True)
    assert play(rig, bursts(FAR), 2)[1] == set(FAR)
    assert play(rig, bursts(NEAR), 2)[1] == set(NEAR)
    counts, _ = play(rig, flood(), 0.2)
    assert [counts[address] for address in NEAR] == [9] * len(NEAR)
    far_lost = 9 * 100 - sum(counts[address] for address in FAR)
    stats = rig.stats()
    assert far_lost == stats["dropped_frames"] > 500


def test_with_no_own_position_all_targets_lose_alike():
    rig = BenchRig(flash_cache=True)
    counts, _ = play(rig, flood(), 0.2)
    assert 0 < sum(counts[address] for address in NEAR) < 45


@pytest.mark.long
def test_positions_and_velocities_leave_no_garbage():
    measure = (
        "import gc",
        "joined = __import__('tisb_rx.boot').boot",
        "deliver, made = joined.Backlog.deliver, []",
        "def counted(a, b, c):",
        "    before = gc.mem_alloc()",
        "    if deliver(a, b, c):",
        "        before = gc.mem_alloc() - before",
        "        made.append(before)",
        "        return True",
        "joined.Backlog.deliver = counted",
        "joined.App.stats = lambda app: print('garbage', made) or ()",
    )
    rig = BenchRig({"ownship": "{},{}".format(*HERE)}, {"boot.py": "\n".join(measure)})
    frames = [*bursts(dict(list(NEAR.items())[:2]))] * 2
    frames += [build.surface_position(7, *HERE, odd, cf=6) for odd in (0, 1)]
    frames += [build.coarse_position(8, *HERE, 5000, odd, svid=1) for odd in (0, 1, 0, 1)]
    assert play(rig, frames, 20)[1] == {1, 2, 7, 8}
    rig.ask("stats")
    made = eval(rig.output.partition(b"garbage")[2].splitlines()[0])
    del made[-4]  # that frame met a new station
    assert made == [0] * (len(frames) - 1)
