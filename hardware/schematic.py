"""Where each part stands in the schematic. Values, pins and the wiring's correctness come from the design."""

from collections.abc import Sequence

from hardware.design import SUPPLY, WIRES, Component
from hardware.sheet import Sheet


def draw(components: Sequence[Component]) -> str:
    sheet = Sheet(components)
    _amplifiers(sheet, 0)
    _detector(sheet, -7)
    _slicer(sheet, -15.5)
    _power(sheet, -26.5)
    sheet.note(
        (0, -35), "tisb1090 reference front end. Not built or measured. Nets of one name are joined.", "left"
    )
    return sheet.svg()


def _amplifiers(sheet: Sheet, y: float) -> None:
    sheet.heading((0, y + 2.5), "Amplifiers and filters")
    sheet.chip("J1", (0.75, y), (1.5, 2), right="1", bottom="2")
    sheet.wire((2, y), (2.5, y))
    sheet.shunt("L1", (2.5, y))
    sheet.two("C1", (2.5, y), (5, y))
    u1 = sheet.chip("U1", (6.5, y), (2, 2), left="1", right="4", top="3", bottom="2")
    sheet.label(u1[3], "V_LNA")
    sheet.two("C2", u1[4], (10, y))
    fl1 = sheet.chip("FL1", (11.5, y), (2, 2), left="2", right="5", bottom="1,3,4,6")
    sheet.two("C3", fl1[5], (15, y))
    u2 = sheet.chip("U2", (16.5, y), (2, 2), left="6", right="3", top="1", bottom="2,4,5")
    sheet.label(u2[1], "V_GAIN")
    sheet.two("C4", u2[3], (20, y))
    fl2 = sheet.chip("FL2", (21.5, y), (2, 2), left="2", right="5", bottom="1,3,4,6")
    sheet.label(fl2[5], "SAW2_OUT", "right")


def _detector(sheet: Sheet, y: float) -> None:
    sheet.heading((0, y + 3.5), "Detector and video")
    sheet.label((2, y + 1), "SAW2_OUT", "left")
    sheet.two("C5", (2, y + 1), (4.5, y + 1))
    sheet.two("R1", (4.5, y + 1), (4.5, y - 1))
    sheet.shunt("C6", (4.5, y - 1))
    u3 = sheet.chip("U3", (8.25, y), (3.5, 3.5), left="2 . 3", right="8 7 .", top="1 . 4", bottom="5 . 6")
    sheet.wire((4.5, y + 1), u3[2])
    sheet.wire((4.5, y - 1), u3[3])
    sheet.label(u3[1], "V_DET1")
    sheet.label(u3[4], "V_DET4")
    sheet.wire(u3[7], (11, y), (11, y + 1))
    sheet.wire(u3[8], (11, y + 1), (11.5, y + 1))
    sheet.label((11, y + 1), "DET")
    sheet.two("R2", (11.5, y + 1), (13.5, y + 1))
    sheet.shunt("C7", (13.5, y + 1))
    u4 = sheet.chip("U4", (17.5, y + 0.5), (2, 2), left="3 4", right="1 .", top="5", bottom="2")
    sheet.label(u4[5], SUPPLY)
    sheet.wire((13.5, y + 1), u4[3])
    sheet.wire(u4[4], (15.5, y), (15.5, y - 2.5))
    sheet.shunt("R4", (15.5, y - 2.5))
    sheet.wire((15.5, y - 2.5), (17.5, y - 2.5))
    sheet.two("R3", (17.5, y - 2.5), (20, y - 2.5))
    sheet.wire(u4[1], (20, y + 1), (20, y - 2.5))
    sheet.label((20, y + 1), "VIDEO")
    sheet.two("R11", (20, y + 1), (23.5, y + 1))
    sheet.shunt("C11", (23.5, y + 1))
    sheet.wire((23.5, y + 1), (24, y + 1))
    sheet.label((24, y + 1), "RSSI", "right")


