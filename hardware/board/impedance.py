"""The impedance of a strip on the top layer, from the electric field across it."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import constants, sparse
from scipy.sparse.linalg import spsolve

from hardware.board import rules

Grid = NDArray[np.float64]

_FINEST, _GROWTH, _FAR = (
    0.001,
    1.3,
    12.0,
)  # the grid's first step, the ratio of each to the last, and its reach


def ohms(width: float, gap: float, height: float, er: float, *, masked: bool = True) -> float:
    """The impedance of a strip with ground `gap` away at either side, and a plane `height` below it.

    `er` is the relative permittivity between the strip and the plane. By symmetry, only one half is solved.
    """
    edge, top = width / 2, height + rules.OUTER_COPPER
    x = _graded([0, edge, edge + rules.MASK, edge + gap, edge + gap + _FAR])
    y = _graded([0, height, height + rules.MASK, top, top + rules.MASK, _FAR])
    across, up = np.meshgrid(x, y)
    copper = (height <= up) & (up <= top)
    strip, ground = copper & (across <= edge), copper & (across >= edge + gap) | (up == 0)

    across, up = across[:-1, :-1], up[:-1, :-1]  # each cell, by its lower left corner
    over_copper = (across < edge + rules.MASK) | (across >= edge + gap)
    mask = masked & (up < np.where(over_copper, top, height) + rules.MASK)
    cells = np.where(up < height, er, np.where(mask, rules.MASK_ER, 1.0))
    filled, empty = (2 * _farads_a_metre(x, y, ers, strip, ground) for ers in (cells, np.ones_like(cells)))
    return float(1 / (constants.c * np.sqrt(filled * empty)))


def _graded(marks: list[float]) -> Grid:
    """Grid lines that crowd towards each mark."""
    away = _FINEST * (_GROWTH ** np.arange(40) - 1) / (_GROWTH - 1)
    lines = [np.array(marks)]
    for low, high in pairwise(marks):
        steps = away[away < 0.48 * (high - low)]
        lines += [low + steps, high - steps]
    return np.unique(np.concatenate(lines))


def _farads_a_metre(
    x: Grid, y: Grid, ers: Grid, strip: NDArray[np.bool_], ground: NDArray[np.bool_]
) -> float:
    """Laplace's equation by finite differences: each link of the grid is a small capacitor."""
    dx, dy = np.diff(x), np.diff(y)[:, None]
    flat, tall = np.pad(ers * dy / dx / 2, ((1, 1), (0, 0))), np.pad(ers * dx / dy / 2, ((0, 0), (1, 1)))
    links = np.concatenate([(flat[1:] + flat[:-1]).ravel(), (tall[:, 1:] + tall[:, :-1]).ravel()])
    nodes = sparse.identity(strip.size, format="csr")
    index = np.arange(strip.size).reshape(strip.shape)
    starts = np.concatenate([index[:, :-1].ravel(), index[:-1].ravel()])
    ends = np.concatenate([index[:, 1:].ravel(), index[1:].ravel()])
    drops = nodes[ends] - nodes[starts]
    system = (drops.T @ sparse.diags(links) @ drops).tocsr()
    volts, free = strip.ravel().astype(float), ~(strip | ground).ravel()
    volts[free] = spsolve(system[free][:, free], -(system @ volts)[free])
    return float(constants.epsilon_0 * volts @ system @ volts)
