"""Resistors and capacitors, in the values that JLCPCB keeps loaded and so places at no extra charge."""

import math
from collections.abc import Iterable

from hardware import DesignError
from hardware.part import Part, pins

TWO_ENDS = pins(passive="1:1 2:2")

_CHECKED = "order code and pads: JLCPCB library"
_R_0402 = "Resistor_SMD:R_0402_1005Metric"
_TOLERANCE = 1.12  # how far from the wanted value a stocked one may be
_PREFIXES = {-12: "p", -9: "n", -6: "µ", 0: "", 3: "k", 6: "M"}

# LCSC's codes, and the capacitors' numbers, are from CDFER/JLCPCB-Kicad-Library, August 2026.
_RESISTORS = {
    10: 25077, 51: 25125, 100: 25076, 150: 25082, 220: 25091, 470: 25117, 510: 25123, 680: 25130,
    1e3: 11702, 1.2e3: 25862, 1.5e3: 25867, 2e3: 4109, 2.2e3: 25879, 2.4e3: 25882, 3.3e3: 25890,
    3.9e3: 51721, 4.7e3: 25900, 5.1e3: 25905, 5.6e3: 25908, 6.8e3: 25917, 7.5e3: 25918, 8.2e3: 25924,
    10e3: 25744, 12e3: 25752, 15e3: 25756, 18e3: 25762, 20e3: 25765, 22e3: 25768, 33e3: 25779,
    47e3: 25792, 56e3: 25796, 68e3: 36871, 75e3: 25798, 100e3: 25741, 120e3: 25750, 150e3: 25755,
    200e3: 25764, 220e3: 25767, 300e3: 25774, 330e3: 25778, 470e3: 25790, 1e6: 26083,
}  # fmt: skip
_CAPACITORS = {
    3.3e-12: (1565, "0402CG3R3C500NT"),
    4.7e-12: (1569, "0402CG4R7C500NT"),
    6.8e-12: (1576, "0402CG6R8C500NT"),
    10e-12: (32949, "CL05C100JB5NNNC"),
    12e-12: (1547, "0402CG120J500NT"),
    15e-12: (1548, "0402CG150J500NT"),
    18e-12: (1549, "0402CG180J500NT"),
    22e-12: (1555, "0402CG220J500NT"),
    47e-12: (1567, "0402CG470J500NT"),
    100e-12: (1546, "0402CG101J500NT"),
    220e-12: (1530, "0402B221K500NT"),
    330e-12: (13533, "CL05C331JB5NNNC"),
    470e-12: (1537, "0402B471K500NT"),
    1e-9: (1523, "0402B102K500NT"),
    2.2e-9: (1531, "0402B222K500NT"),
    3.3e-9: (26404, "CL05B332KB5NNNC"),
    4.7e-9: (1538, "0402B472K500NT"),
    10e-9: (15195, "CL05B103KB5NNNC"),
    100e-9: (1525, "CL05B104KO5NNNC"),
    1e-6: (52923, "CL05A105KA5NQNC"),
    4.7e-6: (1779, "CL21A475KAQNNNE"),  # This is an 0805 for 25 V, so that it keeps its value at 5 V.
}

LINK = Part(
    "0R", "Link", "Uni-Royal", "0402WGF0000TCE", "C17168", 0.01, _R_0402, TWO_ENDS, "Device:R",
    checked="order code: open designs; pads: JLCPCB library",
)  # fmt: skip


def resistor(ohms: float) -> Part:
    ohms = _stocked(ohms, _RESISTORS, "Ω")
    zeros = math.floor(math.log10(ohms)) - 2
    number = f"0402WGF{ohms / 10**zeros:.0f}{'J' if zeros < 0 else zeros}TCE"
    order = "Uni-Royal", number, f"C{_RESISTORS[ohms]}", 0.01
    return Part(_name(ohms), "Resistor, 1%", *order, _R_0402, TWO_ENDS, "Device:R", _CHECKED, value=ohms)


def capacitor(farads: float) -> Part:
    farads = _stocked(farads, _CAPACITORS, "F")
    code, number = _CAPACITORS[farads]
    maker = "Samsung" if number.startswith("CL") else "Fenghua"
    size, usd = ("0805_2012", 0.03) if number.startswith("CL21") else ("0402_1005", 0.01)
    order, footprint = (maker, number, f"C{code}", usd), f"Capacitor_SMD:C_{size}Metric"
    return Part(_name(farads), "Capacitor", *order, footprint, TWO_ENDS, "Device:C", _CHECKED, value=farads)


def _stocked(wanted: float, values: Iterable[float], unit: str) -> float:
    nearest = min(values, key=lambda value: abs(math.log(value / wanted)))
    if not 1 / _TOLERANCE < nearest / wanted < _TOLERANCE:
        raise DesignError(
            f"no part of {_name(wanted)}{unit} is stocked; the nearest is {_name(nearest)}{unit}"
        )
    return nearest


def _name(value: float) -> str:
    """The value as a schematic writes it: 4700 is "4.7k"."""
    power = 3 * math.floor(math.log10(value) / 3 + 1e-9)
    return f"{value / 10**power:.3g}{_PREFIXES[power]}"
