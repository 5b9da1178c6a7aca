"""`tisb decode` beside pyModeS on one seeded log, and its memory on a log ten times as long.

The log has only DF17 and DF18, which both decode: other replies would cost pyModeS time and us almost none.
Each command runs whole, start-up included, and is charged its CPU time, which other load disturbs least.
The commands take turns for a few rounds, and each keeps its best.
"""

import math
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from importlib import metadata
from itertools import count, islice
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

import psutil

from tisb_host.encoder import traffic
from tisb_host.encoder.coverage import encode
from tisb_host.errors import TisbError

_TARGETS = 150  # in range at one time, as near a large airport
_CENTRE = (42.35, -71.0)
_START_S = 1_750_000_000
_PYMODES = ["pyModeS.cli", "decode", "--compact", "--file"]
_SAMPLE_S = 0.01
# Containers often set these. The first slows pyModeS, which prints line by line, and the second slows us.
_UNUSUAL_SETTINGS = ("PYTHONUNBUFFERED", "PYTHONDONTWRITEBYTECODE")
_CONTROL_FIELDS = {None: 85, traffic.CF_FINE: 10, traffic.CF_ADSR: 5}  # percent of targets; None is DF17


class _Cost(NamedTuple):
    cpu_s: float
    peak_mb: float
    lines: int


def measure(frames: int, seed: int, rounds: int = 3) -> dict[str, Any]:
    """Frames a second for ours with `--json`, ours as text, and pyModeS (None if it is not installed)."""
    ours = ["tisb_host", "decode"]
    with tempfile.TemporaryDirectory(prefix="tisb-bench-") as folder:
        log, long_log, output = (Path(folder, name) for name in ("1x.csv", "10x.csv", "output"))
        write_log(log, frames, seed)
        write_log(long_log, 10 * frames, seed)
        version = _pymodes_version()
        commands = [[*ours, "--json"], ours, *([_PYMODES] if version else [])]
        costs = [[_run([*command, str(log)], output) for command in commands] for _ in range(rounds)]
        as_json, as_text, *peers = map(min, zip(*costs, strict=True))
        peer = peers[0] if peers else None
        longer = _run([*ours, "--json", str(long_log)], output)
    return {
        "frames": frames,
        "records": as_json.lines,
        "ours_fps": round(frames / as_json.cpu_s),
        "ours_text_fps": round(frames / as_text.cpu_s),
        "pymodes_fps": peer and round(frames / peer.cpu_s),
        "pymodes_version": version,
        "peak_mb": as_json.peak_mb,
        "peak_mb_10x": longer.peak_mb,
        "pymodes_peak_mb": peer and peer.peak_mb,
    }


def write_log(path: Path, frames: int, seed: int) -> None:
    """`unix time,hex` lines: targets that come and go, at the standard's rates, and one ground station."""
    with path.open("w", encoding="ascii") as file:
        file.writelines(f"{t:.6f},{data.hex().upper()}\n" for t, data in islice(_air(Random(seed)), frames))


def _air(rng: Random) -> Iterator[tuple[float, bytes]]:
    site = {"lat": _CENTRE[0], "lon": _CENTRE[1]}
    station = encode({"svid": 1, "site": site, "ranges_nm": [60, 45, 30, 55], "min_alt_ft": 1500}).frames
    senders = [_targets(rng) for _ in range(_TARGETS)]
    for turn in count():
        frames = [data for sender in senders for data in next(sender)] + [station[turn % len(station)]]
        yield from sorted((_START_S + (turn + rng.random()) / 2, data) for data in frames)


def _targets(rng: Random) -> Iterator[list[bytes]]:
    """The frames of each half second, from one target after another."""
    while True:
        address = rng.randrange(0xA00000, 0xAE0000)
        cf = rng.choices(list(_CONTROL_FIELDS), list(_CONTROL_FIELDS.values()))[0]
        lat, lon = (degrees + rng.uniform(-2, 2) for degrees in _CENTRE)
        alt_ft, speed_kt, track_deg = rng.uniform(9000, 35_000), rng.uniform(100, 480), rng.uniform(0, 360)
        climb_fpm = rng.choice((0, 0, 640, -640))
        step_deg = speed_kt / 60 / 7200
        nacp = 8 if cf == traffic.CF_FINE else 0
        # The frames that do not change, each with the number of half seconds between its repeats.
        steady = [
            (1, traffic.velocity(address, speed_kt, track_deg, climb_fpm, nacp=nacp, cf=cf)),
            (10, traffic.identification(address, f"N{rng.randrange(10**5)}", cf=cf)),
        ]
        if cf != traffic.CF_FINE:
            steady += [
                (3, traffic.target_state(address, 9, cf=cf)),
                (5, traffic.operational_status(address, 9, cf=cf)),
                (10, traffic.aircraft_status(address, cf=cf)),
            ]
        for turn in range(rng.randrange(10), rng.randrange(120, 1200)):
            lat += step_deg * math.cos(math.radians(track_deg))
            lon += step_deg * math.sin(math.radians(track_deg)) / math.cos(math.radians(lat))
            alt_ft += climb_fpm / 120
            position = traffic.airborne_position(address, lat, lon, alt_ft, turn % 2 == 1, cf=cf)
            yield [position, *(data for period, data in steady if turn % period == 0)]


def _pymodes_version() -> str | None:
    try:
        return metadata.version("pyModeS")
    except metadata.PackageNotFoundError:
        return None


def _run(arguments: list[str], output: Path) -> _Cost:
    """Run a module, and sample its memory. The system's own figure for a child includes its parent's."""
    cpu_s, peak = _SAMPLE_S, 0
    command = [sys.executable, "-m", *arguments]
    environment = os.environ | dict.fromkeys(_UNUSUAL_SETTINGS, "")
    with output.open("wb") as file, psutil.Popen(command, stdout=file, env=environment) as child:
        while child.poll() is None:
            time.sleep(_SAMPLE_S)
            with suppress(psutil.Error):
                # On Windows, a virtual environment's python starts the real one as its child.
                family = [child, *child.children()] if psutil.WINDOWS else [child]
                cpu_s = max(cpu_s, sum(sum(process.cpu_times()[:2]) for process in family))
                peak = max(peak, sum(process.memory_info().rss for process in family))
    if child.wait():
        raise TisbError(f"`python -m {' '.join(arguments)}` ended with status {child.wait()}")
    with output.open("rb") as lines:
        return _Cost(cpu_s, round(peak / 1e6, 1), sum(1 for _ in lines))
