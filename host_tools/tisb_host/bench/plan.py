"""Which measurements make up the benchmark, at what size, and the running of them side by side."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from tisb_host.bench import (
    adsbee,
    captures,
    damage,
    decode_speed,
    load,
    reception,
    sky_load,
    soak,
    stages,
    web_load,
)
from tisb_host.bench.rig import BenchRig
from tisb_host.bench.scenes import FAINT_DB, NEAR_DB, Conditions

Results = dict[str, dict[str, Any]]
"""By part, then by case."""

_SLOT_US = 400
INTERFERENCE_SNR_DB = 25
SKIES = {"faint": FAINT_DB, "near": NEAR_DB}
USUAL_MODE_AC = 5000  # replies a second
CURVES = {
    "DF17": Conditions(0, slot_us=_SLOT_US),
    "CF=4": Conditions(0, "CF=4"),
    "first DF17": Conditions(0, slot_us=_SLOT_US, strangers=True),
}
LOADS: dict[str, dict[str, Any]] = {
    "8333": {"rate": 8333},
    "8333 raw": {"rate": 8333, "output": "raw"},
    "8333 raw at 58 dB": {"rate": 8333, "output": "raw", "level_db": 58},
    "8333 raw, floors changing": {"rate": 8333, "output": "raw", "changing": True},
    "8333 Beast": {"rate": 8333, "output": "beast"},
    "1000 fine": {"rate": 1010, "fine": 1000},
    "1300 fine": {"rate": 1313, "fine": 1300},
    "1000 fine, after 13 days": {"rate": 1010, "fine": 1000, "uptime_days": 13},
    "1000 fine in 8333": {"rate": 8333, "fine": 1000},
    "300 fine in 5300 raw": {"rate": 5300, "fine": 300, "output": "raw"},
    "192 MHz: 8333 raw": {"rate": 8333, "output": "raw", "cpu_mhz": 192},
    "192 MHz: 1000 fine": {"rate": 1010, "fine": 1000, "cpu_mhz": 192},
    "125 MHz: 8333": {"rate": 8333, "cpu_mhz": 125},
    "125 MHz: 8333 raw": {"rate": 8333, "output": "raw", "cpu_mhz": 125},
    "125 MHz: 1000 fine": {"rate": 1010, "fine": 1000, "cpu_mhz": 125},
}
_MOST_MODE_AC = 20_000


class Recording(NamedTuple):
    path: str
    rate_hz: float | None
    iq_format: str | None


class Job(NamedTuple):
    part: str
    case: str
    run: Callable[[], dict[str, Any]]
    is_series: bool = False  # it gives several results, by case


def _skies(quick: bool, seed: int) -> Iterator[Job]:
    for name, edge_db in SKIES.items():
        for mode_ac in (USUAL_MODE_AC,) if quick else (0, USUAL_MODE_AC, 20_000):
            own_seed = 1000 * seed + edge_db + mode_ac // 500
            run = partial(reception.sky, edge_db, mode_ac, 0.05 if quick else 0.4, own_seed)
            yield Job("sky", f"{name}, {mode_ac}", run)


def _series(quick: bool) -> Iterator[tuple[str, str, dict[str, Conditions]]]:
    """Each series is a part, a name, and cases that have the same noise and so can share a board."""
    for name, conditions in CURVES.items():
        levels = list(range(10, 17, 2 if quick else 1))
        if name == "DF17":
            levels += [65] if quick else [20, 40, 65]
        if name == "DF17" or not quick:
            yield "snr", name, {f"{name}, {db}": replace(conditions, snr_db=db) for db in levels}
    near = partial(replace, Conditions(INTERFERENCE_SNR_DB, slot_us=_SLOT_US))
    cases = {
        f"1 reply {db:+} dB": near(mode_ac=1, mode_ac_db=db) for db in ((0, 6) if quick else (0, 3, 6, 10))
    }
    cases |= {f"{count} replies +0 dB": near(mode_ac=count) for count in ((3,) if quick else (2, 3, 4))}
    cases["1 reply +0 dB, first frame"] = near(mode_ac=1, strangers=True)
    cases["inside a frame -10 dB"] = near(inside_db=-10, slot_us=625)
    yield "overlap", "replies", cases
    if quick:
        return
    echoes = [(-20, 0.4), (-6, 0.4), (-6, 1.5), (-3, 0.4)]
    yield (
        "overlap",
        "echoes",
        {f"echo {db} dB, {us} us late, SNR 40": near(snr_db=40, echo=(db, us)) for db, us in echoes},
    )
    for dbm in (-100, -95):
        cases = {f"spur {dbm} dBm, SNR {db}": near(snr_db=db, spur_dbm=dbm) for db in (14, 17, 20)}
        yield "overlap", f"spur {dbm} dBm", cases


def _scenes(quick: bool, seed: int) -> Iterator[Job]:
    for number, (part, name, cases) in enumerate(_series(quick), 1):
        own_seed = 1000 * seed + 100 * number
        yield Job(part, name, partial(reception.series, cases, 30 if quick else 200, own_seed), True)


def _adsbees(quick: bool, seed: int) -> Iterator[Job]:
    for board, levels in adsbee.LEVELS.items():
        run = partial(adsbee.lone, board, levels, 30 if quick else 200, 1000 * seed + 700)
        yield Job("adsbee", board, run, True)
        run = partial(adsbee.sky, board, NEAR_DB, USUAL_MODE_AC, 0.05 if quick else 0.3, 1000 * seed + 800)
        yield Job("adsbee", f"{board} sky", run)


def _loads(quick: bool, seed: int) -> Iterator[Job]:
    for name, arguments in LOADS.items():
        seconds = (1.0 if "fine" in arguments else 0.5) / (4 if quick else 1)
        yield Job("load", name, partial(load.load, seconds=seconds, seed=seed, **arguments))
    for mhz, prefix in ((200, ""), (125, "125 MHz: ")):
        for name, edge_db in SKIES.items():
            run = partial(sky_load.load, edge_db, _MOST_MODE_AC, 0.05 if quick else 0.3, seed, mhz)
            yield Job("load", f"{prefix}{name} sky", run)


def jobs(
    quick: bool, seed: int, recordings: Sequence[Recording], pin_captures: Path | None = None
) -> Iterator[Job]:
    """The longest come first, so that the workers end together."""
    for piece in range(1 if quick else 4):
        yield Job("latency", str(piece), partial(load.latency, 2000, 0.5 if quick else 6.0, seed + piece))
    yield Job("heap", "run", partial(soak.soak, 2 if quick else 24, seed))
    for piece in range(1 if quick else 10):
        frames = 20_000 if quick else 100_000
        yield Job("damage", str(piece), partial(damage.measure, frames, 100 * seed + piece))
    yield from _skies(quick, seed)
    yield from _scenes(quick, seed)
    yield from _adsbees(quick, seed)
    if pin_captures:
        yield Job("captures", pin_captures.name, partial(captures.measure, pin_captures, seed), True)
    for recording in recordings:
        yield Job("recording", Path(recording.path).name, partial(reception.recording, *recording))
    yield from _loads(quick, seed)
    for wraps in ("capture",) if quick else ("capture", "milliseconds", "ticks"):
        yield Job("timestamps", wraps, partial(load.timestamps, 40 if quick else 150, seed, wraps))
    for build in stages.BUILDS:
        yield Job("stages", build, partial(stages.measure, build))
    yield Job("decode", "log", partial(decode_speed.measure, 50_000 if quick else 100_000, seed))
    yield Job("web", "run", partial(web_load.measure, 100, 1000, 10 if quick else 60, seed))


PARTS = tuple(dict.fromkeys(job.part for job in jobs(False, 0, [Recording("", None, None)], Path())))


def run(chosen: Sequence[Job], workers: int, done: Callable[[Job], object]) -> Results:
    if any(job.part not in ("damage", "decode", "stages", "web") for job in chosen):
        BenchRig()  # one first boot, which every worker then finds cached
    with ProcessPoolExecutor(workers) as pool:
        futures = {pool.submit(job.run): job for job in chosen}
        try:
            for future in as_completed(futures):
                future.result()
                done(futures[future])
        finally:
            pool.shutdown(cancel_futures=True)
    results: Results = {}
    for future, job in futures.items():
        result = future.result()
        results.setdefault(job.part, {}).update(result if job.is_series else {job.case: result})
    return results
