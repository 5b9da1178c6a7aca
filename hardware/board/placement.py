"""Where each part and each label stands. Everything is on the top side.

The radio runs from left to right inside the shield. The Pico and the comparators are beyond its far end.
"""

from hardware import REVISION
from hardware.board import Box, Point

WIDTH, HEIGHT, CORNER = 100, 50, 2
SHIELD_WALL: Box = (5.85, 10.4, 43.75, 35.6)

# Rotations in degrees anticlockwise, named for where they put pin 1 of a part with two ends
LEFT, BELOW, RIGHT, ABOVE = 0, 90, 180, 270

PLACES: dict[str, tuple[float, float, int]] = {
    # The RF line enters through a gap in the shield's wall at y = 26, and runs to the first filter.
    "SH1": (24.8, 23, 0), "J1": (2.4, 26, 270), "D1": (7.3, 25.05, BELOW), "L1": (7.3, 26.95, ABOVE),
    "C1": (8.8, 26, LEFT), "U1": (11.6, 26.25, 0), "C2": (15.5, 26, LEFT), "FL1": (19.2, 26, 0),
    # It turns up through the attenuator, and the test jack's branch turns down.
    "R25": (23.01, 25.4, LEFT), "R26": (22.5, 23.9, BELOW), "R27": (23.01, 22.4, LEFT),
    "C3": (22.5, 20.95, BELOW), "R28": (22.5, 26.9, ABOVE), "J6": (21.5, 31.2, 270),
    # It goes on to the detector at y = 18.7.
    "U2": (24.9, 19.35, 180), "C4": (27.7, 18.7, LEFT), "FL2": (31.1, 18.7, 0), "C5": (34.5, 18.7, LEFT),
    "R1": (35.95, 19.21, ABOVE), "C6": (34.5, 19.72, RIGHT), "U3": (39.7, 19.025, 0),
    # The bias tee
    "R29": (7.81, 28.5, LEFT), "C31": (7.78, 29.55, LEFT), "FB5": (8.2, 30.9, RIGHT),
    # U1's supply and switch
    "L2": (13.9, 25.515, ABOVE), "C17": (14.38, 23.9, LEFT), "C16": (14.38, 22.8, LEFT),
    "FB3": (13.9, 20.6, ABOVE), "R17": (12.4, 23.9, RIGHT), "C18": (10.12, 23.9, RIGHT),
    "C19": (13.83, 28.3, LEFT), "R19": (13.86, 29.4, LEFT),
    # The supplies of U2 and U3
    "C21": (26.33, 21.4, LEFT), "C20": (26.33, 22.5, LEFT), "FB4": (25.85, 24.7, BELOW),
    "C22": (38.07, 16.7, LEFT), "R20": (37.59, 15.2, ABOVE), "R30": (39.2, 14.49, ABOVE),
    "TP1": (41.1, 15, 0), "C23": (38.07, 21.35, LEFT), "R21": (37.59, 22.85, BELOW),
    # The video amplifier
    "R2": (40.4, 22.3, ABOVE), "C7": (40.88, 23.8, LEFT), "R16": (40.91, 24.9, RIGHT),
    "U4": (39.2625, 27.4, 180), "R3": (38.635, 25.1, LEFT), "R4": (36.6, 25.1, RIGHT),
    "R12": (40.4, 30.2, ABOVE), "C24": (37.645, 29.7, RIGHT), "C25": (37.645, 30.75, RIGHT),
    "C32": (40.28, 33.6, LEFT),
    # The shield's regulator
    "FB2": (33.8, 38.8, BELOW), "C13": (34.28, 33.9, LEFT), "C14": (34.75, 32.3, LEFT),
    "U7": (30.3, 30.5, 180), "C15": (26.15, 31.45, RIGHT), "TP7": (18, 14.6, 0),
    # The tracker, the threshold and the comparators
    "R11": (49.5, 38.6, ABOVE), "D2": (52.6, 38.625, BELOW), "R6": (55, 39.675, LEFT),
    "R5": (56.8, 38.6, ABOVE), "R7": (56.8, 40.65, ABOVE), "C8": (58.1, 40.155, ABOVE),
    "R8": (62.44, 32, ABOVE), "C9": (61.96, 33.5, RIGHT), "R9": (62.44, 35, ABOVE),
    "C10": (60.38, 42.4, RIGHT), "U5": (62, 40, 0), "R13": (65.5, 39.675, LEFT), "R14": (65.5, 40.675, LEFT),
    "U6": (69.3, 40.625, 0), "R10": (72.49, 41.575, LEFT),
    # Their regulator
    "FB1": (94.5, 31.8, RIGHT), "C12": (80.45, 33.7, LEFT), "C26": (75.66, 37.4, RIGHT),
    "U8": (75, 35, 180), "C27": (71.7, 35, BELOW), "TP8": (67.3, 34.6, 0),
    "C28": (62.66, 37.7, RIGHT), "C29": (65, 37.22, BELOW), "C30": (69.6, 37.22, BELOW),
    # The Pico, with its USB at the right edge, and what lies at its pins
    "J2": (98, 11, 270), "J3": (49.74, 28.78, 90), "J4": (90.5, 3.5, 270), "J5": (71.33, 3.5, 270),
    "R15": (85.3, 14.2, ABOVE), "R24": (86.6, 14.2, ABOVE), "C11": (82.28, 26.2, RIGHT),
    "R18": (52.28, 32, ABOVE), "R23": (49.74, 32, ABOVE), "R22": (49.74, 7.6, BELOW), "D3": (52, 5, RIGHT),
    "BZ1": (90.8, 39, 180), "D4": (87, 46.8, RIGHT), "Q1": (80.6, 45.85, 0),
    "TP10": (30.5, 44, 0), "TP9": (36.5, 44, 0), "TP2": (43, 44, 0), "TP3": (49.5, 44, 0),
    "TP4": (56, 44, 0), "TP5": (64.7, 44, 0), "TP6": (73, 44, 0),
    "H1": (4, 4, 0), "H2": (96, 4, 0), "H3": (4, 46, 0), "H4": (96, 46, 0),
}  # fmt: skip

