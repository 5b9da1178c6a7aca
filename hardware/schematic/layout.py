"""Where each part stands on the sheet. Its value, its pins and their nets come from the design."""

from collections.abc import Sequence

from hardware.design import ANALOG, FED_NETS, Component
from hardware.schematic.sheet import Sheet


def draw(components: Sequence[Component]) -> dict[str, str]:
    """The schematic and the files that go with it, by name."""
    sheet = Sheet(components)
    _amplifiers(sheet, 16)
    _detector(sheet, 41)
    _slicer(sheet, 59)
    _supplies(sheet, 78)
    _pico(sheet, 118, 46)
    _fittings(sheet, components, 104)
    return sheet.finish()


def _amplifiers(sheet: Sheet, y: int) -> None:
    sheet.heading((8, y - 8), "Amplifiers and filters, in the shield")
    sheet.place("J1", (9, y), mirrored=True)
    sheet.chain("J1.1", "ANTENNA", "D1 vL1 C1 U1 ^L2 C2 FL1 ^R28 R25 R26 R27 C3 U2 C4 FL2")
    sheet.chain((8, y + 11), ANALOG, "FB5 R29 C31")
    sheet.text((8, y + 8), "Bias tee: take off R29, and fit FB5 and C31.")
    sheet.chain((38, y + 10), "LNA_OFF", "R18 R19 C19")
    sheet.chain((62, y + 10), "V_LNA", "R17 C18")
    sheet.chain((82, y + 10), "PORT_OUT", "J6")
    sheet.text((92, y + 9), "Test port: fit J6, and move the link from R26 to R28.")
    sheet.text((92, y + 11), "6 dB attenuator: fit R25 and R27, and make R26 39 ohms.")


def _detector(sheet: Sheet, y: int) -> None:
    sheet.heading((8, y - 7), "Detector and video, in the shield")
    sheet.chain((8, y), "SAW2_OUT", "C5 vR1 - U3 ^R30 R2 C7 ^R16 U4 R12 C32 R11 C11")
    sheet.chain("R1.2", "INLO", "C6")
    sheet.join("U3.3", "C6.1", -3)
    sheet.join("U3.7", "U3.8")
    sheet.chain((50, y + 8), "FEEDBACK", "R4 R3")
    sheet.join("R4.1", "U4.4")
    sheet.join("R12.1", "R3.2")
    sheet.chain((82, y + 8), "TEST", "R24 R15")


def _slicer(sheet: Sheet, y: int) -> None:
    sheet.heading((8, y - 4), "Tracker, threshold and comparators")
    sheet.chain((8, y), "VIDEO", "D2 R6")
    sheet.chain((8, y + 4), "VIDEO", "R5 C8 - R7")
    sheet.join("R7.1", "R6.2")
    sheet.chain((8, y + 11), "PWM", "R8 C9 R9 C10")
    sheet.place("U5", (50, y + 5))
    sheet.join("R7.1", "U5.2")
    sheet.join("U5.4", "C10.1", -6)
    sheet.chain("U5.7", "OUT_A", "R13 U6 R10")
    sheet.chain("U5.6", "OUT_B", "R14")
    sheet.label("R14.2")
    sheet.join("R14.2", "U6.2")


def _supplies(sheet: Sheet, y: int) -> None:
    sheet.heading((8, y - 2), "Supplies")
    sheet.chain((8, y + 2), "VBUS", "FB1 C12 C26 U8 C27 C28 C29 C30")
    sheet.chain((8, y + 13), "+5V", "FB2 C13 C14 U7 C15 C24 C25")
    sheet.join("U8.3", "U8.1")
    sheet.join("U7.3", "U7.1")
    sheet.chain((62, y + 2), ANALOG, "FB3 C16 C17")
    sheet.chain((62, y + 13), ANALOG, "FB4 C20 C21")
    sheet.chain((88, y + 2), ANALOG, "R20 C22")
    sheet.chain((88, y + 13), ANALOG, "R21 C23")


def _pico(sheet: Sheet, x: int, y: int) -> None:
    sheet.heading((x, y - 12), "The Pico's sockets, GPS, LED and buzzer")
    sheet.place("J2", (x + 10, y + 4))
    sheet.place("J3", (x + 30, y + 4))
    sheet.place("J4", (x + 8, y + 23))
    sheet.place("J5", (x + 28, y + 23))
    sheet.chain((x, y + 32), "LED", "R22 D3")
    sheet.chain((x, y + 44), "BUZZER", "R23 Q1")
    sheet.chain((x + 17, y + 38), "COIL", "^D4 - BZ1")


def _fittings(sheet: Sheet, components: Sequence[Component], y: int) -> None:
    sheet.heading((8, y - 4), "Test points, mounting holes, shield and power flags")
    refs = [ref for ref, _, _ in components if ref.startswith(("TP", "H"))]
    for index, ref in enumerate(refs):
        sheet.place(ref, (10 + 6 * index, y + 1))
    sheet.place("SH1", (102, y + 2))
    for index, net in enumerate(FED_NETS):
        sheet.power_flag((10 + 6 * index, y + 6), net)
