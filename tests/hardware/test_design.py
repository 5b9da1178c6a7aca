"""The circuit's description, its checks, and what is made from it."""

import csv
import math
import re

import pytest

from hardware import DesignError, design, outputs, passives
from hardware.board import placement
from hardware.part import Soldered
from tisb_host.signal.chain import CHAIN, DETECTOR_INTERCEPT_DBM
from tisb_rx.config.profiles import PROFILES
from tisb_rx.config.settings import SETTINGS

STALE = "run `make board`"
COMPONENTS = design.board()
CARRIER = PROFILES["carrier"]


def committed(name):
    return (outputs.FOLDER / name).read_text(encoding="utf-8")


def rows(name):
    assert committed(name).isascii()
    return list(csv.DictReader(committed(name).splitlines()))


def test_committed_files_are_fresh():
    assert [name for name, text in outputs.texts().items() if committed(name) != text] == [], STALE


def test_page_has_fresh_tables():
    page = outputs.PAGE.read_text(encoding="utf-8")
    assert outputs.with_tables(page, outputs.tables()) == page, STALE


def test_pico_is_wired_as_the_carrier_profile_says():
    settings = {name: default for name, (default, *_) in SETTINGS.items()} | CARRIER["defaults"]
    pins = {
        "PULSES": settings["input_pin"],
        "PWM": settings["threshold_pin"],
        "THRESHOLD": settings["readback_pin"],
        "RSSI": settings["rssi_pin"],
        "LED": settings["led_pin"],
        "BUZZER": settings["buzzer_pin"],
        "GPS_RX": settings["gps_pin"],
        "GPS_TX": settings["gps_pin"] - 1,
        "TEST": CARRIER["test_pin"],
        "LNA_OFF": CARRIER["lna"],
    }
    wired = {net: pin for pin, net in design.PICO_NETS.items() if pin.startswith("GP")}
    assert wired == {net: f"GP{pin}" for net, pin in pins.items()}


def test_parts_list_has_every_part_once_with_a_price_and_a_source():
    listed = rows("parts.csv")
    refs = [ref for row in listed for ref in row["References"].split()]
    assert sorted(refs) == sorted(ref for ref, _, _ in COMPONENTS if not re.match(r"TP|H\d", ref))
    assert all(row["Number"] and row["Checked against"] for row in listed)
    assert all((float(row["USD each"]) > 0) == (row["Soldered"] != "not fitted") for row in listed)


def test_board_house_gets_a_code_and_a_place_for_all_that_it_solders():
    placed = [row["References"].split() for row in rows("parts.csv") if "house" in row["Soldered"]]
    assert [row["Designator"].split(",") for row in rows("bom.csv")] == placed
    assert sorted(row["Designator"] for row in rows("positions.csv")) == sorted(
        r for refs in placed for r in refs
    )
    codes = [row["LCSC Part #"] for row in rows("bom.csv") if row["LCSC Part #"]]
    uncoded = [row["Designator"] for row in rows("bom.csv") if not row["LCSC Part #"]]
    assert f"{' and '.join(uncoded)} have no order code" in outputs.PAGE.read_text(encoding="utf-8")
    assert len(set(codes)) == len(codes)
    assert all(re.fullmatch(r"C\d+", code) for code in codes)


@pytest.mark.parametrize(
    ("heading", "how"), [("Soldering", Soldered.BY_HAND), ("Empty pads", Soldered.NOT_FITTED)]
)
def test_page_names_every_part_that_the_board_house_leaves_out(heading, how):
    section = re.search(rf"(?s)## {heading}.*?\n## ", outputs.PAGE.read_text(encoding="utf-8"))[0]
    assert [
        ref for ref, part, _ in COMPONENTS if part.soldered is how and part.number and ref not in section
    ] == []


def test_every_chip_and_filter_has_a_second_source():
    assert [ref for ref, part, _ in COMPONENTS if re.match("U|FL", ref) and not part.second_source] == []


def test_board_house_gets_its_own_angle_for_each_chip_and_kicads_for_the_rest():
    added = {
        row["Designator"]: (int(row["Rotation"]) - placement.PLACES[row["Designator"]][2]) % 360
        for row in rows("positions.csv")
    }
    assert {ref: degrees for ref, degrees in added.items() if degrees} == {
        **dict.fromkeys(("U1", "U3", "FL1", "FL2"), 270),
        **dict.fromkeys(("U2", "U4", "U5", "U6", "U7", "U8", "Q1"), 180),
    }


def test_capacitance_ahead_of_the_regulators_is_within_what_usb_allows():
    on_vbus = [p.value for ref, p, nets in COMPONENTS if ref[0] == "C" and nets[1] in ("VBUS", "+5V", "+5VA")]
    assert 5e-6 < 1.2 * sum(on_vbus) <= 10e-6  # with their tolerance


def test_cpu_and_flash_clocks_have_no_harmonic_in_the_filters_band():
    def in_band(mhz):
        return [mhz * n for n in range(1, 30) if 1075 <= mhz * n <= 1105]

    cpu_mhz = CARRIER["defaults"]["cpu_mhz"]
    assert in_band(cpu_mhz) + in_band(cpu_mhz / 2) == []
    assert in_band(200 / 2) == [1100]


@pytest.mark.parametrize(("ohms", "code"), [(10, "100J"), (510, "5100"), (4700, "4701"), (1e6, "1004")])
def test_resistor_gets_its_makers_number(ohms, code):
    assert passives.resistor(ohms).number == f"0402WGF{code}TCE"


def test_value_is_rounded_to_a_stocked_one_or_refused():
    assert passives.resistor(5000).value == 5100
    with pytest.raises(DesignError, match=r"no part of 1\.4nF is stocked; the nearest is 1nF"):
        passives.capacitor(1.4e-9)


def test_radio_has_the_gain_and_noise_that_the_model_and_the_firmware_assume():
    gain_db, noise_db = design.gain_and_noise_db(design.radio())
    assert 0 <= gain_db - CHAIN.gain_db < 1.1  # The model has revision A's gain, which is the lower.
    assert noise_db == pytest.approx(CHAIN.noise_figure_db, abs=0.1)
    assert CARRIER["defaults"]["rssi_intercept_dbm"] == pytest.approx(DETECTOR_INTERCEPT_DBM - gain_db, abs=1)
    assert CARRIER["defaults"]["rssi_mv_per_db"] == pytest.approx(18 * design.VIDEO_GAIN, abs=0.1)


def test_filter_before_the_amplifier_adds_its_loss_to_the_noise_figure():
    saw, amplifier = (next(c for c in COMPONENTS if c.ref == ref) for ref in ("FL1", "U1"))
    assert design.gain_and_noise_db([saw, amplifier]) == pytest.approx((22.5 - 2.6, 0.5 + 2.6))


@pytest.mark.parametrize(("mhz", "least_db", "most_db"), [(1090, 0, 0.05), (127, 12, 14)])
def test_input_network_passes_1090_mhz_and_weakens_vhf(mhz, least_db, most_db):
    henries, farads = (next(c.part.value for c in COMPONENTS if c.ref == ref) for ref in ("L1", "C1"))
    s = 2j * math.pi * mhz * 1e6
    shunt, series = 1 / (s * henries) + s * 0.3e-12, 1 / (s * farads)  # with D1's capacitance
    assert least_db <= 20 * math.log10(abs(2 + series / 50 + shunt * (50 + series)) / 2) <= most_db
