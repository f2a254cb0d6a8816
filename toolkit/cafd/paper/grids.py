"""The paper's two grids, each as a search for the node with the largest gain."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import checks
from ..kernels import grids as feval
from ..runtime import SLICE, checkpoint

Argmax = Callable[[np.ndarray], tuple[complex, float]]


def _check_size(nodes: float, advice: str) -> None:
    if nodes > checks.MAX_NODES:
        raise ValueError(
            f"the grid is too large for memory: {nodes:.3g} nodes, over the limit of "
            f"{checks.MAX_NODES}; {advice}"
        )


def polar(radii: Any, angles: Any, channels: int = 1) -> tuple[np.ndarray, int]:
    """Check a polar grid; return its radii m/M, m = 1 .. M - 1, and its count of angles."""
    radii, angles = checks.integer(radii, "radii", 2), checks.integer(angles, "angles")
    _check_size(min((radii - 1) * angles * channels, 10**300), "use fewer radii or angles")
    return np.arange(1, radii) / radii, angles


@functools.lru_cache(2)
def rectangular(gap: float) -> np.ndarray:
    """Return the nodes of the square grid with 0 < |a| < 1 - gap, innermost first."""
    _check_size(np.pi / max(gap, 1e-150) ** 2, "use a larger gap")
    steps = np.arange(-int(1 / gap), int(1 / gap) + 1)
    squares = steps[:, None] ** 2 + steps**2
    x, y = np.nonzero((squares > 0) & (squares < (1 / gap - 1) ** 2 - 1e-9))
    order = np.argsort(squares[x, y], kind="stable")
    return gap * (steps[x] + 1j * steps[y])[order]


def in_slices(search: Callable[..., Any], items: np.ndarray, size: float) -> tuple[complex, float]:
    """Search `size` items at a time, so that a huge grid can be interrupted."""
    best, step = (0j, -1.0), max(1, int(size))
    for start in range(0, items.size, step):
        checkpoint()
        found = search(items[start : start + step])
        best = found if found[1] > best[1] * feval.TIE else best
    return best


def direct_argmax(nodes: np.ndarray) -> Argmax:
    """Return the search that sums the series at each node."""
    return lambda taylor: in_slices(
        lambda part: feval.direct_argmax(taylor, part), nodes, max(64, 2 * SLICE / taylor.size)
    )
