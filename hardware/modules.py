"""The build from ready-made modules: its slicer, and what the emulated board receives behind it in ngspice.

An AD8318's output falls as the signal rises. The comparator's + input rests at the threshold; a strong pulse
pulls it down through the diode, to some way under the pulse's own level and so above its echoes.
"""

from collections.abc import Sequence

import numpy as np

from hardware import parts, spice
from hardware.design import GND, Component, chip, two
from hardware.part import Part
from hardware.passives import capacitor, resistor
from tisb_host.bench.rig import BenchRig
from tisb_host.bench.scenes import NOISE_DBM, Conditions, make_scene
from tisb_host.signal.chain import RATE_HZ, Chain
from tisb_host.signal.circuit import MARGIN_DB
from tisb_host.signal.frontend import PinSignal, from_frames

CHAIN = Chain(gain_db=45, noise_figure_db=1)
MV_PER_DB, INTERCEPT_DBM, FLOOR_DBM = -25, 20, -60  # the AD8318's scale and floor

Echo = tuple[float, float] | None  # its power over the frame's, and its delay in µs
CASES: tuple[tuple[int, Echo], ...] = (
    (-92, None), (-70, None), (-70, (-20, 0.4)), (-50, (-20, 0.4)), (-70, (-10, 0.4)),
)  # fmt: skip

_FRAMES = 50
_SLOT_US = 160
_QUIET_US = 100  # before the first frame


def fixed_slicer() -> list[Component]:
    """The slicer without its diode, so that its threshold does not follow the signal."""
    return [
        two("R1", resistor(1500), "OUT", "MINUS"),
        two("C1", capacitor(47e-12), "MINUS"),
        two("R2", resistor(10_000), "OUT", "GP28"),
        two("C2", capacitor(1e-9), "GP28"),
        two("R3", resistor(1000), "GP20", "SMOOTH"),
        two("C3", capacitor(1e-6), "SMOOTH"),
        two("R4", resistor(1000), "SMOOTH", "GP27"),
        two("C4", capacitor(1e-6), "GP27"),
        two("R5", resistor(10_000), "GP27", "PLUS"),
        two("C5", capacitor(1e-9), "PLUS"),
    ]


def slicer() -> list[Component]:
    return [
        *fixed_slicer(),
        two("R6", resistor(1000), "PLUS", "ANODE"),
        chip("D1", parts.BAT54, {"A": "ANODE", "K": "OUT"}),
    ]


def percent_received(
    rig: BenchRig, components: Sequence[Component], dbm: int, echo: Echo, frames: int = _FRAMES
) -> int:
    """The percentage of lone DF17 frames received, at this level, from aircraft that were heard before."""
    scene = make_scene(Conditions(dbm - NOISE_DBM, echo=echo, slot_us=_SLOT_US), frames, 1090, CHAIN)
    first_us = next(sent.at_us for sent in scene.sent if sent.counted)
    iq = scene.iq[round((first_us - _QUIET_US) * RATE_HZ / 1e6) :]
    power_mw = np.abs(iq) ** 2 * 10 ** (CHAIN.gain_db / 10) + 10 ** (FLOOR_DBM / 10)
    level_mv = MV_PER_DB * (10 * np.log10(power_mw, dtype=np.float64) - INTERCEPT_DBM)
    times_ns = np.arange(len(iq)) * 1e9 / RATE_HZ
    threshold_mv = level_mv[times_ns < 900 * _QUIET_US].mean() + MV_PER_DB * MARGIN_DB
    circuit = [
        spice.models(),
        "Xdetector level OUT 0 AD8318_OUTPUT",
        "Xcomparator PLUS MINUS GP19 0 VCC comparator",
        spice.pwm("GP20", threshold_mv),
        *map(spice.element, components),
        f".ic v(SMOOTH)={threshold_mv}m v(GP27)={threshold_mv}m v(PLUS)={threshold_mv}m",
    ]
    waves = spice.run("\n".join(circuit), ["GP19"], times_ns, level_mv / 1000, times_ns[1])
    pin = PinSignal(spice.edges_ns(waves, "GP19"), True, times_ns[-1], np.zeros(0), np.zeros(0))
    rig.play(from_frames((1000 * sent.at_us, sent.frame) for sent in scene.sent if not sent.counted))
    records = rig.play([pin])
    score = scene.score(bytes.fromhex(record["hex"]) for record in records if record["type"] == "frame")
    return round(100 * score["DF17"] / frames)


def wiring_table() -> list[tuple[str, ...]]:
    """A row for each part in series, with the capacitor that follows it."""

    def spelt(part: Part, unit: str) -> str:
        return f"{part.name[:-1]} {part.name[-1]}{unit}"

    shunts = {nets[1]: spelt(part, "F") for _, part, nets in slicer() if nets[2] == GND}
    rows: list[tuple[str, ...]] = [("From", "Through", "To", "And from there to ground")]
    for _, part, nets in slicer():
        if not part.value:
            rows.append((nets[2], f"{part.name}, with its bar at {nets[1]}", nets[1], ""))
        elif nets[2] != GND:
            rows.append((nets[1], spelt(part, "Ω"), nets[2], shunts.get(nets[2], "")))
    return rows


def reception_table() -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = [("At the antenna", "Echo", "Without the diode", "With it")]
    rig = BenchRig({"raw": True})
    for dbm, echo in CASES:
        shares = (f"{percent_received(rig, built, dbm, echo)}%" for built in (fixed_slicer(), slicer()))
        rows.append((f"{dbm} dBm", f"{echo[0]:g} dB, {echo[1]:g} µs late" if echo else "none", *shares))
    return rows
