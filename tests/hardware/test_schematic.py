"""The KiCad schematic: that KiCad reads it as the circuit, and as the board."""

import re

import pytest

from hardware import DesignError, design, kicad_net, outputs
from hardware.board import checks, kicad, order
from hardware.schematic import eeschema, layout, symbols
from hardware.schematic.sheet import SCHEMATIC

COMPONENTS = design.board()
NETLIST = (outputs.FOLDER / "carrier.net").read_text(encoding="utf-8")

pytestmark = pytest.mark.skipif(
    not (symbols.LIBRARY.is_dir() and kicad.installed() and eeschema.installed()),
    reason="needs KiCad 6 (Debian 12: kicad, kicad-footprints, kicad-symbols, xvfb and xdotool)",
)


def committed():
    return {name: (outputs.FOLDER / name).read_text(encoding="utf-8") for name in layout.draw(COMPONENTS)}


def rewired(ref, pin, net):
    components = design.board()
    next(component.nets for component in components if component.ref == ref)[pin] = net
    return components


def test_committed_schematic_is_fresh():
    assert committed() == layout.draw(COMPONENTS), "run `make board`"


def test_kicads_netlist_joins_every_pin_as_designed_and_a_change_is_found():
    assert eeschema.wrong_nets(NETLIST, COMPONENTS) == []
    assert eeschema.wrong_nets(NETLIST, rewired("U5", 1, "TRACKER")) == [
        "U5.1 is drawn on /VIDEO, and the circuit has /TRACKER"
    ]


def test_kicads_netlist_is_that_of_the_board():
    pads = checks.inspect(outputs.FOLDER / order.BOARD).pads
    assert eeschema.pin_nets(NETLIST) == {
        (pad.ref, pad.number): kicad_net(pad.net) for pad in pads if pad.net
    }


def test_each_symbol_is_linked_to_its_footprint_so_that_kicad_can_update_the_board():
    board = (outputs.FOLDER / order.BOARD).read_text(encoding="utf-8")
    placed = re.findall(
        r'(?s)\(footprint "(.*?)".*?\(path "/(.*?)".*?reference "(.*?)".*?value "(.*?)"', board
    )
    drawn = re.findall(
        r'(?s)\(comp \(ref "(.*?)".*?value "(.*?)".*?footprint "(.*?)".*?tstamps "([-\w]{36})"', NETLIST
    )
    assert len(drawn) == len(COMPONENTS)
    assert sorted(drawn) == sorted((ref, value, footprint, uuid) for footprint, uuid, ref, value in placed)


@pytest.mark.parametrize(
    "part", dict.fromkeys(part for _, part, _ in COMPONENTS if part.symbol), ids=lambda part: part.name
)
def test_pin_out_is_that_of_kicads_symbol(part):
    symbol = symbols.symbol_of(part)
    assert re.search(r'"Footprint" "(.*?)"', symbol.text)[1] in ("", part.footprint)
    assert {pin.number: pin.kind for pin in part.pins} == {n: pin.kind for n, pin in symbol.pins.items()}
    for number, name, _ in part.pins:
        assert re.sub(r"~\{(.*)\}", r"/\1", symbol.pins[number].name) in ("~", "", f"Pin_{number}", name)


@pytest.mark.parametrize(
    ("components", "complaint"),
    [
        (rewired("R7", 1, "THRESHOLD"), "puts R7 on TRACKER"),
        ([*COMPONENTS, COMPONENTS[2]._replace(ref="L3")], "lacks L3"),
        ([*COMPONENTS, COMPONENTS[0]], "two parts are called J1"),
    ],
)
def test_circuit_that_the_layout_does_not_fit_is_refused(components, complaint):
    with pytest.raises(DesignError, match=complaint):
        layout.draw(components)


@pytest.mark.long
def test_kicad_finds_no_fault_in_the_committed_schematic_and_exports_the_committed_netlist():
    assert eeschema.checked(committed(), COMPONENTS)["carrier.net"].decode() == NETLIST


@pytest.mark.long
def test_kicad_finds_a_cut_wire_and_a_wrong_label():
    files = committed()
    text = re.sub(r"(?m)^\(wire .*\n", "", files[SCHEMATIC], count=1)  # from J1
    files[SCHEMATIC] = text.replace('(label "OUT_B"', '(label "OUT_A"')
    with pytest.raises(DesignError) as refusal:
        eeschema.checked(files, COMPONENTS)
    for complaint in (
        "D1.1 is drawn on Net-",
        "U5.6 is drawn on /OUT_A",
        "[label_dangling]",
        "[pin_to_pin]",
    ):
        assert complaint in str(refusal.value)
