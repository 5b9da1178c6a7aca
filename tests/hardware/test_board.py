"""The committed board, by KiCad's checks and as gerbv draws its Gerbers."""

import csv
import math
import re
import shutil
import zipfile
from collections import defaultdict
from io import BytesIO

import numpy as np
import pytest
import skrf
from PIL import Image
from scipy import ndimage

from hardware import DesignError, design, outputs
from hardware.board import checks, films, impedance, kicad, order, placement, routing, rules

BOARD, GERBERS = outputs.FOLDER / order.BOARD, outputs.FOLDER / "gerbers.zip"
COMPONENTS = design.board()
RF_NETS = {
    net for _, _, nets in design.radio() for net in nets.values() if re.search(r"ANTENNA|_IN|_OUT|^IN", net)
}


@pytest.fixture(scope="module")
def board():
    if not kicad.installed():
        pytest.skip("needs KiCad 6 (Debian 12: kicad and kicad-footprints)")
    return checks.inspect(BOARD)


@pytest.fixture(scope="module")
def film():
    if not shutil.which("gerbv"):
        pytest.skip("needs gerbv (Debian: gerbv)")
    return {suffix: films.film(GERBERS, suffix) for suffix in (*films.COPPER, "drl", "gtp", "gts")}


def pads_of(board, ref):
    return [pad for pad in board.pads if pad.ref == ref]


def test_board_breaks_no_design_rule(board):
    assert checks.broken_rules(board.report) == []


def test_every_pad_is_on_its_net_in_the_circuit(board):
    assert checks.wrong_nets(board.pads, COMPONENTS) == []


def faults_after(folder, pattern, replacement):
    text, count = re.subn(pattern, replacement, BOARD.read_text(encoding="utf-8"), count=1)
    assert count
    (folder / BOARD.name).write_text(text, encoding="utf-8")
    shutil.copy(BOARD.with_suffix(".kicad_pro"), folder)
    return "\n".join(checks.faults(folder / BOARD.name, COMPONENTS))


RF_TRACK = rf"\(segment .*\(width {rules.RF_WIDTH}\).*\n"
STRAY_TRACK = '(segment (start {}) (end {}) (width 0.2) (layer "F.Cu") (net 1))\n\\g<0>'


@pytest.mark.parametrize(
    ("pattern", "replacement", "complaint"),
    [
        (r"\(segment \(start 52.2 76\).*\n", "", "unconnected_items"),
        (r"(\(segment .*\(width )0.2\)", r"\g<1>0.12)", r"track_width.*0\.1270 mm"),
        (r"(\(via .*\(drill )0.3\)", r"\g<1>0.25)", r"drill_out_of_range.*0\.3000 mm"),
        (RF_TRACK, STRAY_TRACK.format("55 75", "55 77"), "track_dangling|tracks_crossing|clearance"),
        (r'(\(gr_text "DET" \(at) [\d.]+ [\d.]+', r"\1 91.1 65", "silk_over_copper.*warning"),
    ],
    ids=["open net", "thin track", "small drill", "track across the RF line", "warning"],
)
def test_design_rule_check_finds_a_fault(board, tmp_path, pattern, replacement, complaint):
    assert re.search(complaint, faults_after(tmp_path, pattern, replacement))


def test_net_comparison_finds_a_circuit_that_the_board_does_not_match(board):
    changed = design.board()
    next(nets for ref, _, nets in changed if ref == "U5").update({1: "TRACKER"})
    assert checks.wrong_nets(board.pads, [*changed[:-1], changed[-1]._replace(ref="H5")]) == [
        "H5.1 is not on the board",
        *(
            f"{pad.ref}.1 is on {pad.net!r}, and the circuit has {'TRACKER' if pad.ref == 'U5' else None!r}"
            for pad in board.pads
            if (pad.ref, pad.number) in (("U5", 1), ("H4", 1))
        ),
    ]


@pytest.mark.parametrize("report", ["", "** Found 1 DRC **\n** Found 0 pads **\n** Found 0 errors **\n"])
def test_report_that_cannot_be_read_is_no_pass(report):
    with pytest.raises(DesignError, match="cannot be read"):
        checks.broken_rules(report)


def nets_by_piece(board, copper, holes):
    pads = [pad for pad in board.pads if pad.net]
    # Beside a pad's centre, where it has no hole
    points = [(x + 0.62 * holes[films.pixel((x, y))], y) for _, _, _, (x, y) in pads]
    found = defaultdict(set)
    for pad, piece in zip(pads, films.pieces(copper, holes, points), strict=True):
        found[piece].add(pad.net)
    return sorted("+".join(sorted(nets)) for nets in found.values())


