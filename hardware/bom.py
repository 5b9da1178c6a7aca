"""The parts lists, and what each part was checked against."""

import csv
import io
from collections.abc import Iterable, Sequence

from hardware.design import Component
from hardware.part import Part, Soldered


def as_csv(rows: Iterable[Sequence[object]]) -> str:
    """The rows as CSV in ASCII, which every spreadsheet and assembly house reads alike."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().replace("µ", "u")


def _grouped(components: Sequence[Component]) -> dict[Part, list[str]]:
    """The references of each part that can be bought."""

    def order(component: Component) -> tuple[str, int]:
        letters = component.ref.rstrip("0123456789")
        return letters, int(component.ref.removeprefix(letters))

    refs: dict[Part, list[str]] = {}
    for ref, part, _ in sorted(components, key=order):
        if part.number:
            refs.setdefault(part, []).append(ref)
    return refs


def _sources(part: Part) -> str:
    return "; ".join(filter(None, [part.checked, part.symbol and f"KiCad's symbol {part.symbol}"]))


def parts_csv(components: Sequence[Component]) -> str:
    heading = "References,Quantity,Value,Description,Maker,Number,LCSC,USD each,Soldered,Footprint"
    rows: list[Sequence[object]] = [[*heading.split(","), "Checked against", "Second source"]]
    for part, refs in _grouped(components).items():
        what = " ".join(refs), len(refs), part.name, part.description
        order = part.maker, part.number, part.lcsc, f"{part.usd:.2f}"
        rows.append([*what, *order, part.soldered, part.footprint, _sources(part), part.second_source])
    return as_csv(rows)


def assembly_csv(components: Sequence[Component]) -> str:
    """What the board house places, in JLCPCB's columns."""
    rows = [
        (part.number, ",".join(refs), part.footprint.partition(":")[2], part.lcsc)
        for part, refs in _grouped(components).items()
        if part.soldered is Soldered.BY_BOARD_HOUSE
    ]
    return as_csv([("Comment", "Designator", "Footprint", "LCSC Part #"), *rows])


def table(components: Sequence[Component]) -> list[tuple[str, ...]]:
    """The chips, the filters and the shield, with all else as one row."""
    rows: list[tuple[str, ...]] = [("Reference", "Part", "USD", "Checked against", "Second source")]
    total = rest = sum(part.usd for _, part, _ in components)
    for part, refs in _grouped(components).items():
        if refs[0].startswith(("U", "FL", "SH")):
            usd = part.usd * len(refs)
            what = ", ".join(refs), f"{part.description}, {part.name}"
            rows.append((*what, f"{usd:.2f}", part.checked, part.second_source))
            rest -= usd
    return [*rows, ("", "All the rest", f"{rest:.2f}", "", ""), ("", "**Total**", f"**{total:.0f}**", "", "")]
