"""The vias to the planes: at each pad, beside the RF line, along the shield and the edge, and between."""

import itertools
import math
from collections.abc import Iterator

import pcbnew

from hardware import DesignError
from hardware.board import Box, Point, placement, routing, rules
from hardware.board.kicad.copper import ANALOG, GROUND, add_track, add_via
from hardware.board.kicad.project import at, nm, point_of

_RADIUS = rules.VIA / 2
_DAM = 0.12  # the solder mask between a pad and its via, which keeps the solder on the pad
_REACH = 0.5  # the longest distance from a pad's edge to its via's
_STUB = 0.25  # the width of the track between them
_UNDER = 1.5  # a via this near to a part's centre serves those of its pads that have no room for their own
_FENCE_PITCH = 1.1


class _Room:
    """The free room on the board, in which vias are put one by one."""

    def __init__(self, board: "pcbnew.BOARD") -> None:
        self._board = board
        self._pads = list(board.GetPads())
        self._tracks = list(board.GetTracks())
        self._vias = [point_of(via.GetPosition()) for via in self._tracks if via.GetClass() == "PCB_VIA"]

    def take(self, net: str, centre: Point, apart: float = 0.8) -> bool:
        """Add a via if it fits, with no other nearer than `apart`."""
        fits = (
            all(math.dist(centre, via) >= apart for via in self._vias)
            and not any(_inside(centre, _grown(box, _RADIUS)) for box in (routing.LAUNCH, routing.ANTENNA))
            and _inside(centre, (0.9, 0.9, placement.WIDTH - 0.9, placement.HEIGHT - 0.9))
            and not self._touches(self._pads, net, centre, _DAM)
            and not self._touches(self._tracks, net, centre, -rules.VIA)
        )
        if fits:
            add_via(self._board, net, centre)
            self._vias.append(centre)
        return fits

    @staticmethod
    def _touches(items: list["pcbnew.BOARD_ITEM"], net: str, centre: Point, own_gap: float) -> bool:
        position = at(centre)
        return any(
            item.GetNetname() != net or item.HitTest(position, nm(max(_RADIUS + own_gap, 0)))
            for item in items
            if item.HitTest(position, nm(_RADIUS + rules.POUR_GAP))
        )


def drill(board: "pcbnew.BOARD") -> None:
    for centre in routing.UNDER:
        add_via(board, GROUND, centre)
    room = _Room(board)
    for pad in sorted(board.GetPads(), key=lambda pad: point_of(pad.GetPosition())):
        ref = pad.GetParent().GetReference()
        if pad.GetNetname() in (GROUND, ANALOG) and not pad.HasHole() and ref not in ("SH1", "J1"):
            _beside(board, room, pad)
    for start, end in routing.FENCES:
        for centre in _line(start, end, 0.1):
            room.take(GROUND, centre, _FENCE_PITCH)
    wall, edge = placement.SHIELD_WALL, (0, 0, placement.WIDTH, placement.HEIGHT)
    for box, pitch in ((_grown(wall, -1.05), 1.5), (_grown(wall, 1.05), 1.5), (_grown(edge, -1.2), 3)):
        for centre in _ring(box, pitch):
            room.take(GROUND, centre)
    labels = [item for item in board.GetDrawings() if item.GetLayer() == pcbnew.F_SilkS]
    for centre in itertools.product(range(3, placement.WIDTH, 3), range(3, placement.HEIGHT, 3)):
        if not any(label.HitTest(at(centre), 0) for label in labels):
            room.take(GROUND, centre, 1.8)


def _beside(board: "pcbnew.BOARD", room: _Room, pad: "pcbnew.PAD") -> None:
    """Put a via as near to the pad as one fits, and away from its part if there is a choice."""
    net, (x, y) = pad.GetNetname(), point_of(pad.GetPosition())
    bounds, part = pad.GetBoundingBox(), point_of(pad.GetParent().GetPosition())
    for gap in (_DAM + 0.03, 0.3, _REACH):
        dx, dy = (size / 2e6 + gap + _RADIUS for size in (bounds.GetWidth(), bounds.GetHeight()))
        sides = [(x - dx, y), (x + dx, y), (x, y - dy), (x, y + dy)]
        for centre in sorted(sides, key=lambda side: -math.dist(side, part)):
            if room.take(net, centre):
                add_track(board, net, (x, y), centre, _STUB, pcbnew.F_Cu)
                return
    if not any(math.dist(via, part) < _UNDER for via in routing.UNDER):
        raise DesignError(f"no room for a via at {pad.GetParent().GetReference()}.{pad.GetNumber()}")


def _line(start: Point, end: Point, pitch: float) -> Iterator[Point]:
    count = round(math.dist(start, end) / pitch)
    for step in range(count):
        yield start[0] + (end[0] - start[0]) * step / count, start[1] + (end[1] - start[1]) * step / count


def _ring(box: Box, pitch: float) -> Iterator[Point]:
    left, top, right, bottom = box
    corners = [(left, top), (right, top), (right, bottom), (left, bottom)]
    for index, corner in enumerate(corners):
        yield from _line(corners[index - 1], corner, pitch)


def _grown(box: Box, by: float) -> Box:
    return box[0] - by, box[1] - by, box[2] + by, box[3] + by


def _inside(point: Point, box: Box) -> bool:
    return box[0] <= point[0] <= box[2] and box[1] <= point[1] <= box[3]
