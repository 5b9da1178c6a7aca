"""The parts other than resistors and capacitors, and what each was checked against.

"Pilot Kit" is the open board naizhao/Pilot-Kit-Box-ESP32-P4, whose notes quote its parts' datasheets.
"ism-sdr-board" is Guglielmenzo's, and "JLCPCB library" is CDFER/JLCPCB-Kicad-Library. Every footprint is from
KiCad's library. Where its pads were checked, their pitch, span and numbering agree with the source.
"""

from hardware.part import Part, Pin, Soldered, pins
from hardware.passives import TWO_ENDS

_SOT = "Package_TO_SOT_SMD:"
_PADS = "pads: JLCPCB library"
_DIODE = pins(passive="1:K 2:A")

QPL9547 = Part(
    "QPL9547", "Low-noise amplifier", "Qorvo", "QPL9547TR7", "C5367093", 6.70,
    "Package_DFN_QFN:DFN-8-1EP_2x2mm_P0.5mm_EP0.8x1.6mm",
    pins(input="2:IN", output="7:OUT", power_in="1:Vb 3:GND", passive="4:GND 5:GND 6:/EN 8:GND 9:GND"),
    symbol="RF_Amplifier:QPL9547", checked="pins, bias and pads: Pilot Kit; bias at 5 V: ism-sdr-board",
    second_source="TQP3M9037 (C415712), with R17 left out; its pins were not checked",
    gain_db=22.5, noise_db=0.5,  # These are assumed for 3.3 V. At 5 V, the maker gives about 23.2 and 0.3.
)  # fmt: skip
TA0970A = Part(
    "TA0970A", "SAW filter", "Tai-Saw", "TA0970A", "C7115531", 1.43, "Filter:Filter_SAW-6_3.8x3.8mm",
    pins(input="2:IN", output="5:OUT", power_in="1:GND", passive="3:GND 4:GND 6:GND"),
    symbol="RF_Filter:TA0970B", checked="pins and pads: Pilot Kit", gain_db=-2.3, noise_db=2.3,
    second_source="TA0970B or STA1090EC, whose pins are the same in KiCad's library",
)  # fmt: skip
BGA2815 = Part(
    "BGA2815", "Gain block", "NXP", "BGA2815,115", "", 0.60, _SOT + "SOT-363_SC-70-6",
    pins(input="6:IN", output="3:OUT", power_in="1:Vcc 2:G", passive="4:G 5:G"),
    symbol="RF_Amplifier:BGA2815", checked="pins and supply: KiCad's library; bias: Pilot Kit's BGA2817",
    second_source="BGA2817 (C2654187), as on revision A, or BGA2801 (C2688109), with 2 to 3 dB less gain",
    gain_db=25, noise_db=3.9,  # These are assumed. KiCad's library gives 24.7 dB at 2150 MHz.
)  # fmt: skip
AD8313 = Part(
    "AD8313", "Log detector", "Analog Devices", "AD8313ARMZ-REEL7", "", 5.90,
    "Package_SO:MSOP-8_3x3mm_P0.65mm",
    pins(input="2:INHI 3:INLO 5:PWDN 7:VSET", output="8:VOUT", power_in="1:VPOS 4:VPOS 6:COMM"),
    symbol="RF_Amplifier:AD8313xRM", checked=f"pins and bias: datasheet, rev. F; {_PADS}",
    second_source="AD8313ARMZ (C578690), the same chip in a tube; no other maker has one",
)  # fmt: skip
OPA356 = Part(
    "OPA356", "Video amplifier", "Texas Instruments", "OPA356AIDBVR", "C183100", 1.44, _SOT + "SOT-23-5",
    pins(input="3:+ 4:-", output="1:OUT", power_in="2:V- 5:V+"),
    symbol="Amplifier_Operational:OPA356xxDBV", checked=f"pins and input range: open designs; {_PADS}",
    second_source="OPA354AIDBVR (C36384), which has half the slew rate and was not simulated",
)  # fmt: skip
TLV3502 = Part(
    "TLV3502", "Dual comparator", "Texas Instruments", "TLV3502AIDCNR", "C48618", 2.50, _SOT + "SOT-23-8",
    pins(input="1:+INA 2:-INA 3:+INB 4:-INB", output="6:OUTB 7:OUTA", power_in="5:V- 8:V+"),
    checked="pins and pads: open designs, one quoting datasheet SBOS321E",
    second_source="TLV3502AQDCNRQ1, the automotive grade; not checked",
)  # fmt: skip
LVC1G08 = Part(
    "74LVC1G08", "AND gate", "Texas Instruments", "SN74LVC1G08DBVR", "C7666", 0.05, _SOT + "SOT-23-5",
    pins(input="1:A 2:B", output="4:Y", power_in="3:GND 5:VCC"),
    # KiCad's symbol is not used, because its hidden supply pin would join a net called VCC.
    checked=f"pins: KiCad's library and open designs; {_PADS}",
    second_source="any maker's 74LVC1G08 in SOT-23-5",
)  # fmt: skip
TPS7A2033 = Part(
    "TPS7A2033", "Low-noise regulator", "Texas Instruments", "TPS7A2033PDBVR", "C2862740", 0.23,
    _SOT + "SOT-23-5", pins(input="3:EN", power_in="1:IN 2:GND", power_out="5:OUT", no_connect="4:NC"),
    symbol="Regulator_Linear:LP5907MFX-3.3", checked=f"pins: Pilot Kit; {_PADS}",
    second_source="LP5907MFX-3.3, whose pins are the same in KiCad's library",
)  # fmt: skip
ESD = Part(
    "ESD", "ESD diode, 0.3 pF", "Tech Public", "TPESD8L3.3CT5G", "C2830293", 0.04,
    "Diode_SMD:D_0402_1005Metric", pins(passive="1:A1 2:A2"), "Device:D_TVS", checked="pads: Pilot Kit",
)  # fmt: skip
BAT54 = Part(
    "BAT54", "Schottky diode", "Hongjiacheng", "BAT54WS", "C7502694", 0.02, "Diode_SMD:D_SOD-323", _DIODE,
    symbol="Device:D_Schottky", checked=_PADS,
)  # fmt: skip
LED = Part(
    "green", "LED", "Kento", "KT-0805G", "C2297", 0.02, "LED_SMD:LED_0805_2012Metric", _DIODE,
    symbol="Device:LED", checked=_PADS,
)  # fmt: skip
MMBT3904 = Part(
    "MMBT3904", "Transistor", "Changjiang", "MMBT3904", "C20526", 0.02, _SOT + "SOT-23",
    pins(input="1:B", passive="2:E 3:C"), symbol="Transistor_BJT:MMBT3904", checked=f"pins and {_PADS}",
)  # fmt: skip
CHOKE = Part(
    "18n", "Inductor, wire-wound", "Murata", "LQW15AN18NG00D", "C91622", 0.08,
    "Inductor_SMD:L_0402_1005Metric", TWO_ENDS, "Device:L", checked=f"value: Pilot Kit; {_PADS}",
    value=18e-9,
)  # fmt: skip
FERRITE = Part(
    "600R", "Ferrite bead", "Sunlord", "GZ1608D601TF", "C1002", 0.02, "Inductor_SMD:L_0603_1608Metric",
    TWO_ENDS, "Device:FerriteBead_Small", checked=_PADS, value=600,
)  # fmt: skip

