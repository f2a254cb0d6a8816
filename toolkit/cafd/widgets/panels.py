"""The panels of a scene, as the plain data that canvas.js and still.py draw.

A scene has some charts and one disc. The disc's background is a landscape: a height at each point,
most often the gain |<f, e_a>|², which is the energy that a pole at a would capture.
"""

import math
import zlib
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..fit import Fit
from ..kernels.division import decompose
from ..kernels.grids import direct_gains, polar_gains
from ..paper import polar_grid
from ..signals.sampling import circle

Part = dict[str, Any]  # A scene, and each part of one, is plain data that can go to the browser.

RADII, ANGLES = polar_grid(100, 256)  # Landscapes are drawn on the paper's polar grid.
INK = -1  # This colour is that of the theme's text; 0, 1, ... are the colours of the style.
MOST_ZOOM = 1024
DRAG_MARGIN = 1e-3  # A dragged pole stays this far inside the circle, which is under a pixel.
_BUCKETS = 600  # A chart is about this many pixels wide, so it cannot show more detail.
_MOST_TRAIL_STEPS = 300  # A pole's path looks smooth with this many points.
# A magnified landscape has this many nodes across: fewer for a long series, so that the terms
# summed at all nodes stay within _ZOOM_WORK and the answer comes soon.
_FEWEST_ACROSS, _MOST_ACROSS, _ZOOM_WORK = 17, 129, 2e8
_RESIDUAL_DECADES = 2  # The residual's axis reaches this far below its largest value.
_LONGEST_ARROW = 0.4  # This is in radii of the disc on show.
_TINY = 1e-305  # A range of values below this cannot be divided into ticks.


class Line(NamedTuple):
    """One curve of a chart. Its style is "solid", "wide" (and pale), "dashed" or "dots"."""

    x: Any
    y: Any
    colour: int
    label: str = ""
    style: str = "solid"


class View(NamedTuple):
    """The part of the disc on show: a square that reaches 1 / factor from its centre."""

    centre: complex = 0j
    factor: float = 1.0

    @property
    def drag_limit(self) -> float:
        """The largest |a| that a pole can be dragged to. It grows as the view is magnified."""
        return 1 - DRAG_MARGIN / self.factor

    def describe(self) -> Part:
        """Return the view as plain data."""
        x, y = self.centre.real, self.centre.imag
        return {"x": x, "y": y, "factor": self.factor, "most": MOST_ZOOM, "rim": self.drag_limit}

    def dragged_to(self, x: float, y: float) -> complex:
        """Return the point that a pole goes to when it is dragged to (x, y)."""
        a = complex(x, y)
        return a if abs(a) <= self.drag_limit else a * (self.drag_limit / abs(a))


def written(a: complex, digits: int = 4) -> str:
    """Write a point of the disc the way a reader would type it."""
    sign = "-" if round(a.imag, digits) < 0 else "+"
    return f"{a.real:z.{digits}f} {sign} {abs(a.imag):.{digits}f}i"


def _packed(points: Any) -> bytes:
    """Return complex points as x, y, x, y, ... in single precision."""
    return np.asarray(points, "<c8").tobytes()


def _thinned(y: np.ndarray) -> np.ndarray:
    """Return the indices to draw: the extremes of each bucket, so that no spike is lost."""
    if y.size <= 2 * _BUCKETS:
        return np.arange(y.size)
    width = -(-y.size // _BUCKETS)
    rows = np.pad(y, (0, -y.size % width), "edge").reshape(-1, width)
    starts = np.arange(0, y.size, width)
    return np.unique(np.r_[0, starts + rows.argmin(1), starts + rows.argmax(1), y.size - 1])


def _ticks(low: float, high: float, most: int, whole: bool, powers: bool) -> list[tuple]:
    """Return round values, each as its place from 0 to 1 and its label.

    With `whole` they are integers. With `powers` they are labelled as exponents of 10.
    """
    rough = max((high - low) / most, whole)
    unit = 10.0 ** math.floor(math.log10(rough))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= rough)
    digits = max(5, 2 + math.ceil(math.log10(max(abs(low), abs(high)) / step)))
    values = (k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1))
    ticks = [((value - low) / (high - low), f"{value:.{digits}g}") for value in values]
    return [(at, "1" if power == "0" else f"1e{power}") for at, power in ticks] if powers else ticks