def _slicer(sheet: Sheet, y: float) -> None:
    sheet.heading((0, y + 3), "Tracker, threshold and comparators")
    u5 = sheet.chip(
        "U5", (14.5, y - 2), (3, 8), left="1 . 2 . . 3 . 4", right=". 7 . . . . 6 .", top="8", bottom="5"
    )
    sheet.label(u5[8], SUPPLY)
    sheet.label((1.5, y + 1.5), "VIDEO", "left")
    sheet.wire((1.5, y + 1.5), (2, y + 1.5), u5[1])
    sheet.wire((2, y + 1.5), (2, y - 0.5), (2, y - 2))
    sheet.two("R5", (2, y - 0.5), (7, y - 0.5))
    sheet.two("D1", (2, y - 2), (4.5, y - 2))
    sheet.two("R6", (4.5, y - 2), (7, y - 2))
    sheet.wire((7, y - 2), (7, y - 0.5), (8.25, y - 0.5), (9.25, y - 0.5), (10.25, y - 0.5), u5[2])
    sheet.label((9.25, y - 0.5), "TRACKER")
    sheet.shunt("C8", (8.25, y - 0.5))
    sheet.shunt("R7", (10.25, y - 0.5))
    sheet.label(u5[3], "VIDEO", "left")
    sheet.label((1.5, y - 5.5), "PWM", "left")
    sheet.two("R8", (1.5, y - 5.5), (5, y - 5.5))
    sheet.shunt("C9", (5, y - 5.5))
    sheet.two("R9", (5, y - 5.5), (9, y - 5.5))
    sheet.shunt("C10", (9, y - 5.5))
    sheet.wire((9, y - 5.5), (11, y - 5.5), u5[4])
    sheet.label((11, y - 5.5), "THRESHOLD")
    u6 = sheet.chip("U6", (19, y - 2), (2, 2), left="1 2", right="4", top="5", bottom="3")
    sheet.label(u6[5], SUPPLY)
    sheet.wire(u5[7], (17, y + 0.5), (17, y - 1.5), u6[1])
    sheet.wire(u5[6], (17, y - 4.5), (17, y - 2.5), u6[2])
    sheet.two("R10", u6[4], (23.5, y - 2))
    sheet.label((23.5, y - 2), "PULSES", "right")


def _power(sheet: Sheet, y: float) -> None:
    sheet.heading((0, y + 2.25), "To the Pico, and power")
    j2 = sheet.chip("J2", (1, y - 2.5), (2, 7), right="1 2 3 4 5 6 7")
    for number, (net, pico_pin) in enumerate(WIRES, 1):
        sheet.label(j2[number], net, "right")
        sheet.note((1, j2[number][1]), pico_pin)
    u7 = sheet.chip("U7", (9.5, y), (2, 2), left="1 3", right="5 .", bottom="2")
    sheet.label((5.75, y + 0.5), "+5V")
    sheet.shunt("C12", (5.75, y + 0.5))
    sheet.wire((5.75, y + 0.5), (7.5, y + 0.5), u7[1])
    sheet.wire((7.5, y + 0.5), (7.5, y - 0.5), u7[3])
    bypass = {"C13": "U7", "C18": "U4", "C19": "U4", "C20": "U5", "C21": "U5", "C22": "U6"}
    taps = [(12 + 2.25 * index, y + 0.5) for index in range(len(bypass))]
    sheet.wire(u7[5], *taps)
    sheet.label(taps[0], SUPPLY)
    for (ref, chip), tap in zip(bypass.items(), taps, strict=True):
        sheet.shunt(ref, tap)
        sheet.note((tap[0], y - 1.8), f"at {chip}")
    filters = (
        ("R12", "C14", "V_LNA"),
        ("R13", "C15", "V_GAIN"),
        ("R14", "C16", "V_DET1"),
        ("R15", "C17", "V_DET4"),
    )
    for index, (resistor, capacitor, net) in enumerate(filters):
        x = 7.5 + 4.5 * index
        sheet.label((x, y - 3.25), SUPPLY)
        sheet.two(resistor, (x, y - 3.25), (x, y - 5.25))
        sheet.shunt(capacitor, (x, y - 5.25))
        sheet.wire((x, y - 5.25), (x + 1, y - 5.25))
        sheet.label((x + 1, y - 5.25), net, "right")