SMA = Part(
    "SMA", "Edge jack for 1.6 mm", "BAT Wireless", "BWSMA-KE-P001", "C496550", 0.38,
    "Connector_Coaxial:SMA_Samtec_SMA-J-P-X-ST-EM1_EdgeMount", pins(passive="1:In 2:Ext"),
    symbol="Connector:Conn_Coaxial", checked="legs: two open designs that quote its drawing",
    soldered=Soldered.BY_HAND,
)  # fmt: skip
UFL = Part(
    "U.FL", "Test jack", "Hirose", "U.FL-R-SMT-1(80)", "", 0.13,
    "Connector_Coaxial:U.FL_Hirose_U.FL-R-SMT-1_Vertical", SMA.pins,
    symbol="Connector:Conn_Coaxial", checked="pads: only KiCad's footprint for this part",
)  # fmt: skip
BUZZER = Part(
    "buzzer", "Buzzer, 5 V, self-driven", "any", "TMB12A05", "C96093", 0.19,
    "Buzzer_Beeper:Buzzer_12x9.5RM7.6", pins(passive="1:+ 2:-"),
    checked="pads: open designs, for the common 12 mm body", soldered=Soldered.BY_HAND,
)  # fmt: skip
SHIELD = Part(
    "BMI-S-205", "Shield frame and lid", "Laird", "BMI-S-205-F, BMI-S-205-C", "", 4.50,
    "RF_Shielding:Laird_Technologies_BMI-S-205-F_38.10x25.40mm", pins(passive="1:Shield"),
    symbol="Device:RFShield_TwoPieces", checked="pads: only KiCad's footprint for this part",
    soldered=Soldered.BY_HAND,
)  # fmt: skip
TEST_POINT = Part(
    "test point", "", "", "", "", 0, "TestPoint:TestPoint_THTPad_D1.5mm_Drill0.7mm", pins(passive="1:1"),
    symbol="Connector:TestPoint", soldered=Soldered.NOT_FITTED,
)  # fmt: skip
HOLE = Part(
    "M3", "", "", "", "", 0, "MountingHole:MountingHole_3.2mm_M3_Pad", pins(input="1:1"),
    symbol="Mechanical:MountingHole_Pad", soldered=Soldered.NOT_FITTED,
)  # fmt: skip


def socket(name: str, pin_names: str) -> Part:
    """The socket for one row of the Pico's pins."""
    return Part(
        name, "Socket, 1 x 20", "any", "2.54 mm", "C50984", 0.25,
        "Connector_PinSocket_2.54mm:PinSocket_1x20_P2.54mm_Vertical",
        tuple(Pin(number, pin, "passive") for number, pin in enumerate(pin_names.split(), 1)),
        checked="pads: a later KiCad's Pico footprint", soldered=Soldered.BY_HAND,
    )  # fmt: skip


def header(name: str, count: int) -> Part:
    return Part(
        name, f"Header, 1 x {count}", "any", "2.54 mm", "", 0.05,
        f"Connector_PinHeader_2.54mm:PinHeader_1x{count:02}_P2.54mm_Vertical",
        tuple(Pin(number, "", "passive") for number in range(1, count + 1)),
        symbol=f"Connector_Generic:Conn_01x{count:02}", soldered=Soldered.BY_HAND,
    )  # fmt: skip
