"""Lays out the board: its outline, parts and labels, and then its copper."""

from pathlib import Path

import pcbnew

from hardware import DesignError, kicad_id
from hardware.board import Point, placement, routing, rules
from hardware.board.kicad import FOOTPRINTS, copper, vias
from hardware.board.kicad.project import at, new_board, nm

Wired = tuple[str, str, str, bool, dict[str, str]]  # the arguments of `_place`, after the board


def draw(path: Path, components: list[Wired]) -> None:
    if odd := placement.PLACES.keys() ^ {ref for ref, *_ in components}:
        raise DesignError(f"design.py and placement.py do not both have {', '.join(sorted(odd))}")
    board = new_board(path)
    board.GetDesignSettings().SetAuxOrigin(at((0, placement.HEIGHT)))
    for net in sorted({net for *_, nets in components for net in nets.values()}):
        board.Add(pcbnew.NETINFO_ITEM(board, net))
    _outline(board)
    for component in components:
        _place(board, *component)
    for layer, labels in ((pcbnew.F_SilkS, placement.LABELS), (pcbnew.B_SilkS, placement.BACK_LABELS)):
        for text, x, y, height, turn in labels:
            _label(board, layer, text, (x, y), height, turn)
    for centre in placement.DOTS.values():
        _dot(board, centre)
    copper.route(board)
    vias.drill(board)
    copper.pour(board)
    pcbnew.SaveBoard(str(path), board, True)  # and leave the project's file as it was written


def _outline(board: "pcbnew.BOARD") -> None:
    right, bottom, radius = placement.WIDTH, placement.HEIGHT, placement.CORNER
    centres = [(radius, radius), (right - radius, radius), (right - radius, bottom - radius)]
    centres.append((radius, bottom - radius))
    outward = [(-radius, 0), (0, -radius), (radius, 0), (0, radius)]
    for index, (x, y) in enumerate(centres):
        (dx, dy), (last_x, last_y) = outward[index], centres[index - 1]
        side, corner = pcbnew.PCB_SHAPE(board), pcbnew.PCB_SHAPE(board)
        side.SetStart(at((last_x + dx, last_y + dy)))
        side.SetEnd(at((x + dx, y + dy)))
        corner.SetShape(pcbnew.SHAPE_T_ARC)
        corner.SetCenter(at((x, y)))
        corner.SetStart(at((x + dx, y + dy)))
        corner.SetArcAngleAndEnd(900)
        for shape in (side, corner):
            shape.SetLayer(pcbnew.Edge_Cuts)
            shape.SetWidth(nm(0.05))
            board.Add(shape)


def _place(
    board: "pcbnew.BOARD", ref: str, value: str, name: str, pasted: bool, nets: dict[str, str]
) -> None:
    library, _, item = name.partition(":")
    footprint = pcbnew.FootprintLoad(str(FOOTPRINTS / f"{library}.pretty"), item)
    if footprint is None:
        raise DesignError(f"KiCad has no footprint {name}")
    board.Add(footprint)
    x, y, turn = placement.PLACES[ref]
    footprint.SetFPID(pcbnew.LIB_ID(library, item))
    footprint.SetPosition(at((x, y)))
    footprint.SetOrientationDegrees(turn)
    footprint.SetPath(pcbnew.KIID_PATH(f"/{kicad_id(ref)}"))
    footprint.SetReference(ref)
    footprint.SetValue(value)
    footprint.Reference().SetVisible(False)
    footprint.Value().SetVisible(False)
    for shape in footprint.GraphicalItems():
        if shape.GetLayer() == pcbnew.F_SilkS and isinstance(shape, pcbnew.FP_SHAPE):
            shape.SetWidth(max(shape.GetWidth(), nm(rules.SILK_LINE)))
            if ref not in placement.OUTLINED:
                shape.SetLayer(pcbnew.Cmts_User)
        if isinstance(shape, pcbnew.FP_TEXT) and ref == "SH1":  # In the middle, it would hide other names.
            shape.SetPosition(at((x, placement.SHIELD_WALL[1] - 2)))
        if shape.GetLayer() == pcbnew.F_CrtYd and ref == "SH1":  # the library's corners miss by 0.02 mm
            shape.SetStart(_on_grid(shape.GetStart()))
            shape.SetEnd(_on_grid(shape.GetEnd()))
            shape.SetLocalCoord()
    for pad in footprint.Pads():
        if pad.GetNumber() in nets:
            pad.SetNet(board.FindNet(nets[pad.GetNumber()]))
        if not pasted:
            pad.SetLayerSet(pad.GetLayerSet().removeLayer(pcbnew.F_Paste).removeLayer(pcbnew.B_Paste))
        if ref in routing.SOLID:
            pad.SetZoneConnection(pcbnew.ZONE_CONNECTION_FULL)


def _on_grid(position: "pcbnew.wxPoint") -> "pcbnew.wxPoint":
    return pcbnew.wxPoint(*(round(value / nm(0.05)) * nm(0.05) for value in (position.x, position.y)))


def _dot(board: "pcbnew.BOARD", centre: Point) -> None:
    dot = pcbnew.PCB_SHAPE(board)
    dot.SetShape(pcbnew.SHAPE_T_CIRCLE)
    dot.SetLayer(pcbnew.F_SilkS)
    dot.SetCenter(at(centre))
    dot.SetEnd(at((centre[0] + 0.1, centre[1])))
    dot.SetWidth(nm(0.25))
    board.Add(dot)


def _label(board: "pcbnew.BOARD", layer: int, text: str, centre: Point, height: float, turn: int) -> None:
    label = pcbnew.PCB_TEXT(board)
    label.SetText(text)
    label.SetLayer(layer)
    label.SetMirrored(layer == pcbnew.B_SilkS)
    label.SetPosition(at(centre))
    label.SetTextSize(pcbnew.wxSize(nm(height), nm(height)))
    label.SetTextThickness(nm(height * rules.SILK_LINE / rules.SILK_TEXT))
    label.SetTextAngle(10 * turn)
    board.Add(label)
