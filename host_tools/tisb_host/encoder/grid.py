"""The positions that the coverage format can carry: a cell and a fine code on each axis."""

from collections.abc import Sequence
from typing import NamedTuple

from tisb_core.messages import layout

SLACK = 0.002  # half minutes; a position printed to five decimals is this close to its grid point


class Axis(NamedTuple):
    """Latitude or longitude. Steps and offsets along it are in half minutes of arc, as in the layout."""

    origin_deg: int
    cells: int
    wraps: bool

    def degrees(self, cell: int, code: int, step: int) -> float:
        return self.origin_deg + (cell * layout.CELL_STEP + code * step) / layout.HALF_MINUTES_PER_DEGREE

    def offset(self, degrees: float, cell: int) -> float:
        """How far a coordinate lies beyond the start of a cell, the short way round."""
        ahead = degrees - self.degrees(cell, 0, 0)
        return ((ahead + 180) % 360 - 180 if self.wraps else ahead) * layout.HALF_MINUTES_PER_DEGREE

    def code(self, degrees: float, cell: int, step: int, codes: int) -> tuple[int, float]:
        """The nearest fine code within one cell, and its error."""
        offset = self.offset(degrees, cell)
        code = min(max(round(offset / step), 0), codes - 1)
        return code, abs(code * step - offset)

    def _cells_around(self, degrees: float) -> list[int]:
        home = int((degrees - self.origin_deg) * layout.HALF_MINUTES_PER_DEGREE // layout.CELL_STEP)
        around = [cell % self.cells if self.wraps else cell for cell in (home - 1, home, home + 1)]
        return [cell for cell in around if 0 <= cell < self.cells]

    def nearest_cell(self, degrees: float, step: int, codes: int) -> int:
        """The cell of the nearest grid point. The far end of a cell has no codes, so this may be the next."""
        return min(self._cells_around(degrees), key=lambda cell: self.code(degrees, cell, step, codes)[1])

    def span(self, coordinates: Sequence[float]) -> float:
        cell = self.nearest_cell(coordinates[0], layout.CELL_STEP, 1)
        offsets = [self.offset(degrees, cell) for degrees in coordinates]
        return max(offsets) - min(offsets)

    def shared_cell(self, coordinates: Sequence[float], step: int, codes: int) -> int | None:
        """A cell that holds each coordinate, or at least its nearest grid point, if there is such a cell."""
        nearest = [self.nearest_cell(degrees, step, codes) for degrees in coordinates]
        fitting = [
            cell
            for cell in self._cells_around(coordinates[0])
            if all(
                best == cell or -SLACK <= self.offset(degrees, cell) <= layout.CELL_STEP + SLACK
                for degrees, best in zip(coordinates, nearest, strict=True)
            )
        ]
        return max(fitting, key=nearest.count, default=None)


LATITUDE = Axis(-90, layout.LAT_CELLS, wraps=False)
LONGITUDE = Axis(-180, layout.LON_CELLS, wraps=True)
