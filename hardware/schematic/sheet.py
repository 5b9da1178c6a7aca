"""A sheet of a KiCad 6 schematic, on which parts are drawn in chains that follow the signal."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from hardware import REVISION, DesignError, kicad_id
from hardware.board import Point
from hardware.design import GND, Component
from hardware.part import Soldered
from hardware.schematic import symbols
from hardware.schematic.symbols import DOWN, FONT, LEFT, OWN_LIBRARY, RIGHT, UP, Symbol, mm

SCHEMATIC = "carrier.kicad_sch"

_LETTER = 0.5  # the width of a character
_STEPS = {RIGHT: (1, 0), UP: (0, -1), LEFT: (-1, 0), DOWN: (0, 1)}


def _moved(point: Point, direction: int, steps: float) -> Point:
    dx, dy = _STEPS[direction % 360]
    return round(point[0] + dx * steps, 2), round(point[1] + dy * steps, 2)


def _turned(offset: Point, turn: int) -> Point:
    return _moved(_moved((0, 0), RIGHT + turn, offset[0]), DOWN + turn, offset[1])


def _at(point: Point, turn: int = 0) -> str:
    return f"(at {mm(point[0])} {mm(point[1])} {turn})"


class Sheet:
    """The drawing so far. A pin is named as "U1.2".

    Each pin that is left with no wire is given its net's label or a ground symbol, so only the wires that
    help a reader need be drawn. Nothing here checks the wiring: KiCad's own netlist is compared instead.
    """

    def __init__(self, components: Sequence[Component]) -> None:
        self._components = {component.ref: component for component in components}
        if len(self._components) < len(components):
            raise DesignError(
                f"two parts are called {Counter(c.ref for c in components).most_common(1)[0][0]}"
            )
        self._nets = {f"{ref}.{pin}": net for ref, _, nets in components for pin, net in nets.items()}
        self._ends: dict[str, Point] = {}  # of the pins that have been drawn
        self._directions: dict[str, int] = {}  # from each of those ends towards the symbol's body
        self._wire_ends: Counter[Point] = Counter()
        self._symbols: dict[str, Symbol] = {}
        self._items: list[str] = []
        self._instances: list[str] = []

    def text(self, at: Point, text: str, size_mm: float = 1.5) -> None:
        font = f"(font (size {size_mm} {size_mm}))"
        self._add(f'text "{text}" {_at(at)} (effects {font} (justify left bottom))')

    def heading(self, at: Point, text: str) -> None:
        self.text(at, text, 2.5)

    def place(self, ref: str, at: Point, turn: int = 0, *, mirrored: bool = False) -> None:
        """Draw a part with its origin at this point, turned anticlockwise or mirrored left to right."""
        part = self._components[ref].part
        symbol = symbols.symbol_of(part)
        for number, pin in symbol.pins.items():
            if pin.kind == "no_connect":
                continue
            dx, dy = _turned(pin.end, turn)
            self._ends[f"{ref}.{number}"] = round(at[0] + (-dx if mirrored else dx), 2), round(at[1] + dy, 2)
            flip = 180 if mirrored and pin.direction in (LEFT, RIGHT) else 0
            self._directions[f"{ref}.{number}"] = (pin.direction + turn + flip) % 360
        fields = {"Reference": ref, "Value": part.name, "Footprint": part.footprint, "Datasheet": "~"}
        fields |= {"MPN": part.number, "LCSC": part.lcsc}
        fitted = part.soldered is not Soldered.NOT_FITTED
        options = f"{'(mirror y) ' * mirrored}(in_bom {'yes' if fitted else 'no'})"
        self._symbol(symbol, at, turn, options, fields, self._caption_places(ref, at))

    def chain(self, start: Point | str, net: str, refs: str) -> None:
        """Draw a wire of this net to the right, from a point or a pin, with these parts along it.

        A part is in series, and the wire goes on from its other end or its output. But a part with an end
        on ground hangs below the wire, as does one written "vL1", and one written "^L2" stands above it.
        A dash leaves more room after such a part.
        """
        at = self._ends[start] if isinstance(start, str) else start
        gap: float = 0  # the length of wire before the next part; 0 where a net begins
        for word in refs.split():
            if word == "-":
                gap += 4
                continue
            ref = word.lstrip("^v")
            _, part, nets = self._components[ref]
            entry = next((pin for pin in nets if nets[pin] == net), None)
            if entry is None:
                raise DesignError(f"the schematic puts {ref} on {net}, and the circuit does not")
            if not gap:
                self._label(at, net, RIGHT)
            at = self._wire(at, _moved(at, RIGHT, gap or math.ceil(len(net) * _LETTER + 0.4)))
            is_shunt = word[0] == "v" or (len(nets) == 2 and GND in nets.values() and ref[0] != "J")
            direction = UP if word[0] == "^" else DOWN if is_shunt else RIGHT
            pin = symbols.symbol_of(part).pins[entry]
            turn = (direction - pin.direction) % 360
            dx, dy = _turned(pin.end, turn)
            self.place(ref, (at[0] - dx, at[1] - dy), turn)
            gap = 0 if direction == RIGHT else 2 + math.ceil(max(len(part.name), len(ref)) * _LETTER)
            ways_out = [
                pin for pin in self._pins_of(ref) if self._directions[pin] == LEFT and pin in self._nets
            ]
            if ways_out:
                topmost = min(ways_out, key=lambda pin: self._ends[pin][1])
                at, net = self._ends[topmost], self._nets[topmost]

    def join(self, start: str, end: str, across: float = 0) -> None:
        """Draw a wire between two pins: this far to the right, then up or down, and then across."""
        first, last = self._ends[start], self._ends[end]
        corner = _moved(first, RIGHT, across)
        for one, other in pairwise([first, corner, (corner[0], last[1]), last]):
            self._wire(one, other)

    def label(self, pin: str) -> None:
        """Name the net of a wire that runs to the right from this pin."""
        self._label(self._ends[pin], self._nets[pin], RIGHT)

    def power_flag(self, at: Point, net: str) -> None:
        """Tell the rules check that this net is a supply."""
        self._power_symbol("PWR_FLAG", at, 0)
        self._name_pin(at, UP, net)

    def finish(self) -> dict[str, str]:
        """The schematic, the library of its own symbols and the table that names that, by file name."""
        if missing := [ref for ref in self._components if not self._pins_of(ref)]:
            raise DesignError(f"the schematic lacks {', '.join(missing)}")
        for pin, end in self._ends.items():
            if pin not in self._nets:
                self._add(f"no_connect (at {mm(end[0])} {mm(end[1])})")
            elif not self._wire_ends[end]:
                self._name_pin(end, self._directions[pin], self._nets[pin])
        for (x, y), count in (self._wire_ends + Counter(set(self._ends.values()))).items():
            if count > 2:
                self._add(f"junction (at {mm(x)} {mm(y)})")
        own = [symbol.text for name, symbol in self._symbols.items() if name.startswith(f"{OWN_LIBRARY}:")]
        lines = [
            f'(kicad_sch (version 20211123) (generator eeschema) (uuid {kicad_id("sheet")}) (paper "A3")',
            f'(title_block (title "tisb1090 carrier") (rev "{REVISION}")',
            '  (comment 1 "Not built or measured. Not for navigation.")',
            '  (comment 2 "Made from hardware/design.py by make board."))',
            "(lib_symbols",
            *(re.sub('".*?"', f'"{name}"', symbol.text, count=1) for name, symbol in self._symbols.items()),
            ")",
            *self._items,
            '(sheet_instances (path "/" (page "1")))',
            "(symbol_instances",
            *self._instances,
            "))",
        ]
        files = {
            SCHEMATIC: lines,
            f"{OWN_LIBRARY}.kicad_sym": ["(kicad_symbol_lib (version 20211014) (generator tisb)", *own, ")"],
            "sym-lib-table": [
                f'(sym_lib_table (lib (name "{OWN_LIBRARY}") (type "KiCad")',
                f'  (uri "${{KIPRJMOD}}/{OWN_LIBRARY}.kicad_sym") (options "") (descr "")))',
            ],
        }
        return {name: "\n".join(lines) + "\n" for name, lines in files.items()}

    def _pins_of(self, ref: str) -> list[str]:
        return [pin for pin in self._ends if pin.startswith(f"{ref}.")]

    def _caption_places(self, ref: str, origin: Point) -> list[Point]:
        """The centres of a part's reference and value: beside it if it stands upright, or else above it."""
        x, y = origin
        texts = ref, self._components[ref].part.name
        pins = self._pins_of(ref)
        directions = {self._directions[pin] for pin in pins}
        top = min(y - 0.5, *(self._ends[pin][1] for pin in pins))
        if len(pins) == 1:
            return [(x, y - (1 if ref.startswith("SH") else 3) + 0.8 * row) for row in (0, 1)]
        if directions <= {UP, DOWN}:
            left, first_y = x + 1, y - 0.4
        elif DOWN in directions:
            left, first_y = max(self._ends[p][0] for p in pins if self._directions[p] == DOWN) + 1, top - 0.4
        elif directions == {LEFT, RIGHT} and len(pins) == 2:
            widths = [(len(text) + 1) * _LETTER for text in texts]
            return [(x - widths[1] / 2, y - 1.2), (x + widths[0] / 2, y - 1.2)]
        else:
            return [(x, top - 3.6 + 0.8 * row) for row in (0, 1)]
        return [(left + len(text) * _LETTER / 2, first_y + 0.8 * row) for row, text in enumerate(texts)]

    def _name_pin(self, end: Point, direction: int, net: str) -> None:
        """Draw a short wire out from a pin, with its net's label or a ground symbol at the end."""
        outward = (direction + 180) % 360
        tip = self._wire(end, _moved(end, outward, 1))
        if net == GND:
            self._power_symbol(GND, tip, (outward - DOWN) % 360)
        else:
            crowded = _moved(end, LEFT, 2) in self._ends.values()
            self._label(tip, net, LEFT if outward == LEFT or (outward == UP and not crowded) else RIGHT)

    def _label(self, at: Point, net: str, direction: int) -> None:
        side = "left" if direction == RIGHT else "right"
        self._add(f'label "{net}" {_at(at, direction)} (effects {FONT} (justify {side} bottom))')

    def _wire(self, start: Point, end: Point) -> Point:
        if start != end:
            self._add(f"wire (pts (xy {mm(start[0])} {mm(start[1])}) (xy {mm(end[0])} {mm(end[1])}))")
            self._wire_ends.update((start, end))
        return end

    def _power_symbol(self, name: str, at: Point, turn: int) -> None:
        fields = {"Reference": f"#PWR0{len(self._instances)}", "Value": name, "Footprint": ""}
        self._symbol(symbols.from_library(f"power:{name}"), at, turn, "(in_bom no)", fields, [])

    def _symbol(
        self, symbol: Symbol, at: Point, turn: int, options: str, fields: dict[str, str], shown: list[Point]
    ) -> None:
        """The first fields are shown at the points in `shown`, and the rest are hidden."""
        self._symbols[symbol.name] = symbol
        uuid = kicad_id(fields["Reference"])
        lines = [f'(symbol (lib_id "{symbol.name}") {_at(at, turn)} {options} (on_board yes) (uuid {uuid})']
        for index, (name, text) in enumerate(fields.items()):
            place, hide = (shown[index], "") if index < len(shown) else (at, " hide")
            lines.append(
                f'(property "{name}" "{text}" (id {index}) {_at(place, turn % 180)} (effects {FONT}{hide}))'
            )
        self._items.append("\n  ".join(lines) + ")")
        self._instances.append(
            f'  (path "/{uuid}" (reference "{fields["Reference"]}") (unit 1) '
            f'(value "{fields["Value"]}") (footprint "{fields["Footprint"]}"))'
        )

    def _add(self, item: str) -> None:
        self._items.append(f"({item} (uuid {kicad_id(item)}))")
