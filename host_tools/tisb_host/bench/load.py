"""Clean frames at a set rate: what is lost, how late records are, and how true timestamps are."""

from collections import Counter
from collections.abc import Iterator
from itertools import cycle, islice
from random import Random
from typing import Any, Literal

import numpy as np

from tisb_core.messages import layout
from tisb_host.bench.rig import BenchRig
from tisb_host.emulator import dma
from tisb_host.emulator.machine import MS
from tisb_host.encoder import traffic
from tisb_host.encoder.coverage import encode
from tisb_host.formats import beast
from tisb_host.model import Record
from tisb_host.signal.frontend import FRAME_LEVEL_DB, from_frames

Air = list[tuple[float, bytes]]

FRAME_NS = 120_000
_STATIONS, _MANY_STATIONS = 4, 16
_FLOOR_FT = 1500
_FINE_FIRST_BYTE = 18 << 3 | traffic.CF_FINE
_OWN_SHIP = "42.4,-71.1,9000"
_TICKS_WRAP = 1 << 48
_SAMPLER_REQUEST = 4  # DREQ_PIO0_RX0
_WORD_NS = 4000
DROPS = ("shed", "overruns", "dropped_frames", "dropped_lines")


def station_frames(stations: int = _STATIONS, floor_ft: int = _FLOOR_FT) -> list[bytes]:
    """One round of the stations. They are in turn a circle, four sectors, twelve sectors and a polygon."""
    corners = [
        {"lat": 42.0 + lat, "lon": -71.4 + lon} for lat, lon in ((0, 0), (0.5, 0), (0.7, 0.5), (0, 0.8))
    ]
    shapes: list[dict[str, Any]] = [
        {"site": {"lat": 42.3 + 0.2 * count, "lon": -71.0}, "ranges_nm": list(range(60, 60 - count, -1))}
        for count in (1, 4, 12)
    ]
    volumes = enumerate(islice(cycle([*shapes, {"vertices": corners}]), stations), 1)
    return [
        frame
        for svid, shape in volumes
        for frame in encode(shape | {"svid": svid % _MANY_STATIONS, "min_alt_ft": floor_ft}).frames
    ]


def _fleet(rng: Random, size: int) -> list[tuple[int, float, float]]:
    """Addresses and positions, within about 60 NM of own ship."""
    return [
        (rng.randrange(1, 1 << 24), rng.uniform(41.4, 43.4), rng.uniform(-72.4, -69.8)) for _ in range(size)
    ]