def test_gerbers_have_one_piece_of_copper_for_each_net_and_a_cut_or_a_bridge_is_found(board, film):
    copper, nets = [film[suffix] for suffix in films.COPPER], sorted({pad.net for pad in board.pads} - {""})
    assert nets_by_piece(board, copper, film["drl"]) == nets
    top = copper[0].copy()
    (row, column), reach = films.pixel((5, 26)), films.PER_MM // 2 + 2
    top[row - reach : row + reach, column : column + 2] = True
    row, column = films.pixel((43, 41))
    top[row - reach : row + reach, column - 8 : column + 8] = False
    damaged = nets_by_piece(board, [top, *copper[1:]], film["drl"])
    assert "ANTENNA+GND" in damaged
    assert damaged.count("VIDEO") == 2


def test_paste_is_on_the_pads_of_the_parts_that_the_board_house_places(board, film):
    placed = {row["Designator"]: row for row in csv.DictReader(order.positions_csv(COMPONENTS).splitlines())}
    assert [pad for pad in board.pads if film["gtp"][films.pixel(pad.centre)] != (pad.ref in placed)] == []
    for ref, row in placed.items():
        centres = np.array([pad.centre for pad in pads_of(board, ref)])
        x, y = (float(row[axis].removesuffix("mm")) for axis in ("Mid X", "Mid Y"))
        assert (x, placement.HEIGHT - y) == pytest.approx((centres.min(0) + centres.max(0)) / 2, abs=0.01)


def test_mask_is_open_at_every_pad_and_over_no_via(board, film):
    assert [pad for pad in board.pads if not film["gts"][films.pixel(pad.centre)]] == []
    vias = [track.start for track in board.tracks if track.width == rules.VIA]
    assert len(vias) > 300
    assert [via for via in vias if film["gts"][films.pixel(via)]] == []


def test_mask_has_no_web_finer_than_the_board_house_prints(film):
    def webs_under(width):
        grown = ndimage.binary_dilation(film["gts"], iterations=round(width / 2 * films.PER_MM))
        return ndimage.label(film["gts"])[1] - ndimage.label(grown)[1]

    assert webs_under(0.1) == 0
    assert webs_under(0.3) > 0


def test_each_test_point_and_gps_pin_is_labelled_with_its_net(board):
    pads = [pad for pad in board.pads if pad.ref.startswith(("TP", "J4"))]
    names = {pad.net: re.sub(r"^(\+|GPS_|PICO_)", "", pad.net) for pad in pads}
    labelled = set()
    for text, x, y, *_ in (*placement.LABELS, *placement.BACK_LABELS):
        if text in names.values():
            nearest = min(pads, key=lambda pad: math.dist(pad.centre, (x, y)))
            assert names[nearest.net] == text
            labelled.add((nearest.ref, nearest.number))
    assert len(labelled) == len(pads)


def test_each_dot_is_nearest_to_pin_1(board):
    for ref, dot in placement.DOTS.items():
        assert min(pads_of(board, ref), key=lambda pad: math.dist(pad.centre, dot)).number == 1, ref


def test_sockets_take_a_pico_face_up_with_its_usb_at_the_edge(board):
    """Seen from above with the USB at the top, its pins run down the left side and up the right."""
    pins = [pad.centre for ref in ("J2", "J3") for pad in sorted(pads_of(board, ref))]
    down_and_across = [(pins[0][0] - x, y - pins[0][1]) for x, y in pins]
    rows = [(2.54 * n, 0) for n in range(20)] + [(2.54 * (19 - n), 17.78) for n in range(20)]
    assert np.allclose(down_and_across, rows)
    assert placement.WIDTH - pins[0][0] < 2.7  # its socket's mouth is that far beyond pin 1


def test_radio_is_in_the_shield_and_what_switches_is_outside_and_far_from_the_input(board):
    left, top, right, bottom = placement.SHIELD_WALL
    inside = {
        ref for ref, _, _, (x, y) in board.pads if left + 1 < x < right - 1 and top + 1 < y < bottom - 1
    }
    assert {ref for ref, _, _ in design.radio()} - {"J1"} | {"U4", "U7", "C32"} <= inside
    assert left - routing.LAUNCH[2] < 2  # the length of antenna line between the jack's pad and the wall
    noisy = [pad for pad in board.pads if pad.ref in ("U5", "U6", "U8", "J2", "J3", "BZ1")]
    assert min(math.dist(pad.centre, pads_of(board, "U1")[0].centre) for pad in noisy) > 35


