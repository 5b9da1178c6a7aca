"""What KiCad says of a saved board: its design-rule report, pads and tracks, and its Gerbers and drills."""

import tempfile
from pathlib import Path

import pcbnew

from hardware.board.kicad.project import nm, point_of

_LAYERS = (
    "F_Cu", "In1_Cu", "In2_Cu", "B_Cu", "F_Mask", "B_Mask", "F_Paste", "F_SilkS", "B_SilkS", "Edge_Cuts",
)  # fmt: skip


def inspect(path: Path) -> dict[str, object]:
    board = pcbnew.LoadBoard(str(path))
    pads = [
        (pad.GetParent().GetReference(), int(pad.GetNumber()), pad.GetNetname(), point_of(pad.GetPosition()))
        for pad in board.GetPads()
        if pad.IsOnCopperLayer()
    ]
    tracks = [
        (
            track.GetNetname(),
            track.GetLayerName(),
            track.GetWidth() / 1e6,
            point_of(track.GetStart()),
            point_of(track.GetEnd()),
        )
        for track in board.GetTracks()
    ]
    with tempfile.NamedTemporaryFile("r") as report:
        pcbnew.WriteDRCReport(board, report.name, pcbnew.EDA_UNITS_MILLIMETRES, True)
        return {"report": report.read(), "pads": pads, "tracks": tracks}


def plot(path: Path, folder: Path) -> None:
    """Write the Gerbers and drills, measured from the bottom left corner, and the assembly drawing."""
    board = pcbnew.LoadBoard(str(path))
    plotter = pcbnew.PLOT_CONTROLLER(board)
    options = plotter.GetPlotOptions()
    options.SetOutputDirectory(str(folder))
    options.SetUseAuxOrigin(True)
    options.SetUseGerberProtelExtensions(True)
    options.SetUseGerberX2format(False)
    options.SetIncludeGerberNetlistInfo(False)
    options.SetDisableGerberMacros(True)  # which viewers read differently
    options.SetDrillMarksType(pcbnew.PCB_PLOT_PARAMS.NO_DRILL_SHAPE)
    for name in _LAYERS:
        plotter.SetLayer(getattr(pcbnew, name))
        plotter.OpenPlotfile(name, pcbnew.PLOT_FORMAT_GERBER, name)
        plotter.PlotLayer()

    drills = pcbnew.EXCELLON_WRITER(board)
    drills.SetFormat(True)  # metric
    origin = board.GetDesignSettings().GetAuxOrigin()
    drills.SetOptions(False, False, origin, True)  # Every hole is plated, so there is one file.
    drills.CreateDrillandMapFilesSet(str(folder), True, False)

    board.Move(pcbnew.wxPoint(nm(-33), nm(-27)))  # KiCad scales the drawing from the sheet's corner
    options.SetUseAuxOrigin(False)
    options.SetAutoScale(True)
    options.SetExcludeEdgeLayer(False)
    options.SetSketchPadsOnFabLayers(True)
    plotter.SetLayer(pcbnew.F_Fab)
    plotter.OpenPlotfile("assembly", pcbnew.PLOT_FORMAT_PDF, "assembly")
    plotter.PlotLayer()
    plotter.ClosePlot()