# Only these keep their outlines on the silkscreen. The others' come too near their pads to be printed.
OUTLINED = ("SH1", "J2", "J3", "J4", "J5", "BZ1")

# A dot of silkscreen beside pin 1 of each chip, which on a diode is the cathode
DOTS: dict[str, Point] = {
    "U1": (9.9, 24.9), "FL1": (16.6, 24.3), "U2": (26.8, 20.3), "FL2": (28.5, 17), "U3": (36.3, 17.65),
    "U4": (41.6, 28.6), "U5": (59.7, 38.5), "U6": (67.2, 38.9), "U7": (31.9, 32.5), "U8": (77.3, 36.5),
    "D2": (52.6, 40.5), "D3": (53, 6.2), "D4": (88.05, 47.6),
}  # fmt: skip

# Each label is its text, its centre, its height and its rotation. Only the assembly drawing names the
# small parts.
LABELS: tuple[tuple[str, float, float, float, int], ...] = (
    ("tisb1090", 18, 41, 2.5, 0), (f"rev {REVISION}", 18, 44.3, 1, 0), ("NOT FOR NAVIGATION", 18, 46.3, 1, 0),
    ("1090", 2.7, 18.4, 1, 0), ("MHz", 2.7, 20.1, 1, 0), ("J1", 2.4, 31.3, 1, 0), ("J6", 17.6, 31.6, 1, 0),
    ("U1", 11.3, 29.5, 1, 0), ("FL1", 19.2, 22.2, 1, 0), ("U2", 24.9, 16.6, 1, 0), ("FL2", 31.1, 14.9, 1, 0),
    ("U3", 35, 16.6, 1, 0), ("U4", 35.7, 27.6, 1, 0), ("U7", 30.3, 27.9, 1, 0), ("U5", 62.4, 42.3, 1, 0),
    ("U6", 69.3, 43, 1, 0), ("D2", 51.1, 41.1, 1, 0), ("D4", 85.8, 48.3, 1, 0), ("Q1", 79.7, 48.3, 1, 0),
    ("U8", 75, 32.3, 1, 0),
    ("DET", 40.9, 12.9, 1, 0), ("3V3A", 18, 16.6, 1, 0), ("3V3D", 67.3, 32.6, 1, 0), ("5V", 30.5, 46.2, 1, 0),
    ("GND", 36.5, 46.2, 1, 0), ("VIDEO", 43, 46.2, 1, 0), ("RSSI", 49.3, 46.2, 1, 0),
    ("TRACKER", 55.8, 46.2, 1, 0), ("THRESHOLD", 64.5, 46.2, 1, 0), ("PULSES", 73, 46.2, 1, 0),
    ("SERVICE", 58, 5, 1, 0), ("RESET", 70, 6.2, 1, 0), ("GPS", 79, 3.5, 1.2, 0),
    ("3V3", 90.5, 7.1, 1, 90), ("TX", 87.96, 7.1, 1, 90), ("RX", 85.42, 7.1, 1, 90),
    ("GND", 82.88, 7.1, 1, 90),
    ("Pico or Pico W, face up", 74, 19.9, 1.3, 0), ("USB >", 95, 19.9, 1.5, 0),
    ("GP0", 97.5, 13.6, 1, 0), ("VBUS", 97.2, 26.2, 1, 0), ("GP15", 50.6, 13.6, 1, 0),
    ("GP16", 50.6, 26.2, 1, 0),
)  # fmt: skip
# Once the lid is on, the test points in the shield are probed from the underside.
BACK_LABELS: tuple[tuple[str, float, float, float, int], ...] = (
    ("DET", 40.9, 12.9, 1, 0), ("3V3A", 18, 16.6, 1, 0), ("GND", 36.5, 46.2, 1, 0), ("VIDEO", 43, 46.2, 1, 0),
)  # fmt: skip
