"""The `adsbee_1090u` profile as it is shipped, at its own clock, behind each model of that board."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tisb_host.bench.reception import Heard, by_scene, chunks_of, listen
from tisb_host.bench.rig import BenchRig
from tisb_host.bench.scenes import NOISE_DBM, Conditions, Scene, make_scene, make_sky
from tisb_host.signal.adsbee import BOARDS, DETECTOR_MV_PER_DB, READBACK_SHARE
from tisb_host.signal.chain import RATE_HZ
from tisb_host.signal.frontend import LEAD_IN_S

_SETTLING_S = 0.1  # of noise after the lead-in, since this board's margin has further to rise

# The levels at the antenna at which lone frames are sent, in dBm.
LEVELS = {
    "noisy": (-97, -96, -95, -94, -93, -92, -80, -60, -40),
    "quiet": (-90, -89, -88, -87, -86, -85, -80, -60, -40),
}


def _play(
    board: str, scenes: Sequence[Scene], settings: dict[str, Any]
) -> tuple[list[Heard], dict[str, Any]]:
    """The board's own PWM sets the model's threshold, and its ADC sees the model's true voltages."""
    model = BOARDS[board]
    rig = BenchRig({"profile": "adsbee_1090u", "raw": True} | settings, flash_cache=True)
    analog = rig.machine.analog
    analog.quiet_rssi_mv = model.floor_mv
    analog.rssi_mv_per_db = DETECTOR_MV_PER_DB
    analog.readback_share = READBACK_SHARE
    rig.ask("use led_pin none")  # A change of wiring makes the board measure its noise floor afresh.
    noise = model.chain.receive(
        np.zeros(round(_SETTLING_S * RATE_HZ), np.complex64), np.random.default_rng(0)
    )
    signal = model.pin([noise, *chunks_of(scenes)], lambda: analog.threshold_mv() - model.floor_mv)
    return listen(rig, signal, LEAD_IN_S + _SETTLING_S)


def lone(board: str, levels_dbm: Sequence[float], frames: int, seed: int, **settings: Any) -> dict[str, Any]:
    """For each level: the percentage of DF17 frames received, wrong frames, and the median level reported."""
    scenes = [
        make_scene(Conditions(dbm - NOISE_DBM, slot_us=400), frames, seed + at, BOARDS[board].chain)
        for at, dbm in enumerate(levels_dbm)
    ]
    results = {}
    for dbm, scene, heard in zip(
        levels_dbm, scenes, by_scene(scenes, _play(board, scenes, settings)[0]), strict=True
    ):
        score = scene.score(each.frame for each in heard)
        counted = {sent.frame for sent in scene.sent if sent.counted}
        reported = [each.level_dbm for each in heard if each.frame in counted and each.level_dbm is not None]
        results[f"{board}, {dbm}"] = {
            "percent": round(100 * score["DF17"] / frames, 1),
            "wrong": score["wrong"],
            "level_dbm": float(np.median(reported)) if reported else None,
        }
    return results


def sky(
    board: str, edge_db: float, mode_ac: int, seconds: float, seed: int, **settings: Any
) -> dict[str, Any]:
    """The frames sent in a crowded sky and those received, and the board's load and losses."""
    scene = make_sky(edge_db, mode_ac, seconds, seed, BOARDS[board].chain)
    heard, losses = _play(board, [scene], settings)
    score = scene.score(each.frame for each in heard)
    return {
        "sent": scene.counted().total(),
        "got": score.total() - score["wrong"],
        "wrong": score["wrong"],
    } | losses
