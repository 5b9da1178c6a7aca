"""The schematic's symbols: those of KiCad's library, and a box for each part that has none there."""

import functools
import re
from pathlib import Path
from typing import NamedTuple

from hardware import DesignError
from hardware.board import Point
from hardware.part import Part, Pin

LIBRARY = Path("/usr/share/kicad/symbols")
OWN_LIBRARY = "carrier"
GRID_MM = 2.54
FONT = "(font (size 1.27 1.27))"

# The direction in which a pin runs from its end to the symbol's body, in degrees anticlockwise
RIGHT, UP, LEFT, DOWN = 0, 90, 180, 270

_PIN = re.compile(r'\(pin (\w+) \w+ \(at (\S+) (\S+) (\d+)\).*?\(name "(.*?)".*?\(number "(\d+)"', re.DOTALL)


class SymbolPin(NamedTuple):
    name: str
    kind: str
    end: Point  # from the symbol's origin
    direction: int


class Symbol(NamedTuple):
    name: str  # as "Library:Symbol"
    text: str  # its definition in KiCad's format

    @property
    def pins(self) -> dict[int, SymbolPin]:
        """The pins by number. In a symbol's own text, y runs upwards."""
        return {
            int(number): SymbolPin(name, kind, (float(x) / GRID_MM, -float(y) / GRID_MM), int(direction))
            for kind, x, y, direction, name, number in _PIN.findall(self.text)
        }


def symbol_of(part: Part) -> Symbol:
    return from_library(part.symbol) if part.symbol else _box(part)


@functools.cache
def from_library(name: str) -> Symbol:
    """A symbol that extends another is given that one's drawing, since a schematic holds each one whole."""
    library, _, item = name.partition(":")
    if not LIBRARY.is_dir():
        raise DesignError("this needs KiCad's symbols (Debian 12: kicad-symbols)")
    whole = (LIBRARY / f"{library}.kicad_sym").read_text(encoding="utf-8")
    found = re.search(rf'(?ms)^  \(symbol "{re.escape(item)}".*?^  \)', whole)
    if not found:
        raise DesignError(f"KiCad has no symbol {name}")
    text = found[0]
    if extends := re.search(r'\(extends "(.*?)"\)', text):
        parent = from_library(f"{library}:{extends[1]}").text.replace(f'"{extends[1]}_', f'"{item}_')
        options, drawing = re.findall(r'(?s)" (.*?)\n.*?(    \(symbol .*)', parent)[0]
        text = text.replace(extends[0], options).removesuffix("  )") + drawing
    return Symbol(name, text)


def _box(part: Part) -> Symbol:
    """A box with the supply on top, ground below, the outputs on the right and all else on the left."""

    def direction(pin: Pin) -> int:
        if pin.kind == "power_in":
            return UP if pin.name in ("GND", "V-") else DOWN
        return LEFT if pin.kind == "output" else RIGHT

    sides = {side: [pin for pin in part.pins if direction(pin) == side] for side in (RIGHT, UP, LEFT, DOWN)}
    pitch = 1 if len(sides[RIGHT]) > 4 else 2
    half_height = pitch * len(sides[RIGHT]) // 2 + 1
    pins = []
    for side, members in sides.items():
        for index, (number, name, kind) in enumerate(sorted(members, key=lambda pin: pin.name[-1:] == "B")):
            along = pitch * (len(members) - 1) // 2 - pitch * index
            x, y = {RIGHT: (-4, along), LEFT: (4, along), UP: (0, -half_height - 1)}.get(
                side, (0, half_height + 1)
            )
            pins.append(
                f"(pin {kind} line (at {mm(x)} {mm(y)} {side}) (length {GRID_MM}) "
                f'(name "{name}" (effects {FONT})) (number "{number}" (effects {FONT})))'
            )
    lines = [
        f'  (symbol "{part.name}" (in_bom yes) (on_board yes)',
        f'(property "Reference" "U" (id 0) (at 0 0 0) (effects {FONT}))',
        f'(property "Value" "{part.name}" (id 1) (at 0 0 0) (effects {FONT}))',
        f'(symbol "{part.name}_1_1"',
        f"(rectangle (start {mm(-3)} {mm(half_height)}) (end {mm(3)} {mm(-half_height)})",
        "(stroke (width 0.254) (type default) (color 0 0 0 0)) (fill (type background)))",
        *pins,
    ]
    return Symbol(f"{OWN_LIBRARY}:{part.name}", "\n    ".join(lines) + "))")


def mm(steps: float) -> str:
    return f"{round(steps * GRID_MM, 3) + 0:g}"
