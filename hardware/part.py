"""What is known of a part that can be bought."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple


class Pin(NamedTuple):
    number: int
    name: str
    kind: str  # as in KiCad: input, output, passive, power_in, power_out or no_connect


class Soldered(StrEnum):
    BY_BOARD_HOUSE = "by the board house"
    BY_HAND = "by hand"
    NOT_FITTED = "not fitted"


@dataclass(frozen=True)
class Part:
    name: str
    description: str
    maker: str
    number: str
    lcsc: str  # the order code, as other projects' parts lists give it; empty if none of them does
    usd: float  # the price of one, from the same lists or estimated; 0 for a feature of the bare board
    footprint: str
    pins: tuple[Pin, ...]
    symbol: str = ""  # its name in KiCad's library; a part with none is drawn as a box
    checked: str = ""  # the sources, beside that symbol, that its pins, bias and pads were checked against
    second_source: str = ""  # another part for the same pads
    soldered: Soldered = Soldered.BY_BOARD_HOUSE
    value: float = 0  # in ohms, farads or henries
    gain_db: float = 0  # at 1090 MHz, if the part is a stage of the radio
    noise_db: float = 0  # its noise figure


def pins(**by_kind: str) -> tuple[Pin, ...]:
    """The pins that are written as `input="1:A 2:B", output="4:Y"`, in the order of their numbers."""
    pairs = [(pair.split(":"), kind) for kind, text in by_kind.items() for pair in text.split()]
    return tuple(sorted(Pin(int(number), name, kind) for (number, name), kind in pairs))


def not_fitted(part: Part) -> Part:
    """Empty pads for this part, which a builder may want. DNP is the usual mark: do not populate."""
    return replace(part, name=f"{part.name} DNP", soldered=Soldered.NOT_FITTED, usd=0)
