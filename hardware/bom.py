"""The parts list, and where each pin-out was checked."""

import csv
import io
from collections.abc import Sequence

from hardware.design import Component
from hardware.parts import Part


def _grouped(components: Sequence[Component]) -> dict[Part, list[str]]:
    def order(component: Component) -> tuple[str, int]:
        letters = component.ref.rstrip("0123456789")
        return letters, int(component.ref.removeprefix(letters))

    refs: dict[Part, list[str]] = {}
    for component in sorted(components, key=order):
        refs.setdefault(component.part, []).append(component.ref)
    return refs


def parts_csv(components: Sequence[Component]) -> str:
    """In ASCII, which every spreadsheet and assembly house reads alike."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(
        ["References", "Quantity", "Value", "Description", "Maker", "Number", "Footprint", "USD each"]
    )
    for part, refs in _grouped(components).items():
        about = [part.name, part.description, part.maker, part.number, part.footprint]
        writer.writerow([" ".join(refs), len(refs), *about, f"{part.usd:.2f}"])
    return text.getvalue().replace("µ", "u")


def table(components: Sequence[Component]) -> list[tuple[str, ...]]:
    """The list in short, with the resistors, capacitors and inductor as one row."""
    rows: list[tuple[str, ...]] = [("Reference", "Part", "Maker's number", "USD", "Pin-out checked against")]
    for part, refs in _grouped(components).items():
        if not part.value:
            sources = filter(None, [part.datasheet, part.symbol and f"KiCad `{part.symbol}`"])
            number, usd = f"{part.maker} {part.number}", f"{part.usd * len(refs):.2f}"
            rows.append((", ".join(refs), part.description, number, usd, "; ".join(sources)))
    passives = [component.part.usd for component in components if component.part.value]
    rows.append(("R, C, L", f"{len(passives)} parts, all 0402", "", f"{sum(passives):.2f}", ""))
    rows.append(("", "**Total**", "", f"**{sum(component.part.usd for component in components):.0f}**", ""))
    return rows
