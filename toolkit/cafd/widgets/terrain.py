"""What the widgets show in the disc: landscapes, their summits, and the paths of poles."""

import numpy as np

from ..history import History
from ..kernels.division import decompose
from ..kernels.grids import direct_argmax, polar_argmax, polar_gains
from ..paper import polar_grid

RADII, ANGLES = polar_grid(100, 256)  # the paper's grid
MOST_WAYPOINTS = 300


def without(taylor: np.ndarray, poles: np.ndarray, index: int) -> np.ndarray:
    """Return the remainder after all poles but one: what is left for that one to capture."""
    return decompose(taylor, np.delete(poles, index))[0]


def gains(taylor: np.ndarray, radii: np.ndarray = RADII, angles: int = ANGLES) -> np.ndarray:
    """Return |<f, e_a>|^2 on a polar grid, circles by angles."""
    return polar_gains(taylor, radii, angles).reshape(radii.size, angles)


def summit(taylor: np.ndarray, start: complex | None = None) -> tuple[complex, float]:
    """Return the highest point of a landscape (or the peak above `start`), and its gain."""
    if start is None:
        start = polar_argmax(taylor, *polar_grid(400, 1024))[0]
    patch = (np.arange(-3, 4)[:, None] + 1j * np.arange(-3, 4)).ravel()
    patch = patch[abs(patch).argsort(kind="stable")]  # the centre first, so that it wins ties
    best, gain = start, 0.0
    for gap in 0.005 * 0.6 ** np.arange(28):
        nodes = best + gap * patch
        best, gain = direct_argmax(taylor, nodes[abs(nodes) < 1])
    return best, gain


def paths(history: History) -> np.ndarray:
    """Return the poles, steps by degree, ordered so that each column follows one pole."""
    from scipy.optimize import linear_sum_assignment

    rows = history.poles.copy()
    # The paper's methods keep their order. The default solver's steps come in any.
    if set(history.phases) - {"start", "afd", "cafd", "its", "cgd"}:
        for before, row in zip(rows[:-1], rows[1:], strict=True):
            costs = np.nan_to_num(abs(before[:, None] - row) ** 2, nan=4.0)
            row[:] = row[linear_sum_assignment(costs)[1]]
    return rows


def waypoints(rows: np.ndarray) -> np.ndarray:
    """Return few enough steps to draw, spread evenly along the way that the poles travel."""
    if len(rows) <= MOST_WAYPOINTS:
        return np.arange(len(rows))
    way = np.r_[0, np.nansum(abs(np.diff(rows, axis=0)), axis=1).cumsum()]
    return np.unique(np.searchsorted(way, np.linspace(0, way[-1], MOST_WAYPOINTS)))
