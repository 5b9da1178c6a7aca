"""The copper. Layers 2 and 4 are whole grounds, and the long tracks lie between them on layer 3.

A track is written as its pads, such as "U1.2", and its points, such as "7.3,26". It takes its net from its
pads. From each place to the next it runs straight and then at 45°. It starts on the top layer, or on layer 3
if its first word is "inner", and the word "via" takes it from one of those layers to the other.
Pads on a plane's net need no track, because `kicad/vias.py` gives each of them a via.
"""

from hardware.board import Box, Point

RF = (
    "J1.1 7.3,26 C1.1", "D1.1 7.3,26 L1.1", "C1.2 U1.2", "U1.7 L2.2 C2.1", "C2.2 FL1.2",
    "FL1.5 22.5,26", "R28.1 22.5,26 R25.1 R26.1", "R28.2 21.5,29 J6.1", "R26.2 R27.1 C3.1",
    "C3.2 22.97,20 U2.6", "U2.3 C4.1", "C4.2 FL2.2", "FL2.5 C5.1", "C5.2 R1.1 U3.2",
    "C6.1 R1.2 36.32,19.35 U3.3",
)  # fmt: skip

SUPPLY_WIDTH = 0.4
SUPPLIES = (
    "J3.20 98,31.8 FB1.1", "98,31.8 94,39 BZ1.1 90.8,45 89,46.8 D4.1", "D4.2 84.2,46.8 83.2,45.85 BZ1.2",
    "Q1.3 83.2,45.85", "inner J3.16 89.11,26 89.11,9 J4.1",
    "FB1.2 78,32.8 78,33.7 78,34.05 78,35.95 76.5,43.5 75.5,48.5 33.8,47.5 33.8,44 FB2.1",
    "33.8,44 TP10.1", "L1.2 R29.1 C31.1 FB5.2",
    "78,33.7 C12.1", "78,34.05 U8.3", "78,35.95 U8.1 C26.1",
    "U8.5 C27.1 70.44,37.7 C30.1 67.3,37.7 C29.1 C28.1 U5.8", "70.44,37.7 U6.5", "67.3,37.7 TP8.1",
    "FB2.2 C13.1 C14.1 U7.1", "C14.1 32.8,29.55 U7.3", "U7.5 C15.1",
    "FB3.2 C16.1 C17.1 L2.1", "C17.1 R17.1", "FB4.2 C20.1 C21.1 U2.1",
    "R20.2 C22.1 U3.1", "R21.2 C23.1 U3.4", "U4.5 C24.1 C25.1",
)  # fmt: skip

SIGNAL_WIDTH = 0.2
SIGNALS = (
    "R17.2 C18.1 U1.1",
    "J3.2 R18.1",
    "R18.2 52.28,33.6 via 50.9,35 46,37.9 13.35,36.9 13.35,30.4 via R19.1 C19.1 13.1,26.5 U1.6",
    # The video
    "R30.2 TP1.1 41.8125,15.7125 U3.8 U3.7 40.4,19.1 R2.1", "R2.2 C7.1 R16.2 U4.3",
    "R4.1 R3.1 U4.4", "R3.2 39.2625,25.6 39.7,28.35 U4.1 R12.1",
    "J2.6 R15.1 R24.1", "R15.2 85.3,15.8 via 76.6,24.5 58.63,25.5 57.63,31 42.3,30 42.3,24.9 via R16.1",
    "R12.2 39.8,32.5 C32.1 39.8,36.8 40.575,37.575 43,37.575 TP2.1",
    "43,37.575 49.5,37.575 D2.2 56.8,37.575 60.1,39.025 U5.1 62,39.4 61.6,40.325 U5.3",
    "49.5,37.575 R11.1", "56.8,37.575 R5.1",
    "R11.2 TP3.1", "inner TP3.1 51.7,46.2 81,42.2 82.76,31 J3.14", "J3.14 C11.1",
    # The tracker and the threshold
    "D2.1 R6.1", "R6.2 56.8,39.675 C8.1 U5.2", "R5.2 56.8,39.675 R7.1", "R6.2 TP4.1",
    "J3.6 R8.1", "R8.2 C9.1 R9.1", "R9.2 63.4,35.51 via 64.7,42 TP5.1", "U5.4 C10.1 62.46,44 TP5.1",
    "inner TP5.1 66.1,45.4 77.68,42 J3.12",
    # The pin
    "U5.7 R13.1", "R13.2 U6.1", "U5.6 R14.1", "R14.2 U6.2", "U6.4 R10.1", "R10.2 TP6.1",
    "inner TP6.1 73,37 67,31 59.9,29.9 J3.5",
    # The rest of the Pico's
    "J2.1 97,8.2 87.96,7.2 J4.2", "J2.2 94.46,9 85.42,8 J4.3",
    "J3.10 71.33,13 J5.1", "J2.20 R22.1", "R22.2 50.5,5 D3.2",
    "J3.1 R23.1", "R23.2 49.74,36.2 via 47.6,39.4 48.6,47.2 78.1,46.4 via 78.1,44.9 Q1.1",
)  # fmt: skip

ANALOG_PLANE: Box = (7.8, 12.4, 41.8, 33.6)  # on layer 3, so that the shield's vias surround it
LAUNCH: Box = (0, 24.8, 4, 27.2)  # layers 2 and 3 are cut away here, to keep J1's wide pad at 50 Ω
TEST_JACK: Box = (20.5, 30.7, 22.5, 32.9)  # no top copper under J6, whose centre contact lies bare there
ANTENNA: Box = (49.2, 12.8, 57, 27)  # no copper under a Pico W's antenna

# Rows of ground vias beside the RF line, each from one point to another. A via is put wherever one fits.
FENCES: tuple[tuple[Point, Point], ...] = (
    ((0.9, 21.95), (5, 21.95)), ((0.9, 24.45), (5, 24.45)),
    ((0.9, 27.55), (5, 27.55)), ((0.9, 30.05), (5, 30.05)),
    ((4.5, 25.15), (22, 25.15)), ((4.5, 26.85), (22, 26.85)),
    ((21.5, 25), (21.5, 19)), ((23.5, 29), (23.5, 20)),
    ((22, 17.85), (37, 17.85)), ((25, 19.55), (37, 19.55)),
)  # fmt: skip
# Ground vias at the amplifiers and between each filter's ports. Those of U1 are beyond the ends of its
# paddle, because an open via in the paddle would draw the solder away from it.
UNDER: tuple[Point, ...] = (
    (11.19, 24.9), (12.01, 24.9), (11.19, 27.6), (12.01, 27.6),
    (19.2, 25.6), (19.2, 26.4), (19.2, 27.27), (31.1, 18.3), (31.1, 19.1), (31.1, 19.97),
    (24.9, 18.55), (24.9, 19.35), (24.9, 20.15),
)  # fmt: skip
# The ground pads of these parts join the planes all round, with no thermal spokes.
SOLID = ("J1", "J6", "SH1", "U1", "U2", "FL1", "FL2", "H1", "H2", "H3", "H4")
