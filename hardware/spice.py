"""The slicer as an ngspice deck, and running it."""

import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hardware import DesignError
from hardware.design import GND, SUPPLY, Component
from tisb_host.signal.circuit import REFERENCE
from tisb_host.signal.pulses import Floats

SUPPLY_V = 3.3
PWM_HZ = 25_000
VIDEO_GAIN = 1.83

_MODELS = Path(__file__).with_name("models.lib")
_PROBES = ("VIDEO", "TRACKER", "THRESHOLD", "RSSI", "PULSES")


def _node(net: str) -> str:
    return {GND: "0", SUPPLY: "VCC"}.get(net, net)


def _element(component: Component) -> str:
    ref, part, nets = component
    nodes = " ".join(_node(nets[number]) for number in sorted(nets))
    return f"{ref} {nodes} {part.value:g}" if part.value else f"X{ref} {nodes} {part.name}"


def subcircuit(slicer: Sequence[Component]) -> str:
    """The slicer and its parts' models, complete in one file."""
    lines = [
        "* The front end from the detector's output to the Pico. Made from hardware/design.py.",
        f".subckt SLICER DET PWM {' '.join(_PROBES)} VCC",
        *map(_element, slicer),
        ".ends",
    ]
    return "\n".join(lines) + "\n\n" + _MODELS.read_text(encoding="utf-8")


def simulate(
    slicer: Sequence[Component],
    times_ns: Floats,
    ideal_mv: Floats,
    threshold_mv: float,
    *,
    step_ns: float = 4,
    settled: bool = True,
) -> dict[str, Floats]:
    """The probed nets in mV, by name, and their times in ns as "time".

    `ideal_mv` is the detector's input, given as the video that it would settle at. The PWM really switches;
    its filter starts charged if `settled`, and otherwise empty.
    """
    if not shutil.which("ngspice"):
        raise DesignError("ngspice is not installed")
    level_v = ideal_mv / 1000 / VIDEO_GAIN
    start_v = threshold_mv / 1000 * settled
    high_s = threshold_mv / 1000 / SUPPLY_V / PWM_HZ
    deck = f"""front end
{subcircuit(slicer)}
Vsupply VCC 0 {SUPPLY_V}
* A file source gives 0 V while the operating point is found, so it carries only the change.
Vrest rest 0 {level_v[0]}
Alevel %vd([level rest]) played
.model played filesource(file="level.txt" amploffset=[0] amplscale=[1])
Xdetector level DET 0 AD8313_OUTPUT rise={REFERENCE.detector_rise_ns}n fall={REFERENCE.detector_fall_ns}n
Vpwm PWM 0 PULSE(0 {SUPPLY_V} {(1 / PWM_HZ - high_s) / 2} 5n 5n {high_s - 5e-9} {1 / PWM_HZ})
Xslicer DET PWM {" ".join(_PROBES)} VCC SLICER
Cwire PULSES 0 15p
.ic v(Xslicer.PWM_SMOOTH)={start_v} v(THRESHOLD)={start_v}
.save {" ".join(_PROBES)}
.options method=gear
.tran {step_ns}n {times_ns[-1]}n 0 {step_ns}n
.end
"""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "deck.cir").write_text(deck, encoding="utf-8")
        (folder / ".spiceinit").write_text("set num_threads=1\nset filetype=binary\n")
        np.savetxt(folder / "level.txt", np.column_stack([times_ns * 1e-9, level_v - level_v[0]]), "%.9g")
        command = ["ngspice", "-b", "-r", "out.raw", "deck.cir"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        if done.returncode:
            raise DesignError(f"ngspice failed: {done.stderr.strip()[-600:]}")
        return _read_raw((folder / "out.raw").read_bytes())


def _read_raw(raw: bytes) -> dict[str, Floats]:
    header, _, data = raw.partition(b"Binary:\n")
    names = [line.split()[1] for line in header.decode().partition("\nVariables:\n")[2].splitlines()]
    columns = dict(zip(names, np.frombuffer(data).reshape(-1, len(names)).T, strict=True))
    return {"time": columns["time"] * 1e9} | {net: columns[f"v({net.lower()})"] * 1000 for net in _PROBES}
