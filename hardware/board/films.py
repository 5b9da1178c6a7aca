"""The Gerber and drill files as gerbv draws them: what the board house will make, seen without KiCad."""

import shutil
import subprocess
import tempfile
import zipfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage
from scipy.cluster.hierarchy import DisjointSet

from hardware import DesignError
from hardware.board import Point, placement

Film = NDArray[np.bool_]  # a picture of one layer, from the board's top left corner

PER_MM = 40
COPPER = ("gtl", "g2", "g3", "gbl")

_INCH = 25.4
_PICTURE_WIDTH = 2000
_COLOURS = {"gtl": (38, 118, 66), "gts": (222, 186, 104), "gto": (245, 245, 245), "drl": (20, 20, 20)}
_BARE = (18, 72, 40)


def film(gerbers: Path, suffix: str) -> Film:
    """Draw the file in the archive whose name has this suffix."""
    if not shutil.which("gerbv"):
        raise DesignError("gerbv is not installed (Debian: gerbv)")
    window = "x".join(f"{(side + 0.5 / PER_MM) / _INCH:.5f}" for side in (placement.WIDTH, placement.HEIGHT))
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(gerbers) as archive:
        (name,) = (name for name in archive.namelist() if name.endswith(f".{suffix}"))
        source, png = archive.extract(name, folder), Path(folder, "film.png")
        view = [f"--dpi={PER_MM * _INCH:.0f}", "--origin=0x0", f"--window_inch={window}", "--border=0"]
        command = ["gerbv", "--export=png", f"--output={png}", *view, "--foreground=#ffffff", source]
        subprocess.run(command, capture_output=True, check=True)
        return np.asarray(Image.open(png).convert("L")) > 127


def pieces(copper: list[Film], holes: Film, points: Iterable[Point]) -> list[object]:
    """Which piece of copper each point of the top lies on, once the plated holes have joined the layers."""
    labels = [ndimage.label(layer)[0] for layer in copper]
    joined = DisjointSet()
    for rows, columns in ndimage.find_objects(ndimage.label(holes)[0]):
        wall = ndimage.binary_dilation(np.pad(holes[rows, columns], 1))
        around = slice(rows.start - 1, rows.stop + 1), slice(columns.start - 1, columns.stop + 1)
        met = [(n, label) for n, layer in enumerate(labels) for label in set(layer[around][wall]) - {0}]
        for piece in met:
            joined.add(piece)
            joined.merge(met[0], piece)
    found = [(0, labels[0][pixel(point)]) for point in points]
    for piece in found:
        joined.add(piece)
    return [joined[piece] for piece in found]


def pixel(point: Point) -> tuple[int, int]:
    return int(point[1] * PER_MM), int(point[0] * PER_MM)


def picture(gerbers: Path) -> Image.Image:
    """The bare board from above."""
    canvas = np.full((placement.HEIGHT * PER_MM, placement.WIDTH * PER_MM, 3), _BARE, np.uint8)
    for suffix, colour in _COLOURS.items():
        canvas[film(gerbers, suffix)] = colour
    image = Image.fromarray(canvas)
    return image.reduce(image.width // _PICTURE_WIDTH).quantize(32)
