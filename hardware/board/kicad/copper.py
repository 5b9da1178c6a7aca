"""Draws the tracks and planes of `routing.py`."""

import math

import pcbnew

from hardware import DesignError, kicad_net
from hardware.board import Box, Point, placement, routing, rules
from hardware.board.kicad.project import at, nm, point_of

GROUND, ANALOG = kicad_net("GND"), kicad_net("+3V3A")
_TOP, _INNER = pcbnew.F_Cu, pcbnew.In2_Cu
_ALL = (_TOP, pcbnew.In1_Cu, _INNER, pcbnew.B_Cu)


def add_track(board: "pcbnew.BOARD", net: str, start: Point, end: Point, width: float, layer: int) -> None:
    if math.dist(start, end) > 0.005:
        track = pcbnew.PCB_TRACK(board)
        track.SetStart(at(start))
        track.SetEnd(at(end))
        track.SetWidth(nm(width))
        track.SetLayer(layer)
        track.SetNet(board.FindNet(net))
        board.Add(track)


def add_via(board: "pcbnew.BOARD", net: str, centre: Point) -> None:
    via = pcbnew.PCB_VIA(board)
    via.SetPosition(at(centre))
    via.SetWidth(nm(rules.VIA))
    via.SetDrill(nm(rules.VIA_DRILL))
    via.SetNet(board.FindNet(net))
    board.Add(via)


def route(board: "pcbnew.BOARD") -> None:
    pads = {f"{pad.GetParent().GetReference()}.{pad.GetNumber()}": pad for pad in board.GetPads()}
    for width, tracks in (
        (rules.RF_WIDTH, routing.RF),
        (routing.SUPPLY_WIDTH, routing.SUPPLIES),
        (routing.SIGNAL_WIDTH, routing.SIGNALS),
    ):
        for track in tracks:
            _follow(board, track, width, pads)


def _follow(board: "pcbnew.BOARD", track: str, width: float, pads: dict[str, "pcbnew.PAD"]) -> None:
    nets = {pads[step].GetNetname() for step in track.split() if step in pads}
    if len(nets) != 1:
        raise DesignError(f'the track "{track}" joins {" to ".join(sorted(nets)) or "no pad"}')
    net, layer = nets.pop(), _TOP
    points: list[Point] = []
    for step in track.split():
        if step in ("inner", "via"):
            layer = _INNER if layer == _TOP else _TOP
            if step == "via":
                add_via(board, net, points[-1])
            continue
        x, _, y = step.partition(",")
        points.append(point_of(pads[step].GetPosition()) if step in pads else (float(x), float(y)))
        if len(points) > 1:
            bend = _bend(*points[-2:])
            add_track(board, net, points[-2], bend, width, layer)
            add_track(board, net, bend, points[-1], width, layer)


def _bend(start: Point, end: Point) -> Point:
    """The point at which a track stops running straight, so as to reach its end at 45°."""
    dx, dy = end[0] - start[0], end[1] - start[1]
    slant = min(abs(dx), abs(dy))
    return end[0] - math.copysign(slant, dx), end[1] - math.copysign(slant, dy)


def pour(board: "pcbnew.BOARD") -> None:
    edge = 0.4
    for layer in _ALL:
        _plane(board, GROUND, (edge, edge, placement.WIDTH - edge, placement.HEIGHT - edge), layer)
    _plane(board, ANALOG, routing.ANALOG_PLANE, _INNER).SetPriority(1)
    for box, layers in ((routing.LAUNCH, _ALL[1:3]), (routing.TEST_JACK, _ALL[:1]), (routing.ANTENNA, _ALL)):
        for layer in layers:
            clear = _zone(board, box, layer)
            clear.SetIsRuleArea(True)
            clear.SetDoNotAllowCopperPour(True)
            clear.SetDoNotAllowPads(False)
            clear.SetDoNotAllowFootprints(False)
    board.BuildConnectivity()
    pcbnew.ZONE_FILLER(board).Fill(board.Zones())


def _plane(board: "pcbnew.BOARD", net: str, box: Box, layer: int) -> "pcbnew.ZONE":
    zone = _zone(board, box, layer)
    zone.SetNet(board.FindNet(net))
    zone.SetLocalClearance(nm(rules.POUR_GAP))
    zone.SetMinThickness(nm(0.2))
    zone.SetThermalReliefGap(nm(0.25))
    zone.SetThermalReliefSpokeWidth(nm(0.3))
    return zone


def _zone(board: "pcbnew.BOARD", box: Box, layer: int) -> "pcbnew.ZONE":
    left, top, right, bottom = box
    zone = pcbnew.ZONE(board)
    zone.SetLayer(layer)
    for corner in ((left, top), (right, top), (right, bottom), (left, bottom)):
        zone.AppendCorner(at(corner), -1)
    board.Add(zone)
    return zone
