"""Reception: one signal goes to the emulated board and to the peer, and their frames are counted."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from tisb_host.bench import peer
from tisb_host.bench.load import hear_stations
from tisb_host.bench.rig import BenchRig
from tisb_host.bench.scenes import Conditions, Scene, make_scene, make_sky
from tisb_host.errors import TisbError
from tisb_host.formats.iq import open_iq
from tisb_host.formats.protocol import TICKS_PER_S
from tisb_host.signal.chain import RATE_HZ, Iq
from tisb_host.signal.frontend import LEAD_IN_S, PinSignal, from_chain, from_iq, in_chunks

COLUMNS = ("ours", "peer")
LOSSES = ("shed", "overruns", "dropped_frames", "dropped_lines")

_LONGEST_RECORDING_S = 30
_WIDEST_STEP_DB = 4  # A straight line may stand for this much of a curve.
_STATS_NS = 80_000_000  # The board is done with a `stats` command after this long.
_TICKS_PER_US = TICKS_PER_S // 1_000_000


class Heard(NamedTuple):
    at_us: float
    frame: bytes
    level_dbm: float | None


def listen(
    rig: BenchRig, signal: Iterable[PinSignal], lead_in_s: float = LEAD_IN_S
) -> tuple[list[Heard], dict[str, Any]]:
    """Play a signal that starts with a lead-in. Returns the frames, and the load and losses after that."""

    def with_first_stats() -> Iterator[PinSignal]:
        asked = False
        for stretch in signal:
            if not asked and stretch.end_ns > lead_in_ns - _STATS_NS:
                rig.machine.send(b"stats\n")
                asked = True
            yield stretch

    hear_stations(rig)
    lead_in_ns = 1e9 * lead_in_s
    records = rig.play(with_first_stats(), busy_from_ns=lead_in_ns)
    zero_ticks = rig.ticks_at(lead_in_ns)
    heard = [
        Heard((each["ticks"] - zero_ticks) / _TICKS_PER_US, bytes.fromhex(each["hex"]), each.get("level_dbm"))
        for each in records
        if each["type"] == "frame"
    ]
    before = next(each for each in records if each["type"] == "stats")
    work, after = rig.work(), rig.stats()
    return heard, {name: after[name] - before[name] for name in LOSSES} | work


def chunks_of(scenes: Sequence[Scene]) -> list[Iq]:
    """The scenes' signals, which follow each other with no gap."""
    return [chunk for scene in scenes for chunk in in_chunks(scene.iq, RATE_HZ)]


def by_scene(scenes: Sequence[Scene], heard: list[Heard]) -> list[list[Heard]]:
    bounds_us = np.cumsum([0, *(len(scene.iq) for scene in scenes)]) * 1e6 / RATE_HZ
    return [[each for each in heard if start <= each.at_us < end] for start, end in pairwise(bounds_us)]


def _scores(scenes: Sequence[Scene]) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """Each scene's score for each receiver, and our board's load and losses."""
    rig = BenchRig({"raw": True}, flash_cache=True)
    heard, losses = listen(rig, from_chain(chunks_of(scenes), rig.machine.analog.margin_db))
    scores = []
    for scene, ours in zip(scenes, by_scene(scenes, heard), strict=True):
        found = {"ours": [each.frame for each in ours]}
        if peer.installed():
            found["peer"] = peer.decode(scene.iq, RATE_HZ)
        scores.append(
            {name: {**scene.score(got), "wrong_code": scene.wrong_codes(got)} for name, got in found.items()}
        )
    return scores, losses


def series(cases: Mapping[str, Conditions], frames: int, seed: int) -> dict[str, Any]:
    """For each case and receiver, the percentage of frames received, and the number that were never sent."""
    scenes = [make_scene(conditions, frames, seed + at) for at, conditions in enumerate(cases.values())]
    scores, _ = _scores(scenes)
    return {
        case: {
            "frames": frames,
            "percent": {name: round(100 * got.get(each.kind, 0) / frames, 1) for name, got in score.items()},
            "wrong": {name: got["wrong"] for name, got in score.items()},
        }
        for (case, each), score in zip(cases.items(), scores, strict=True)
    }


def sky(edge_db: float, mode_ac: int, seconds: float, seed: int) -> dict[str, Any]:
    """By kind of frame, the number sent and the number that each receiver gets."""
    scene = make_sky(edge_db, mode_ac, seconds, seed)
    (score,), losses = _scores([scene])
    return {"sent": dict(scene.counted()), "got": score} | losses


def recording(path: str, rate_hz: float | None, iq_format: str | None) -> dict[str, Any]:
    """The DF17 frames that each receiver finds, and those from an address that the other did not hear."""
    opened = open_iq(path, rate_hz, iq_format)
    rate = opened.rate_hz
    chunks = opened.chunks(round(_LONGEST_RECORDING_S * rate))
    iq = next(chunks)
    if next(chunks, None) is not None:
        raise TisbError(f"{path}: a recording for the benchmark may last {_LONGEST_RECORDING_S} s at most")
    rig = BenchRig({"raw": True}, flash_cache=True)
    ours, _ = listen(rig, from_iq(in_chunks(iq, rate), rate, rig.machine.analog.margin_db))
    found = {"ours": [each.frame for each in ours]}
    if peer.installed():
        found["peer"] = peer.decode(iq, rate)
    found = {name: [f for f in frames if f[0] >> 3 in (17, 18)] for name, frames in found.items()}
    heard = {name: {f[1:4] for other in found if other != name for f in found[other]} for name in found}
    return {
        "df17": {name: sum(f[0] >> 3 == 17 for f in got) for name, got in found.items()},
        "unconfirmed": {name: sum(f[1:4] not in heard[name] for f in got) for name, got in found.items()},
    }


def snr_for_90(points: Sequence[tuple[float, float]]) -> float | None:
    """Where a curve of (dB, percent) first rises through 90%, along a straight line between two points."""
    for (low_db, low), (high_db, high) in pairwise(sorted(points)):
        if low < 90 <= high and high_db - low_db <= _WIDEST_STEP_DB:
            return round(float(np.interp(90, (low, high), (low_db, high_db))), 1)
    return None
