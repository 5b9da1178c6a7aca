"""What is made from the design: the files in generated/, and the tables in the manual's page."""

import re
from pathlib import Path

from hardware import DesignError, agreement, bom, budget, design, netlist, schematic, spice

FOLDER = Path(__file__).with_name("generated")
PAGE = Path(__file__).parents[1] / "docs" / "hardware.md"

Table = list[tuple[str, ...]]  # the first row is the heading


def files() -> dict[str, str]:
    components = design.front_end()
    return {
        "front-end.net": netlist.kicad_netlist(components),
        "parts.csv": bom.parts_csv(components),
        "schematic.svg": schematic.draw(components),
        "slicer.cir": spice.subcircuit(design.slicer()),
    }


def exact_tables() -> dict[str, Table]:
    return {
        "parts": bom.table(design.front_end()),
        "chain": budget.chain_table(design.radio()),
        "levels": budget.level_table(design.radio()),
    }


def simulated_tables() -> dict[str, Table]:
    """These take seconds, and their last digit may depend on the machine."""
    return {"agreement": agreement.table(design.slicer()), "range": budget.range_table(design.radio())}


def with_tables(page: str, tables: dict[str, Table]) -> str:
    """The page with each table put between its two marks."""
    for name, (heading, *rows) in tables.items():
        lines = ["| " + " | ".join(row) + " |" for row in (heading, *rows)]
        lines.insert(1, "|---" * len(heading) + "|")
        text = re.sub(r"(?<= )-(?=\d)", "−", "\n".join(lines))
        found = re.search(rf"<!-- {name} -->(.*?)<!-- end -->", page, re.DOTALL)
        if not found:
            raise DesignError(f"{PAGE.name} has no place marked <!-- {name} -->")
        page = f"{page[: found.start(1)]}\n\n{text}\n\n{page[found.end(1) :]}"
    return page