def test_rf_line_stays_on_top_over_unbroken_ground(board, film):
    line = [track for track in board.tracks if track.net in RF_NETS]
    assert {(track.layer, track.width) for track in line} == {("F.Cu", rules.RF_WIDTH)}
    points = [point for track in line for point in np.linspace(track.start, track.end, 50)]
    assert all(film["g2"][films.pixel(point)] for point in points if point[0] > routing.LAUNCH[2] + 0.05)


def test_shield_is_soldered_to_unbroken_ground(board, film):
    """A thermal relief would leave a gap in the copper all round each pad."""
    along_the_top = [(x, placement.SHIELD_WALL[1]) for x in np.arange(6, 43, 0.1)]
    assert all(film["gtl"][films.pixel((x, y + off))] for x, y in along_the_top for off in (-0.6, 0.6))


def cross_section(film, x):
    """The width of the top copper at y = 26, and the gap on one side of it."""
    row, column = films.pixel((x, 26))
    edges = np.flatnonzero(np.diff(film["gtl"][:, column]))
    at = np.searchsorted(edges, row)
    return (edges[at] - edges[at - 1]) / films.PER_MM, (edges[at + 1] - edges[at]) / films.PER_MM


def test_rf_line_and_the_jacks_pad_are_near_50_ohms(film):
    height, er = re.search(
        r'"dielectric 1".*?thickness ([\d.]+).*?epsilon_r ([\d.]+)', BOARD.read_text("utf-8")
    ).groups()
    assert cross_section(film, 5) == pytest.approx((rules.RF_WIDTH, rules.POUR_GAP), abs=0.03)
    assert impedance.ohms(rules.RF_WIDTH, rules.POUR_GAP, float(height), float(er)) == pytest.approx(
        50, abs=1
    )
    assert [film[suffix][films.pixel((2, 26))] for suffix in films.COPPER] == [True, False, False, True]
    to_bottom = 2 * rules.PREPREG + 2 * rules.INNER_COPPER + rules.CORE
    assert impedance.ohms(*cross_section(film, 2), to_bottom, rules.CORE_ER, masked=False) == pytest.approx(
        50, abs=3
    )


@pytest.mark.parametrize(("width", "height"), [(0.25, rules.PREPREG), (rules.RF_WIDTH, 0.1)])
def test_thinner_line_or_another_stack_up_is_not_50_ohms(width, height):
    assert abs(impedance.ohms(width, rules.POUR_GAP, height, rules.PREPREG_ER) - 50) > 5


@pytest.mark.parametrize("width", [0.2, 0.34, 0.8])
def test_field_solver_agrees_with_scikit_rf_on_a_bare_microstrip(width):
    metres = {"w": width / 1000, "h": rules.PREPREG / 1000, "t": rules.OUTER_COPPER / 1000}
    line = skrf.media.MLine(skrf.Frequency(1090, 1090, 1, "MHz"), ep_r=4.4, rho=1.7e-8, tand=0, **metres)
    solved = impedance.ohms(width, 5, rules.PREPREG, 4.4, masked=False)
    assert solved == pytest.approx(line.z0_characteristic[0].real, rel=0.015)


def test_committed_gerbers_are_those_of_the_committed_board(board):
    def contents(archive):
        with zipfile.ZipFile(archive) as opened:
            return {name: opened.read(name) for name in opened.namelist()}

    made, committed = contents(BytesIO(order.plot(BOARD)["gerbers.zip"])), contents(GERBERS)
    assert made.keys() == committed.keys()
    assert [name for name in made if made[name] != committed[name]] == [], "run `make board`"


@pytest.mark.long
def test_committed_board_is_what_the_script_lays_out(board):
    made = order.lay_out(COMPONENTS)
    assert [name for name, data in made.items() if (outputs.FOLDER / name).read_bytes() != data] == []


@pytest.mark.long
def test_track_between_two_nets_is_refused(board):
    changed = design.board()
    next(nets for ref, _, nets in changed if ref == "C1").update({2: "ANTENNA"})
    with pytest.raises(DesignError, match=r'"C1\.2 U1\.2" joins /ANTENNA to /LNA_IN'):
        order.lay_out(changed)


@pytest.mark.long
def test_committed_picture_is_that_of_the_gerbers(film):
    committed = Image.open(outputs.FOLDER / "carrier.png").convert("RGB")
    assert np.abs(np.asarray(films.picture(GERBERS).convert("RGB"), int) - np.asarray(committed)).max() < 64
