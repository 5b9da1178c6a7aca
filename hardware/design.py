"""The circuit. The board, the parts list, the schematic and the simulation are all made from this.

The values that reception depends on come from the signal model's `Circuit`.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from hardware import parts
from hardware.part import Part, not_fitted
from hardware.passives import LINK, capacitor, resistor
from tisb_host.signal.circuit import REFERENCE, RSSI_FILTER_NS, Circuit

GND, ANALOG, DIGITAL = "GND", "+3V3A", "+3V3D"
# These supplies arrive through a connector or a filter, so KiCad's rules check must be told of them.
FED_NETS = (GND, "+5V", "+5VA", "BIAS", "V_GAIN", "V_DET1", "V_DET4")

INPUT_LOSS_DB = 0.3  # the assumed loss from J1 to U1

PICO_PINS = (
    "GP0 GP1 GND GP2 GP3 GP4 GP5 GND GP6 GP7 GP8 GP9 GND GP10 GP11 GP12 GP13 GND GP14 GP15",
    "GP16 GP17 GND GP18 GP19 GP20 GP21 GND GP22 RUN GP26 GP27 AGND GP28 VREF 3V3 EN GND VSYS VBUS",
)
PICO_NETS = {
    "GP0": "GPS_TX", "GP1": "GPS_RX", "GP4": "TEST", "GP15": "LED", "GP16": "BUZZER", "GP17": "LNA_OFF",
    "GP19": "PULSES", "GP20": "PWM", "GP27": "THRESHOLD", "GP28": "RSSI",
    "RUN": "RUN", "3V3": "PICO_3V3", "VBUS": "VBUS", "GND": GND, "AGND": GND,
}  # fmt: skip
PROBED_NETS = ("DET", "VIDEO", "RSSI", "TRACKER", "THRESHOLD", "PULSES", ANALOG, DIGITAL, GND, "+5V")

_VIDEO_OHMS = 5100
_TEST_OHMS, _TEST_STOPPER_OHMS = 47_000, 1000
_TEST_SHARE = _VIDEO_OHMS / (_VIDEO_OHMS + _TEST_OHMS + _TEST_STOPPER_OHMS)
VIDEO_GAIN = 2 * (1 - _TEST_SHARE)  # from DET to VIDEO, while TEST is low
_STRAY_FARADS = 2.5e-12  # what the amplifier's input and the pads add to AMP_IN
_RSSI_OHMS = 1000


class Component(NamedTuple):
    ref: str
    part: Part
    nets: dict[int, str]  # by pin number


def two(ref: str, part: Part, first: str, second: str = GND) -> Component:
    """A part with two ends, between these nets."""
    return Component(ref, part, {1: first, 2: second})


def chip(ref: str, part: Part, nets: dict[str, str]) -> Component:
    """A part that is wired by the names of its pins. Pins that share a name share a net."""
    return Component(ref, part, {pin.number: nets[pin.name] for pin in part.pins if pin.kind != "no_connect"})


def radio() -> list[Component]:
    """From the antenna to the detector's output, in the signal's order."""
    coupling = capacitor(100e-12)
    lna = {"IN": "LNA_IN", "OUT": "LNA_OUT", "Vb": "BIAS", "/EN": "SHUTDOWN", "GND": GND}
    detector = {"INHI": "INHI", "INLO": "INLO", "VOUT": "DET", "VSET": "DET", "PWDN": GND, "COMM": GND}
    u3 = chip("U3", parts.AD8313, detector | {"VPOS": "V_DET1"})
    u3.nets[4] = "V_DET4"  # each supply pin has its own filter
    return [
        chip("J1", parts.SMA, {"In": "ANTENNA", "Ext": GND}),
        two("D1", parts.ESD, "ANTENNA"),
        # L1 drains static through R29. With C1, it also takes about 13 dB off an aircraft's own VHF radio.
        two("L1", parts.CHOKE, "ANTENNA", "ANT_DC"),
        two("R29", LINK, "ANT_DC"),
        # With R29 taken off and these two fitted, L1 is a bias tee that puts 3.3 V on the antenna.
        two("FB5", not_fitted(parts.FERRITE), ANALOG, "ANT_DC"),
        two("C31", not_fitted(coupling), "ANT_DC"),
        two("C1", capacitor(10e-12), "ANTENNA", "LNA_IN"),
        chip("U1", parts.QPL9547, lna),
        two("C2", coupling, "LNA_OUT", "SAW1_IN"),
        chip("FL1", parts.TA0970A, {"IN": "SAW1_IN", "OUT": "SAW1_OUT", "GND": GND}),
        # With the link moved from R26 to R28, J6 gives the output of U1 and FL1 to an instrument.
        two("R28", not_fitted(LINK), "SAW1_OUT", "PORT_OUT"),
        chip("J6", not_fitted(parts.UFL), {"In": "PORT_OUT", "Ext": GND}),
        # A pi attenuator, which is 0 dB as built. With these two fitted and 39 Ω at R26, it is about 6 dB.
        two("R25", not_fitted(resistor(150)), "SAW1_OUT"),
        two("R26", LINK, "SAW1_OUT", "PAD_OUT"),
        two("R27", not_fitted(resistor(150)), "PAD_OUT"),
        two("C3", coupling, "PAD_OUT", "GAIN_IN"),
        chip("U2", parts.BGA2815, {"IN": "GAIN_IN", "OUT": "GAIN_OUT", "Vcc": "V_GAIN", "G": GND}),
        two("C4", coupling, "GAIN_OUT", "SAW2_IN"),
        chip("FL2", parts.TA0970A, {"IN": "SAW2_IN", "OUT": "SAW2_OUT", "GND": GND}),
        two("C5", coupling, "SAW2_OUT", "INHI"),
        two("R1", resistor(51), "INHI", "INLO"),
        two("C6", coupling, "INLO"),
        u3,
        two("R30", not_fitted(resistor(1000)), ANALOG, "DET"),  # a pull-up, in case DET rises too slowly
    ]


def slicer(circuit: Circuit = REFERENCE) -> list[Component]:
    """From the detector's output to the Pico's pins: the part that is simulated."""
    video_farads = circuit.video_ns * 1e-9 / (_VIDEO_OHMS * (1 - _TEST_SHARE)) - _STRAY_FARADS
    amplifier = {"+": "AMP_IN", "-": "FEEDBACK", "OUT": "AMP_OUT", "V+": ANALOG, "V-": GND}
    comparators = {"+INA": "VIDEO", "-INA": "TRACKER", "OUTA": "OUT_A", "V+": DIGITAL, "V-": GND}
    comparators |= {"+INB": "VIDEO", "-INB": "THRESHOLD", "OUTB": "OUT_B"}
    gate = {"A": "OVER_TRACKER", "B": "OVER_THRESHOLD", "Y": "BOTH", "VCC": DIGITAL, "GND": GND}
    return [
        # The video filter has one pole, and then a gain of 2. R2 is large because U3 sources only 400 µA.
        two("R2", resistor(_VIDEO_OHMS), "DET", "AMP_IN"),
        two("C7", capacitor(video_farads), "AMP_IN"),
        chip("U4", parts.OPA356, amplifier),
        two("R3", resistor(510), "FEEDBACK", "AMP_OUT"),
        two("R4", resistor(510), "FEEDBACK"),
        two("R12", resistor(10), "AMP_OUT", "VIDEO"),  # keeps U4 stable with a probe on VIDEO
        two("C32", capacitor(22e-12), "VIDEO"),  # shorts 1090 MHz where VIDEO passes through the shield
        # The self-test's pulses join here. With TEST low, these resistors also divide DET's highest level,
        # 1.75 V, to well under U4's input limit of 1.8 V.
        two("R24", resistor(2200), "TEST"),  # holds TEST low while the Pico is absent or in reset
        two("R15", resistor(_TEST_STOPPER_OHMS), "TEST", "INJECT"),  # keeps the Pico's clocks out
        two("R16", resistor(_TEST_OHMS), "INJECT", "AMP_IN"),
        # The tracker follows the video's average through R5, and a strong pulse lifts it through D2.
        two("R5", resistor(circuit.follow_ohm), "VIDEO", "TRACKER"),
        chip("D2", parts.BAT54, {"A": "VIDEO", "K": "ATTACK"}),
        two("R6", resistor(circuit.attack_ohm), "ATTACK", "TRACKER"),
        two("C8", capacitor(circuit.tracker_nf * 1e-9), "TRACKER"),
        two("R7", resistor(circuit.leak_ohm), "TRACKER"),
        # The threshold is the Pico's PWM behind two poles.
        two("R8", resistor(10_000), "PWM", "PWM_SMOOTH"),
        two("C9", capacitor(100e-9), "PWM_SMOOTH"),
        two("R9", resistor(10_000), "PWM_SMOOTH", "THRESHOLD"),
        two("C10", capacitor(100e-9), "THRESHOLD"),
        # PULSES is high while the video is above both. The resistors slow the edges, whose harmonics
        # would otherwise reach 1090 MHz.
        chip("U5", parts.TLV3502, comparators),
        two("R13", resistor(220), "OUT_A", "OVER_TRACKER"),
        two("R14", resistor(220), "OUT_B", "OVER_THRESHOLD"),
        chip("U6", parts.LVC1G08, gate),
        two("R10", resistor(220), "BOTH", "PULSES"),
        # The Pico's ADC reads the signal level here.
        two("R11", resistor(_RSSI_OHMS), "VIDEO", "RSSI"),
        two("C11", capacitor(RSSI_FILTER_NS * 1e-9 / _RSSI_OHMS), "RSSI"),
    ]


def power() -> list[Component]:
    """Two linear regulators, since the Pico's own supply is a switching one, and each chip's decoupling.

    USB allows a device 10 µF on VBUS, which limits the capacitors ahead of the regulators.
    """
    p100, n100, u1, u4_7 = (capacitor(farads) for farads in (100e-12, 100e-9, 1e-6, 4.7e-6))
    return [
        two("FB1", parts.FERRITE, "VBUS", "+5V"),
        two("C12", u1, "+5V"),
        # Inside the shield
        two("FB2", parts.FERRITE, "+5V", "+5VA"),
        two("C13", p100, "+5VA"),
        two("C14", u4_7, "+5VA"),
        chip("U7", parts.TPS7A2033, {"IN": "+5VA", "EN": "+5VA", "OUT": ANALOG, "GND": GND}),
        two("C15", u4_7, ANALOG),
        # U1 is biased as on its maker's evaluation board. It needs 3.15 V, so a resistor cannot filter it.
        two("FB3", parts.FERRITE, ANALOG, "V_LNA"),
        two("C16", u1, "V_LNA"),
        two("C17", p100, "V_LNA"),
        two("L2", parts.CHOKE, "V_LNA", "LNA_OUT"),
        two("R17", resistor(3300), "V_LNA", "BIAS"),
        two("C18", p100, "BIAS"),
        two("R18", resistor(1000), "LNA_OFF", "SHUTDOWN"),
        two("R19", resistor(100_000), "SHUTDOWN"),
        two("C19", p100, "SHUTDOWN"),
        # U2, U3 and U4
        two("FB4", parts.FERRITE, ANALOG, "V_GAIN"),
        two("C20", n100, "V_GAIN"),
        two("C21", capacitor(470e-12), "V_GAIN"),
        two("R20", resistor(10), ANALOG, "V_DET1"),
        two("C22", n100, "V_DET1"),
        two("R21", resistor(10), ANALOG, "V_DET4"),
        two("C23", n100, "V_DET4"),
        two("C24", n100, ANALOG),
        two("C25", u1, ANALOG),
        # The comparators and the gate switch millions of times a second on noise, so they have their own.
        two("C26", u1, "+5V"),
        chip("U8", parts.TPS7A2033, {"IN": "+5V", "EN": "+5V", "OUT": DIGITAL, "GND": GND}),
        two("C27", u4_7, DIGITAL),
        two("C28", n100, DIGITAL),
        two("C29", u1, DIGITAL),
        two("C30", n100, DIGITAL),
    ]


def carrier() -> list[Component]:
    """The Pico's two sockets, and what else it is wired to."""

    def socket(ref: str, part: Part) -> Component:
        used = {pin.number: PICO_NETS[pin.name] for pin in part.pins if pin.name in PICO_NETS}
        return Component(ref, part, used)

    return [
        socket("J2", parts.socket("Pico_1-20", PICO_PINS[0])),
        socket("J3", parts.socket("Pico_21-40", PICO_PINS[1])),
        Component("J4", parts.header("GPS", 4), {1: "PICO_3V3", 2: "GPS_TX", 3: "GPS_RX", 4: GND}),
        two("J5", parts.header("RESET", 2), "RUN"),
        two("R22", resistor(220), "LED", "ANODE"),
        chip("D3", parts.LED, {"A": "ANODE", "K": GND}),
        two("R23", resistor(1000), "BUZZER", "BASE"),
        chip("Q1", parts.MMBT3904, {"B": "BASE", "E": GND, "C": "COIL"}),
        chip("BZ1", parts.BUZZER, {"+": "VBUS", "-": "COIL"}),
        chip("D4", parts.BAT54, {"A": "COIL", "K": "VBUS"}),
    ]


def fittings() -> list[Component]:
    """The shield, the test points and the mounting holes."""
    return [
        Component("SH1", parts.SHIELD, {1: GND}),
        *(Component(f"TP{number}", parts.TEST_POINT, {1: net}) for number, net in enumerate(PROBED_NETS, 1)),
        *(Component(f"H{number}", parts.HOLE, {1: GND}) for number in range(1, 5)),
    ]


def gain_and_noise_db(stages: Sequence[Component]) -> tuple[float, float]:
    """The gain and the noise figure from J1 through these stages in turn, by Friis's formula."""
    gain, factor = 10 ** (-INPUT_LOSS_DB / 10), 10 ** (INPUT_LOSS_DB / 10)
    for _, part, _ in stages:
        factor += (10 ** (part.noise_db / 10) - 1) / gain
        gain *= 10 ** (part.gain_db / 10)
    return 10 * math.log10(gain), 10 * math.log10(factor)


def board() -> list[Component]:
    return radio() + slicer() + power() + carrier() + fittings()