def _squitters(rng: Random, size: int) -> Iterator[bytes]:
    for turn, (address, lat, lon) in enumerate(cycle(_fleet(rng, size))):
        yield traffic.airborne_position(
            address, lat + rng.uniform(0, 0.001), lon, 9000, bool(turn // size % 2)
        )


def _fine_bursts(rng: Random, size: int) -> Iterator[bytes]:
    """For each target in turn, an even position, an odd position and a velocity, as stations send."""
    for address, lat, lon in cycle(_fleet(rng, size)):
        place = lat + rng.uniform(0, 0.001), lon + rng.uniform(0, 0.001), 25 * rng.randrange(40, 1600)
        for odd in (False, True):
            yield traffic.airborne_position(address, *place, odd, cf=traffic.CF_FINE)
        motion = rng.uniform(60, 480), rng.uniform(0, 360), rng.uniform(-2000, 2000)
        yield traffic.velocity(address, *motion, nacp=8, cf=traffic.CF_FINE)


def air(
    rate: float,
    frames: int,
    seed: int,
    *,
    management: float = 0.01,
    fine: float = 0,
    fleet: int = 100,
    stations: list[bytes] | None = None,
) -> Air:
    """Long frames, one at a random time in each period.

    `management` and `fine` are the shares that are CF=4 and fine TIS-B. The rest are DF17 positions.
    """
    rng = Random(seed)
    period_ns = max(1e9 / rate, FRAME_NS + 20)  # back to back, they still drift through every phase
    sources: list[Iterator[bytes]] = [cycle(stations or station_frames())] * round(management * frames)
    sources += [_fine_bursts(rng, fleet)] * min(round(fine * frames), frames - len(sources))
    sources += [_squitters(rng, fleet)] * (frames - len(sources))
    rng.shuffle(sources)
    return [
        (slot * period_ns + rng.uniform(0, period_ns - FRAME_NS), next(source))
        for slot, source in enumerate(sources)
    ]


def is_management(frame: bytes) -> bool:
    return frame[0] == layout.FIRST_BYTE


def hear_stations(rig: BenchRig, stations: list[bytes] | None = None) -> None:
    """Have a board know the stations, as it would for all but its first seconds."""
    rig.play(from_frames((10.0 * MS * at, frame) for at, frame in enumerate(stations or station_frames())))


class _WatchedRig(BenchRig):
    """A board that knows the stations, and notes when it writes to USB."""

    def __init__(
        self, settings: dict[str, Any], stations: list[bytes] | None = None, uptime_ns: int = 0
    ) -> None:
        self.writes_ns: list[int] = []
        super().__init__(settings, uptime_ns=uptime_ns, flash_cache=True)
        hear_stations(self, stations)

    def _deliver(self, data: bytes) -> None:
        super()._deliver(data)
        self.writes_ns.append(self.machine.now)


def _tracked(records: list[Record]) -> list[Record]:
    """The fine TIS-B records that give a velocity or a position. A target's first half cannot give one."""
    seen, tracked = set(), []
    for record in records:
        if record["type"] == "traffic":
            if record["message"] == "velocity" or record["lat"] is not None or record["address"] not in seen:
                tracked.append(record)
            seen.add(record["address"])
    return tracked


def load(
    rate: float,
    seconds: float,
    seed: int,
    output: Literal["records", "raw", "beast"] = "records",
    *,
    fine: float = 0,
    level_db: float = FRAME_LEVEL_DB,
    changing: bool = False,
    cpu_mhz: int = 200,
    uptime_days: int = 0,
) -> dict[str, Any]:
    """Play `rate` frames a second, of which `fine` a second are fine TIS-B, with flash-cache misses counted.

    With `changing`, own ship is among 16 stations, and the CF=4 frames give each of them a new floor.
    In the result, `unexplained` is the frames that gave nothing and that no counter accounts for.
    `tracked_per_s` leaves out what the board caught up on after the signal had ended, and the first third of
    the signal, in which its queues fill.
    """
    settings = {"raw": output == "raw", "cpu_mhz": cpu_mhz} | (
        {"ownship": _OWN_SHIP} if changing or fine else {}
    )
    old = station_frames(_MANY_STATIONS if changing else _STATIONS)
    rig = _WatchedRig(settings, old, uptime_days * 86_400_000 * MS)
    frames = round(rate * seconds)
    if changing:
        new = [frame for frame in station_frames(_MANY_STATIONS, 2 * _FLOOR_FT) if frame not in old]
        sent = air(rate, frames, seed, fine=fine / rate, management=len(new) / frames, stations=new)
    else:
        sent = air(rate, frames, seed, fine=fine / rate)
    before = rig.stats()
    if output == "beast":
        rig.ask("beast")
        rig.ask("service")  # a change of settings has the service rules applied again, which is not this load
    rig.output.clear()
    records = rig.play(from_frames(sent, level=level_db))
    kinds, work, tracked = Counter(record["type"] for record in records), rig.work(), _tracked(records)
    end_ns = rig.zero + sent[-1][0]
    writes_ns = [at for at in rig.writes_ns if rig.zero <= at <= end_ns]
    steady_ns = sent[-1][0] * 2 / 3
    steadily_tracked = sum(end_ns - steady_ns < record["arrived_ns"] <= end_ns for record in tracked)
    if output == "beast":
        got = [frame for frame, _, _ in beast.Parser().feed(bytes(rig.output))]
        kinds = Counter(frame=len(got), management=sum(map(is_management, got)))
        rig.ask("json")
    after = rig.stats()
    counted = {name: after[name] - before[name] for name in ("good", *DROPS, "restarts")}
    management = sum(is_management(frame) for _, frame in sent)
    delivered = counted["good"] - counted["dropped_frames"] if output == "records" else kinds["frame"]
    return (
        counted
        | work
        | {
            "sent": len(sent),
            "lost": len(sent) - delivered,
            "unexplained": max(0, len(sent) - delivered - sum(counted[name] for name in DROPS)),
            "management_sent": management,
            "management_lost": management - kinds["management"],
            "fine_sent": sum(frame[0] == _FINE_FIRST_BYTE for _, frame in sent) if fine else None,
            "fine_tracked": len(tracked) if fine else None,
            "tracked_per_s": round(steadily_tracked * 1e9 / steady_ns) if fine else None,
            "volumes_changed": kinds["coverage"],
            "longest_silence_ms": None
            if output == "records"
            else round(int(np.diff(writes_ns).max()) / MS, 1),
        }
    )


def latency(rate: float, seconds: float, seed: int) -> dict[str, Any]:
    """Milliseconds from the end of each CF=4 frame to the last byte of its record."""
    rig = _WatchedRig({})
    sent = air(rate, round(rate * seconds), seed)
    ends = [at_ns + FRAME_NS for at_ns, frame in sent if is_management(frame)]
    arrivals = [r["arrived_ns"] - rig.zero for r in rig.play(from_frames(sent)) if r["type"] == "management"]
    if len(arrivals) != len(ends):
        return {"delays_ms": [], "sent": len(ends)}
    return {"delays_ms": ((np.array(arrivals) - ends) / MS).round(1).tolist(), "sent": len(ends)}


def timestamp_errors(rig: BenchRig, frames: int, seed: int, across_ns: int | None = None) -> list[float]:
    """Stamped less true time in ticks, at 3,000 frames a second. A lost frame is an infinite error."""
    sent = air(3000, frames, seed, management=0)
    zero = None if across_ns is None else across_ns - int(sent[-1][0]) // 2
    records = [record for record in rig.play(from_frames(sent), zero) if record["type"] == "frame"]
    if len(records) != frames:
        return [float("inf")]
    return [
        (record["ticks"] - rig.ticks_at(at_ns) + _TICKS_WRAP / 2) % _TICKS_WRAP - _TICKS_WRAP / 2
        for record, (at_ns, _) in zip(records, sent, strict=True)
    ]


def sampler_wrap_ns(rig: BenchRig) -> int:
    """When the sampler's DMA count next runs out. Sample numbers and PIO's counter wrap then too."""
    (channel,) = dma.paced_by(rig.machine.chip.rp2040, [_SAMPLER_REQUEST])
    return rig.machine.now + dma.remaining(channel) * _WORD_NS


def timestamps(frames: int, seed: int, wraps: str) -> dict[str, Any]:
    """The constant offset of a first run, and the worst error from it there and in a run across a wrap.

    `wraps` is "capture", "milliseconds" (which wrap with the 32-bit timer) or "ticks".
    """
    wrap_ns = {"capture": 0, "milliseconds": (1 << 30) * MS, "ticks": _TICKS_WRAP * 1000 // 12}[wraps]
    rig = BenchRig({"raw": True}, flash_cache=True, uptime_ns=max(0, wrap_ns - 4000 * MS))
    errors = timestamp_errors(rig, frames, seed)
    offset = float(np.mean(errors))
    across_ns = round(rig.machine.chip.timer_zero) + wrap_ns if wrap_ns else sampler_wrap_ns(rig)
    errors += timestamp_errors(rig, frames, seed + 1, across_ns)
    worst = np.abs(np.array(errors) - offset).max()
    return {"frames": 2 * frames, "offset": round(offset, 1), "worst": round(float(worst), 1)}
