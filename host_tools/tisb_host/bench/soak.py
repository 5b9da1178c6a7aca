"""Every limit of the board at once, round after round, and what that does to its memory.

In each round all 16 stations announce, twice, a new volume of the largest kind. Fine TIS-B comes for
more targets than the table holds, and DF17 beside it, with `--raw` on. A GPS moves own ship, and the host
sends commands, one of which saves a setting. The quiet seconds between rounds let targets time out.
"""

import math
from collections import Counter
from functools import partial
from random import Random
from typing import Any

import pynmea2

from tisb_host.bench.load import DROPS, air, is_management
from tisb_host.bench.rig import BenchRig
from tisb_host.emulator.machine import MS
from tisb_host.emulator.memory import MemoryWatch
from tisb_host.encoder.coverage import encode
from tisb_host.model import Record
from tisb_host.signal.frontend import from_frames

STATIONS = 16
_TARGETS = 130
_ROUND_S = 0.7
_FINE_FRAMES = 3 * _TARGETS
_FRAMES = 900  # in a round
_QUIET_S = (1, 3, 8, 40)
_COMMANDS = ("volumes", "get", "service", "id", "stats")


def _largest_volume(rng: Random, svid: int) -> list[bytes]:
    """The frames of twelve sectors or of a polygon with ten vertices, near own ship."""
    volume: dict[str, Any] = {"svid": svid, "min_alt_ft": 500 * rng.randrange(1, 20)}
    if rng.random() < 0.5:
        volume["site"] = {"lat": rng.uniform(41.8, 43.1), "lon": rng.uniform(-71.5, -70.2)}
        volume["ranges_nm"] = [rng.randrange(10, 127) for _ in range(12)]
    else:
        corners = [(math.tau * corner / 10, rng.uniform(0.35, 0.7)) for corner in range(10)]
        volume["vertices"] = [
            {"lat": 42.45 + size * math.cos(angle), "lon": -70.9 + size * math.sin(angle)}
            for angle, size in corners
        ]
    return encode(volume).frames


def _gps_fix(rng: Random, at_s: int) -> bytes:
    time = f"12{at_s // 60 % 60:02}{at_s % 60:02}"
    place = (f"42{24 + rng.random():07.4f}", "N", f"071{6 + rng.random():07.4f}", "W")
    gga = pynmea2.GGA("GP", "GGA", (time, *place, "1", "09", "0.9", "2700.0", "M", "-33.0", "M", "", ""))
    rmc = pynmea2.RMC("GP", "RMC", (time, "A", *place, "120.0", "084.0", "010126", "", ""))
    return f"{gga}\r\n{rmc}\r\n".encode()


def _round(rig: BenchRig, rng: Random, asked: Counter[str]) -> list[Record]:
    """Play one round, and add what it sent to `asked`."""
    machine = rig.machine
    stations = [frame for svid in range(STATIONS) for frame in _largest_volume(rng, svid)]
    shares = {"management": 2 * len(stations) / _FRAMES, "fine": _FINE_FRAMES / _FRAMES}
    sent = air(_FRAMES / _ROUND_S, _FRAMES, rng.getrandbits(32), fleet=_TARGETS, stations=stations, **shares)
    commands = [*_COMMANDS, f"set keepalive_s {rng.randrange(20, 60)}"]
    for line in commands:
        alarm = machine.chip.clocks.create_alarm(partial(machine.send, line.encode() + b"\n"))
        alarm.schedule(rng.uniform(0, _ROUND_S) * 1e9)
    machine.send_uart(_gps_fix(rng, machine.now // 10**9))
    asked.update(commands=len(commands), management=sum(is_management(frame) for _, frame in sent))
    records = rig.play(from_frames(sent)) + rig.ask("stats")
    asked.update(commands=1)
    machine.run_to(machine.now + rng.choice(_QUIET_S) * 1000 * MS)
    machine.settle()
    return records + rig.take()


def soak(rounds: int, seed: int) -> dict[str, Any]:
    """`free` and `largest_block` are the least that any garbage collection left, in each round."""
    rng = Random(seed)
    rig = BenchRig({"raw": True, "ownship": "gps"}, flash_cache=True)
    memory = MemoryWatch(rig.machine.chip)
    asked, records, free, largest = Counter[str](), [], [], []
    for _ in range(rounds):
        first = len(memory.collections)
        records += _round(rig, rng, asked)
        heaps = memory.collections[first:] or [memory.heap()]
        free.append(min(heap.free for heap in heaps))
        largest.append(min(heap.largest_block for heap in heaps))
    kinds = Counter(record["type"] for record in records)
    stats = [record for record in records if record["type"] == "stats"]
    return {name: stats[-1][name] for name in (*DROPS, "restarts", "untracked")} | {
        "faults": [record["message"] for record in records if record["type"] in ("fault", "error")],
        "commands_refused": asked["commands"] - kinds["ok"],
        "management_sent": asked["management"],
        "management_lost": asked["management"] - kinds["management"],
        "volumes_changed": kinds["coverage"],
        "most_volumes": max((r["count"] for r in records if r["type"] == "ok" and "count" in r), default=0),
        "most_targets": max(record["targets"] for record in stats),
        "own_ship": sorted({record["ownship"] for record in stats}),
        "collections": len(memory.collections),
        "free": free,
        "largest_block": largest,
        "stacks": [stack._asdict() for stack in memory.stacks()],
        "core_1_allocations": memory.core_1_allocations,
    }