def _span(values: Sequence[Any], margin: float) -> tuple[float, float]:
    """Return the ends of an axis for some arrays, even if they are constant up to rounding."""
    low, high = min(float(np.min(v)) for v in values), max(float(np.max(v)) for v in values)
    flat = high - low <= max(1e-13 * abs(high), _TINY)
    extra = max(abs(high) / 2, abs(high) < _TINY) if flat else margin * (high - low)
    return low - extra, high + extra


def chart(
    lines: Sequence[Line],
    xlabel: str,
    ylabel: str,
    cover: Sequence[Any] = (),
    steps: bool = False,
    decades: bool = False,
    powers: bool = False,
) -> Part:
    """Describe a chart whose y axis spans the values in `cover`, or else all its lines.

    With `steps`, x counts steps and y is an error, on a logarithmic axis. With `decades`, x is
    a logarithm to base 10, and with `powers`, y is.
    """
    if steps:  # An error of zero is drawn just below the level of rounding.
        lines = [line._replace(y=np.log10(np.maximum(line.y, 1e-17))) for line in lines]
        ys = np.concatenate([line.y for line in lines])
        cover = [np.ceil(ys.max()), min(np.floor(ys.min()), np.ceil(ys.max()) - 1)]
    left, right = _span([line.x for line in lines], 0.02 * steps)
    low, high = _span(cover or [line.y for line in lines], 0.08)
    drawn = []
    for x, y, colour, label, style in lines:
        keep = _thinned(np.asarray(y))
        across = (np.asarray(x)[keep] - left) / (right - left)
        # A point far off the chart could overflow single precision.
        up = np.clip((np.asarray(y)[keep] - low) / (high - low), -99, 99)
        points = _packed(across + 1j * up)
        drawn.append({"points": points, "colour": colour, "label": label, "style": style})
    return {
        "lines": drawn,
        "xlabel": xlabel,
        "ylabel": ylabel,
        "xticks": _ticks(left, right, 7, whole=steps or decades, powers=decades),
        "yticks": _ticks(low, high, 5, whole=steps or powers, powers=steps or powers),
    }


def _response_chart(hz: np.ndarray, xlabel: str, given: np.ndarray, fitted: np.ndarray) -> Part:
    """Describe a frequency response, whose points come in any order, in decibels."""
    order = hz.argsort()
    positive = order[hz[order] > 0]
    decades = bool(hz.max() >= 100 * hz[positive[0]])
    order = positive if decades else order
    x = np.log10(hz[order]) if decades else hz[order]
    floor = 1e-16 * abs(given).max() or 1.0  # Zero has no value in decibels.
    data, model = (20 * np.log10(np.maximum(abs(y[order]), floor)) for y in (given, fitted))
    lines = [Line(x, data, INK, "samples", "wide"), Line(x, model, 0, "fit")]
    return chart(lines, xlabel, "gain (dB)", [data], decades=decades)


def fit_charts(fit: Fit, channel: int) -> list[Part]:
    """Describe one channel of a fit over its samples and, for a signal, the residual."""
    x, xlabel = fit._domain.axis()
    given, fitted = (rows.reshape(-1, x.size)[channel] for rows in (fit.samples, fit.reconstruct()))
    if fit._domain.in_frequency:
        return [_response_chart(x, xlabel, given, fitted)]
    parts: list[tuple] = [(np.real, INK, "samples", 0, "fit")]
    if given.dtype == complex:
        parts = [(np.real, 0, "Re f", 0, "Re fit"), (np.imag, 2, "Im f", 2, "Im fit")]
    wide = [Line(x, part(given), colour, label, "wide") for part, colour, label, _, _ in parts]
    thin = [Line(x, part(fitted), colour, label) for part, _, _, colour, label in parts]
    # The samples alone set the axis, so that it holds still while the fit moves.
    overlay = chart(wide + thin, xlabel, "value", [line.y for line in wide])
    # The residual's axis is logarithmic and reaches up to the size of the signal, so that a small
    # residual lies low and still shows its shape.
    largest = (residual := abs(given - fitted)).max()
    top = math.log10(max(abs(given - given.mean()).max(), largest) or 1.0)
    low = max(math.log10(largest or _TINY), top - 17) - _RESIDUAL_DECADES
    size = Line(x, np.log10(np.maximum(residual, 10**low)), 1, f"largest {largest:.3g}")
    return [overlay, chart([size], xlabel, "|residual|", [low, top], powers=True)]


