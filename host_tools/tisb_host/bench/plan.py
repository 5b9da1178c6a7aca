"""Which measurements make up the benchmark, at what size, and the running of them side by side."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from tisb_host.bench import damage, decode_speed, load, reception, stages
from tisb_host.bench.rig import Rig
from tisb_host.bench.scenes import Conditions
from tisb_host.encoder.traffic import CF_FINE

Results = dict[str, dict[str, Any]]
"""By part, then by case."""

INTERFERENCE_SNR_DB = 25
LOADS: dict[str, dict[str, Any]] = {
    "5000": {"rate": 5000},
    "5000 at 58 dB": {"rate": 5000, "level_db": 58},
    "6000": {"rate": 6000},
    "8333": {"rate": 8333},
    "3000 raw": {"rate": 3000, "raw": True},
    "8333 raw": {"rate": 8333, "raw": True},
    "2000 DF18": {"rate": 2000, "cf": CF_FINE},
}


class Recording(NamedTuple):
    path: str
    rate_hz: float | None
    iq_format: str | None


class Job(NamedTuple):
    part: str
    case: str
    run: Callable[[], dict[str, Any]]


def _scenes(quick: bool, seed: int) -> Iterator[Job]:
    def scene(part: str, case: object, conditions: Conditions, frames: int) -> Job:
        own_seed = seed * 1_000_003 + sum(f"{part} {case}".encode())
        return Job(part, str(case), partial(reception.scene, conditions, 50 if quick else frames, own_seed))

    for snr_db in (9, 12, 15, 18, 60) if quick else (8, 9, 10, 11, 12, 14, 15, 17, 30, 45, 55, 60):
        yield scene("snr", snr_db, Conditions(snr_db), 500 if snr_db == 60 else 200)
    for snr_db in () if quick else (12, 15, 18):
        yield scene("snr", f"{snr_db}, new addresses", Conditions(snr_db, strangers=True), 200)
    near = partial(Conditions, INTERFERENCE_SNR_DB)
    for db in (0, 6) if quick else (-6, 0, 3, 6, 10):
        yield scene("overlap", f"1 reply {db:+} dB", near(1, db), 1000 if db == 6 else 200)
    for count in (3,) if quick else (2, 3, 4):
        yield scene("overlap", f"{count} replies +0 dB", near(count), 200)
    yield scene("overlap", "inside a frame -10 dB", near(inside_db=-10, slot_us=1250), 300)
    if not quick:
        yield scene("overlap", "inside a frame -10 dB, twice as often", near(inside_db=-10), 300)
        yield scene("overlap", "1 reply +0 dB, new addresses", near(1, strangers=True), 200)


def jobs(quick: bool, seed: int, recordings: Sequence[Recording]) -> Iterator[Job]:
    """The longest come first, so that the workers end together."""
    for piece in range(1 if quick else 4):
        yield Job("latency", str(piece), partial(load.latency, 2000, 0.5 if quick else 6.0, seed + piece))
    yield Job("heap", "run", partial(load.heap, 20 if quick else 100, seed))
    for piece in range(1 if quick else 10):
        frames = 20_000 if quick else 100_000
        yield Job("damage", str(piece), partial(damage.measure, frames, 100 * seed + piece))
    for recording in recordings:
        yield Job("recording", Path(recording.path).name, partial(reception.recording, *recording))
    for name in ("5000", "3000 raw", "8333 raw") if quick else LOADS:
        yield Job("load", name, partial(load.load, seconds=0.1 if quick else 0.5, seed=seed, **LOADS[name]))
    for wraps in ("capture",) if quick else ("capture", "milliseconds", "ticks"):
        yield Job("timestamps", wraps, partial(load.timestamps, 40 if quick else 150, seed, wraps))
    for build in stages.BUILDS:
        yield Job("stages", build, partial(stages.measure, build))
    yield from _scenes(quick, seed)
    yield Job("decode", "log", partial(decode_speed.measure, 50_000 if quick else 100_000, seed))


PARTS = tuple(dict.fromkeys(job.part for job in jobs(False, 0, [Recording("", None, None)])))


def run(chosen: Sequence[Job], workers: int, done: Callable[[Job], object]) -> Results:
    if any(job.part not in ("damage", "decode", "stages") for job in chosen):
        Rig()  # one first boot, which every worker then finds cached
    with ProcessPoolExecutor(workers) as pool:
        futures = {pool.submit(job.run): job for job in chosen}
        try:
            for future in as_completed(futures):
                future.result()
                done(futures[future])
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
    results: Results = {}
    for future, job in futures.items():
        results.setdefault(job.part, {})[job.case] = future.result()
    return results
