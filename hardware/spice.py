"""The slicer as an ngspice deck, and running it."""

import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hardware import DesignError
from hardware.design import ANALOG, DIGITAL, GND, VIDEO_GAIN, Component
from tisb_host.signal.circuit import REFERENCE
from tisb_host.signal.pulses import Floats

Waves = dict[str, Floats]  # the probed nets in mV, by name, and their times in ns as "time"

SUPPLY_V = 3.3
PWM_HZ = 25_000

_MODELS = Path(__file__).with_name("models.lib")
_PROBES = ("VIDEO", "TRACKER", "THRESHOLD", "RSSI", "PULSES")
_NODES = {GND: "0", ANALOG: "VCC", DIGITAL: "VCC"}


def element(component: Component) -> str:
    ref, part, nets = component
    nodes = " ".join(_NODES.get(nets[number], nets[number]) for number in sorted(nets))
    return f"{ref} {nodes} {part.value:g}" if part.value else f"X{ref} {nodes} {part.name}"


def models() -> str:
    return _MODELS.read_text(encoding="utf-8")


def subcircuit(slicer: Sequence[Component]) -> str:
    """The slicer and its parts' models, complete in one file."""
    lines = [
        "* The front end from the detector's output to the Pico. Made from hardware/design.py.",
        f".subckt SLICER DET PWM TEST {' '.join(_PROBES)} VCC",
        *map(element, slicer),
        "Cpads AMP_IN 0 1p",
        ".ends",
    ]
    return "\n".join(lines) + "\n\n" + models()


def pwm(net: str, average_mv: float) -> str:
    high_s = average_mv / 1000 / SUPPLY_V / PWM_HZ
    return f"Vpwm {net} 0 PULSE(0 {SUPPLY_V} {(1 / PWM_HZ - high_s) / 2} 5n 5n {high_s - 5e-9} {1 / PWM_HZ})"


def simulate(
    slicer: Sequence[Component],
    times_ns: Floats,
    ideal_mv: Floats,
    threshold_mv: float,
    *,
    step_ns: float = 4,
    settled: bool = True,
    test_pin: str = "Vtest TEST 0 0",
) -> Waves:
    """Simulate the slicer. `ideal_mv` is the detector's input, given as the video that it would settle at.

    The PWM really switches. Its filter starts charged if `settled`, and otherwise empty. `test_pin` is the
    SPICE element that stands for the Pico's test pin.
    """
    start_v = threshold_mv / 1000 * settled
    circuit = f"""{subcircuit(slicer)}
Xdetector level DET 0 AD8313_OUTPUT rise={REFERENCE.detector_rise_ns}n fall={REFERENCE.detector_fall_ns}n
{pwm("PWM", threshold_mv)}
{test_pin}
Xslicer DET PWM TEST {" ".join(_PROBES)} VCC SLICER
Cpin PULSES 0 15p
.ic v(Xslicer.PWM_SMOOTH)={start_v} v(THRESHOLD)={start_v}"""
    return run(circuit, _PROBES, times_ns, ideal_mv / 1000 / VIDEO_GAIN, step_ns)


def run(circuit: str, probes: Sequence[str], times_ns: Floats, level_v: Floats, step_ns: float) -> Waves:
    """Run a circuit in ngspice, with 3.3 V on its net VCC and `level_v` on its net "level"."""
    if not shutil.which("ngspice"):
        raise DesignError("ngspice is not installed")
    deck = f"""front end
{circuit}
Vsupply VCC 0 {SUPPLY_V}
* A file source gives 0 V while the operating point is found, so it carries only the change.
Vrest rest 0 {level_v[0]}
Alevel %vd([level rest]) played
.model played filesource(file="level.txt" amploffset=[0] amplscale=[1])
.save {" ".join(probes)}
.options method=gear
.tran {step_ns}n {times_ns[-1]}n 0 {step_ns}n
.end
"""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "deck.cir").write_text(deck, encoding="utf-8")
        (folder / ".spiceinit").write_text("set num_threads=1\nset filetype=binary\nset xtrtol=7\n")
        np.savetxt(folder / "level.txt", np.column_stack([times_ns * 1e-9, level_v - level_v[0]]), "%.9g")
        command = ["ngspice", "-b", "-r", "out.raw", "deck.cir"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        if done.returncode:
            raise DesignError(f"ngspice failed: {done.stderr.strip()[-600:]}")
        return _read_raw((folder / "out.raw").read_bytes(), probes)


def edges_ns(waves: Waves, net: str) -> Floats:
    """When a logic signal rises, falls, rises and so on."""
    times_ns, over_mv = waves["time"], waves[net] - 1000 * SUPPLY_V / 2
    before = np.flatnonzero(np.diff(over_mv > 0))
    share = over_mv[before] / (over_mv[before] - over_mv[before + 1])
    edges = times_ns[before] + share * (times_ns[before + 1] - times_ns[before])
    return np.asarray(edges[1:] if over_mv[0] > 0 else edges)


def _read_raw(raw: bytes, probes: Sequence[str]) -> Waves:
    header, _, data = raw.partition(b"Binary:\n")
    names = [line.split()[1] for line in header.decode().partition("\nVariables:\n")[2].splitlines()]
    columns = dict(zip(names, np.frombuffer(data).reshape(-1, len(names)).T, strict=True))
    return {"time": columns["time"] * 1e9} | {net: columns[f"v({net.lower()})"] * 1000 for net in probes}