def _landscape(heights: np.ndarray, label: str, cells: bool = False) -> Part:
    """Describe heights on a grid by 256 levels. With `cells`, they are drawn unsmoothed."""
    top = float(heights.max())
    levels = np.rint(heights / (top or 1.0) * 255).astype(np.uint8).tobytes()
    return {
        "levels": levels,
        "angles": heights.shape[1],
        "cells": cells,
        "key": f"{heights.shape} {zlib.crc32(levels)}",  # A view keeps its image while this lasts.
        "label": label,
        "top": f"{top:.3g}",
    }


def landscape(height: Callable, view: View, label: str, across: int = _MOST_ACROSS) -> Part:
    """Describe a function of a: on the polar grid, or on a square one over a magnified view."""
    if view.factor == 1:
        return _landscape(height(np.outer(RADII, circle(ANGLES))), label)
    steps = np.linspace(-1, 1, across) / view.factor
    nodes = (view.centre + steps - 1j * steps[:, None]).ravel()  # The top row comes first.
    # Nodes beyond the rim take its values, so that smoothing does not darken the edge.
    heights = height(nodes / np.maximum(1, abs(nodes) * (1 + 1e-12))).reshape(across, across)
    return _landscape(heights, label) | {"square": view.describe()}


def gain_landscape(taylor: np.ndarray, view: View, label: str, grid: Any = None) -> Part:
    """Describe the gain. A polar `grid` of (radii, angles) is drawn with a cell for each node."""
    if view.factor == 1:  # On a polar grid the FFT is much faster than a sum at each node.
        radii, angles = grid or (RADII, ANGLES)
        return _landscape(polar_gains(taylor, radii, angles).reshape(-1, angles), label, bool(grid))
    across = int(np.clip(math.sqrt(_ZOOM_WORK / taylor.size), _FEWEST_ACROSS, _MOST_ACROSS))
    return landscape(lambda nodes: direct_gains(taylor, nodes), view, label, across)


def pole_landscape(taylor: np.ndarray, poles: np.ndarray, index: int, view: View) -> Part:
    """Describe what one pole would gain at each node, with the others held."""
    remainder = decompose(taylor, np.delete(poles, index))[0]
    return gain_landscape(remainder, view, f"share of the energy that pole {index + 1} would add")


def trail_steps(poles: np.ndarray) -> np.ndarray:
    """Choose the rows to draw of poles that are steps by degree, evenly along their paths."""
    if len(poles) <= _MOST_TRAIL_STEPS:
        return np.arange(len(poles))
    way = np.r_[0, np.nansum(abs(np.diff(poles, axis=0)), axis=1).cumsum()]
    return np.unique(np.searchsorted(way, np.linspace(0, way[-1], _MOST_TRAIL_STEPS)))


def matched(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Reorder the poles `after`, so that one that has barely moved keeps its place."""
    # With the root of the distance, one long jump costs less than a chain of short ones. A pole
    # that is not placed yet is NaN, and counts as farther away than any other.
    costs = np.nan_to_num(np.sqrt(abs(before[:, None] - after)), nan=2.0)
    return after[linear_sum_assignment(costs)[1]]


def disc_panel(
    background: Part | None,
    poles: Any = (),
    selected: int | None = None,
    *,
    trails: Any = (),
    nodes: Any = (),
    marks: Sequence[tuple[complex, str]] = (),
    arrows: Any = (),
    **plain: Any,
) -> Part:
    """Describe the disc, with a landscape as its background or none.

    `trails` has the path of a pole in each row, and `arrows` a vector for each pole. `nodes` are
    the points of a grid. A mark is a point with its shape: "dot", "cross" or "refused".

    What is `plain` goes to the view as it is: whether poles are `movable`, whether their number is
    `growable`, and the radius of a dashed `ring`.
    """
    # The arrows keep their proportions. The longest follows the cube root of its vector's length,
    # so that it shrinks near a peak but shows over many decades.
    longest = np.abs(arrows).max(initial=_TINY)
    stretch = _LONGEST_ARROW * min(longest, 1) ** (1 / 3) / longest
    return {
        "landscape": background,
        "poles": [(float(a.real), float(a.imag)) for a in poles],
        "selected": selected,
        "trails": [_packed(path[~np.isnan(path)]) for path in trails],
        "nodes": _packed(nodes),
        "arrows": _packed(np.multiply(arrows, stretch)),
        "marks": [(float(a.real), float(a.imag), shape) for a, shape in marks],
    } | plain
