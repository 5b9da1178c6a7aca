"""What can be bought: each part's pins, footprint, maker's number and rough price."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from hardware import DesignError

_E24 = (10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30, 33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91)
_PREFIXES = {-12: "p", -9: "n", -6: "µ", 0: "", 3: "k", 6: "M"}
_SOT = "Package_TO_SOT_SMD:"


class Pin(NamedTuple):
    number: int
    name: str
    kind: str  # as in KiCad: input, output, passive, power_in, power_out or no_connect


@dataclass(frozen=True)
class Part:
    name: str
    description: str
    maker: str
    number: str
    usd: float  # for one; an estimate, not a quotation
    footprint: str
    pins: tuple[Pin, ...]
    symbol: str = ""  # in KiCad's library, against which a test checks the pins
    datasheet: str = ""  # where the pins were read
    value: float = 0  # in ohms, farads or henries


def _pins(**by_kind: str) -> tuple[Pin, ...]:
    """From `input="1:A 2:B"` and so on."""
    pairs = [(pair.split(":"), kind) for kind, text in by_kind.items() for pair in text.split()]
    return tuple(sorted(Pin(int(number), name, kind) for (number, name), kind in pairs))


BGA427 = Part(
    "BGA427", "Low-noise amplifier", "Infineon", "BGA427H6327XTSA1", 0.70, _SOT + "SOT-343_SC-70-4",
    _pins(input="1:IN", output="4:OUT", power_in="2:GND 3:+V"),
    datasheet="Infineon BGA427, 2007-07-12, p. 1",
)  # fmt: skip
BGA2800 = Part(
    "BGA2800", "Gain block", "NXP", "BGA2800,115", 0.50, _SOT + "SOT-363_SC-70-6",
    _pins(input="6:IN", output="3:OUT", power_in="1:Vcc 2:G", passive="4:G 5:G"),
    symbol="RF_Amplifier:BGA2800",
)  # fmt: skip
TA0970B = Part(
    "TA0970B", "SAW filter, 1090 MHz", "Tai-Saw", "TA0970B", 2.00, "Filter:Filter_SAW-6_3.8x3.8mm",
    _pins(input="2:IN", output="5:OUT", power_in="1:GND", passive="3:GND 4:GND 6:GND"),
    symbol="RF_Filter:TA0970B",
)  # fmt: skip
AD8313 = Part(
    "AD8313", "Log detector", "Analog Devices", "AD8313ARMZ", 15.00, "Package_SO:MSOP-8_3x3mm_P0.65mm",
    _pins(input="2:INHI 3:INLO 5:PWDN 7:VSET", output="8:VOUT", power_in="1:VPOS 4:VPOS 6:COMM"),
    symbol="RF_Amplifier:AD8313xRM", datasheet="Analog Devices AD8313, rev. F, table 4",
)  # fmt: skip
OPA356 = Part(
    "OPA356", "Video amplifier", "Texas Instruments", "OPA356AIDBVR", 2.00, _SOT + "SOT-23-5",
    _pins(input="3:+ 4:-", output="1:OUT", power_in="2:V- 5:V+"),
    symbol="Amplifier_Operational:OPA356xxDBV",
)  # fmt: skip
BAT54W = Part(
    "BAT54W", "Schottky diode", "Nexperia", "BAT54W,115", 0.15, _SOT + "SOT-323_SC-70",
    _pins(passive="1:A 3:K", no_connect="2:NC"),
    symbol="Diode:BAT54W",
)  # fmt: skip
TLV3502 = Part(
    "TLV3502", "Dual comparator", "Texas Instruments", "TLV3502AIDCNR", 4.50, _SOT + "SOT-23-8",
    _pins(input="1:+INA 2:-INA 3:+INB 4:-INB", output="6:OUTB 7:OUTA", power_in="5:V- 8:V+"),
    datasheet="Texas Instruments SBOS321E, section 5",
)  # fmt: skip
LVC1G08 = Part(
    "74LVC1G08", "AND gate", "Texas Instruments", "SN74LVC1G08DBVR", 0.15, _SOT + "SOT-23-5",
    _pins(input="1:A 2:B", output="4:Y", power_in="3:GND 5:VCC"),
    symbol="74xGxx:74LVC1G08",
)  # fmt: skip
LP5907 = Part(
    "LP5907-3.3", "Low-noise regulator", "Texas Instruments", "LP5907MFX-3.3/NOPB", 0.60, _SOT + "SOT-23-5",
    _pins(input="3:EN", power_in="1:IN 2:GND", power_out="5:OUT", no_connect="4:NC"),
    symbol="Regulator_Linear:LP5907MFX-3.3",
)  # fmt: skip
SMA = Part(
    "SMA", "Edge-mount jack", "Amphenol RF", "132289", 6.00,
    "Connector_Coaxial:SMA_Amphenol_132289_EdgeMount",
    _pins(passive="1:In 2:Ext"),
    symbol="Connector:Conn_Coaxial",
)  # fmt: skip
HEADER = Part(
    "1x7", "Pin header, 2.54 mm", "Wurth Elektronik", "61300711121", 0.35,
    "Connector_PinHeader_2.54mm:PinHeader_1x07_P2.54mm_Vertical",
    tuple(Pin(number, f"Pin_{number}", "passive") for number in range(1, 8)),
    symbol="Connector_Generic:Conn_01x07",
)  # fmt: skip

_TWO_ENDS = _pins(passive="1:1 2:2")
_CAPACITORS = {
    "10p": ("C0G", "GRM1555C1H100JA01D"),
    "100p": ("C0G", "GRM1555C1H101JA01D"),
    "1n": ("C0G", "GRM1555C1H102JA01D"),
    "10n": ("X7R", "GRM155R71H103KA88D"),
    "100n": ("X7R", "GRM155R71C104KA88D"),
    "2.2µ": ("X5R", "GRM155R61A225KE95D"),
}


def _scaled(value: float) -> tuple[str, str]:
    """4700 as ("4.7", "k")."""
    power = 3 * math.floor(math.log10(value) / 3 + 1e-9)
    return f"{value / 10**power:.3g}", _PREFIXES[power]


def nearest_e24(value: float) -> float:
    decade = 10.0 ** math.floor(math.log10(value) - 1)
    return min((step * decade for step in (*_E24, 100)), key=lambda near: abs(math.log(near / value)))


def resistor(ohms: float) -> Part:
    """Any E24 value, which is all that a maker's number can safely be made up for."""
    if not math.isclose(ohms, nearest_e24(ohms)):
        raise DesignError(f"{ohms:g} Ω is not an E24 value; the nearest is {nearest_e24(ohms):g} Ω")
    digits, prefix = _scaled(ohms)
    whole, _, fraction = digits.partition(".")
    number = f"RC0402FR-07{whole}{prefix.upper() or 'R'}{fraction}L"
    footprint = "Resistor_SMD:R_0402_1005Metric"
    return Part(digits + prefix, "Resistor, 1%", "Yageo", number, 0.05, footprint, _TWO_ENDS, value=ohms)


def capacitor(farads: float) -> Part:
    name = "".join(_scaled(farads))
    if name not in _CAPACITORS:
        raise DesignError(f"hardware/parts.py has no maker's number for a capacitor of {name}F")
    dielectric, number = _CAPACITORS[name]
    footprint = "Capacitor_SMD:C_0402_1005Metric"
    return Part(name, f"Capacitor, {dielectric}", "Murata", number, 0.05, footprint, _TWO_ENDS, value=farads)


CHOKE = Part(
    "33n", "Inductor, wire-wound", "Murata", "LQW15AN33NG00D", 0.15, "Inductor_SMD:L_0402_1005Metric",
    _TWO_ENDS, value=33e-9,
)  # fmt: skip
