"""What is wrong with a saved board, by KiCad's design rules and against the circuit."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from hardware import DesignError
from hardware.board import Point, kicad
from hardware.design import Component


class Pad(NamedTuple):
    ref: str
    number: int
    net: str
    centre: Point


class CopperTrack(NamedTuple):
    net: str
    layer: str
    width: float
    start: Point
    end: Point


class Inspection(NamedTuple):
    report: str
    pads: list[Pad]
    tracks: list[CopperTrack]  # and vias


def inspect(board: Path) -> Inspection:
    found = kicad.run("inspect", board)
    pads = [Pad(ref, number, net.removeprefix("/"), centre) for ref, number, net, centre in found["pads"]]
    tracks = [CopperTrack(net.removeprefix("/"), *rest) for net, *rest in found["tracks"]]
    return Inspection(found["report"], pads, tracks)


def broken_rules(report: str) -> list[str]:
    """Every error, warning and open net in the report. KiCad's call succeeds whatever it finds."""
    counts = re.findall(r"\*\* Found (\d+) ", report)
    entries = [" ".join(entry.split()) for entry in re.findall(r"(?m)^\[.*\n(?: +.*\n)*", report)]
    if len(counts) != 3 or sum(map(int, counts)) != len(entries):
        raise DesignError(f"KiCad's report cannot be read: {report[:300]!r}")
    return entries


def wrong_nets(pads: Sequence[Pad], components: Sequence[Component]) -> list[str]:
    """The pads that are not on the net that the circuit gives them.

    KiCad's rules do not find these: a track that is laid across another net can join it with no error.
    """
    wanted = {
        (ref, pin.number): nets.get(pin.number, "") for ref, part, nets in components for pin in part.pins
    }
    missing = wanted.keys() - {(pad.ref, pad.number) for pad in pads}
    return [f"{ref}.{number} is not on the board" for ref, number in sorted(missing)] + [
        f"{ref}.{number} is on {net!r}, and the circuit has {wanted.get((ref, number))!r}"
        for ref, number, net, _ in pads
        if net != wanted.get((ref, number))
    ]


def faults(board: Path, components: Sequence[Component]) -> list[str]:
    report, pads, _ = inspect(board)
    return broken_rules(report) + wrong_nets(pads, components)
