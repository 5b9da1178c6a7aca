"""The KiCad board, and what a board house needs of it. The same design always gives the same bytes."""

import io
import re
import tempfile
import zipfile
from collections.abc import Sequence
from pathlib import Path

from hardware import DesignError, bom, kicad_net
from hardware.board import checks, films, kicad, placement
from hardware.design import Component
from hardware.part import Soldered

BOARD = "carrier.kicad_pcb"

# JLCPCB draws some packages at another angle than KiCad does. These are the degrees to add, by footprint,
# with their sources. "Toolkit" is the table of bennymeg/Fabrication-Toolkit, and "Tools" is that of
# matthewlai/JLCKicadTools. JLCPCB's own name for a footprint ends in the corner of its pin 1, where BL means
# 270 degrees and BR means 180. Parts with two ends need nothing added.
ROTATIONS = {
    "DFN-8": 270,  # Toolkit and Tools
    "Filter_SAW-6": 270,  # JLCPCB's footprint for the TA0970A is FILTER-SMD_6P-L3.8-W3.8-BL.
    "MSOP-8": 270,  # Toolkit; JLCPCB's for the AD8313ARMZ-REEL7 is MSOP-8_L3.0-W3.0-P0.65-LS5.0-BL.
    "SOT-23": 180,  # Toolkit and Tools; JLCPCB's for the SN74LVC1G08DBVR ends in BR.
    "SOT-363": 180,  # Toolkit
}


def lay_out(components: Sequence[Component]) -> dict[str, bytes]:
    """The board and its project. Raises DesignError if it has any fault."""
    with tempfile.TemporaryDirectory() as folder:
        board = Path(folder, BOARD)
        kicad.run("draw", board, [_for_kicad(component) for component in components])
        made = {path.name: path.read_bytes() for path in (board, board.with_suffix(".kicad_pro"))}
        if faults := checks.faults(board, components):
            raise DesignError("\n  ".join(["the board has faults:", *faults]))
        return made


def _for_kicad(component: Component) -> tuple[object, ...]:
    ref, part, nets = component
    pasted = part.soldered is Soldered.BY_BOARD_HOUSE
    return ref, part.name, part.footprint, pasted, {pin: kicad_net(net) for pin, net in nets.items()}


def plot(board: Path) -> dict[str, bytes]:
    """The Gerber and drill files in one archive, and the assembly drawing."""
    archive = io.BytesIO()
    with tempfile.TemporaryDirectory() as name, zipfile.ZipFile(archive, "w") as gerbers:
        kicad.run("plot", board, name)
        plotted = {path.name: path.read_bytes() for path in sorted(Path(name).iterdir())}
        drawing = re.sub(rb"\(D:\d{14}\)", b"(D:19800101000000)", plotted.pop("carrier-assembly.pdf"))
        for file, data in plotted.items():
            undated = re.sub(rb"(?m)^.*(CreationDate| date ).*\n", b"", data)
            gerbers.writestr(zipfile.ZipInfo(file), undated, zipfile.ZIP_DEFLATED)
    return {"gerbers.zip": archive.getvalue(), "assembly.pdf": drawing}


def picture(gerbers: Path) -> bytes:
    png = io.BytesIO()
    films.picture(gerbers).save(png, "png", optimize=True)
    return png.getvalue()


def positions_csv(components: Sequence[Component]) -> str:
    """Where the board house puts each part, in JLCPCB's columns and angles, from the Gerbers' origin."""
    rows: list[Sequence[object]] = [("Designator", "Mid X", "Mid Y", "Layer", "Rotation")]
    for ref, part, _ in components:
        if part.soldered is Soldered.BY_BOARD_HOUSE:
            x, y, turn = placement.PLACES[ref]
            turn += sum(degrees for name, degrees in ROTATIONS.items() if f":{name}" in part.footprint)
            rows.append((ref, f"{x:.4f}mm", f"{placement.HEIGHT - y:.4f}mm", "Top", turn % 360))
    return bom.as_csv(rows)
