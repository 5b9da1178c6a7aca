"""What is made from the design: the files in generated/, and the tables in the manual's page."""

import re
from collections.abc import Iterator
from pathlib import Path

from hardware import DesignError, bom, design, modules, spice
from hardware.board import order
from hardware.schematic import eeschema, layout

FOLDER = Path(__file__).with_name("generated")
PAGE = Path(__file__).parents[1] / "docs" / "hardware.md"

Table = list[tuple[str, ...]]  # the first row is the heading


def texts() -> dict[str, str]:
    """The files that need no KiCad."""
    board = design.board()
    return {
        "slicer.cir": spice.subcircuit(design.slicer()),
        "parts.csv": bom.parts_csv(board),
        "bom.csv": bom.assembly_csv(board),
        "positions.csv": order.positions_csv(board),
    }


def tables() -> dict[str, Table]:
    return {"parts": bom.table(design.board()), "modules": modules.wiring_table()}


def write(simulate: bool) -> Iterator[Path]:
    """Write the files, and yield each one's path. A fault in the design stops all of them."""

    def saved(made: dict[str, bytes]) -> Iterator[Path]:
        for name, data in made.items():
            (FOLDER / name).write_bytes(data)
            yield FOLDER / name

    board = design.board()
    schematic = layout.draw(board)
    made = {name: text.encode() for name, text in (texts() | schematic).items()}
    yield from saved(made | eeschema.checked(schematic, board) | order.lay_out(board))
    yield from saved(order.plot(FOLDER / order.BOARD))
    yield from saved({"carrier.png": order.picture(FOLDER / "gerbers.zip")})
    filled = tables() | ({"echoes": modules.reception_table()} if simulate else {})
    PAGE.write_text(with_tables(PAGE.read_text(encoding="utf-8"), filled), encoding="utf-8", newline="\n")
    yield PAGE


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
