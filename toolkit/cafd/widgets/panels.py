"""The panels of a scene, as the plain data that canvas.js draws."""

import math
import zlib
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..fit import Fit
from ..kernels.grids import direct_gains
from . import terrain

Part = dict[str, Any]

BUCKETS = 600  # about one for each pixel across a chart
RIM = 0.999  # the farthest that a pole can be dragged, until the view is magnified
MOST_ZOOM = 1024
PATCH = 129  # the most nodes across a magnified landscape
INK = -1  # the theme's text colour; 0, 1, ... are the colours of the style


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

    def described(self) -> Part:
        """Return the view as plain data."""
        x, y = self.centre.real, self.centre.imag
        return {"x": x, "y": y, "factor": self.factor, "most": MOST_ZOOM, "rim": self.rim}

    @property
    def rim(self) -> float:
        """The farthest from 0 that a pole can be dragged."""
        return 1 - (1 - RIM) / self.factor

    def held_inside(self, x: float, y: float) -> complex:
        """Return the point that a pole dragged to (x, y) goes to."""
        a = complex(x, y)
        return a if abs(a) <= self.rim else a * (self.rim / abs(a))

    def holds(self, points: np.ndarray) -> np.ndarray:
        """Say which points are on show."""
        offsets = (points - self.centre) * self.factor
        return (abs(offsets.real) <= 1) & (abs(offsets.imag) <= 1)


def written(a: complex, digits: int = 4) -> str:
    """Write a point of the disc the way a reader would type it."""
    sign = "-" if round(a.imag, digits) < 0 else "+"
    return f"{a.real:z.{digits}f} {sign} {abs(a.imag):.{digits}f}i"


def _packed(points: Any) -> bytes:
    """Return complex points as x, y, x, y, ... in single precision."""
    return np.asarray(points, "<c8").tobytes()


def thinned(y: np.ndarray) -> np.ndarray:
    """Return the indices to draw: the extremes of each bucket, so that no spike is lost."""
    if y.size <= 2 * BUCKETS:
        return np.arange(y.size)
    width = -(-y.size // BUCKETS)
    rows = np.pad(y, (0, -y.size % width), "edge").reshape(-1, width)
    starts = np.arange(0, y.size, width)
    return np.unique(np.r_[0, starts + rows.argmin(1), starts + rows.argmax(1), y.size - 1])


def _ticks(low: float, high: float, most: int, whole: bool = False) -> list[tuple[float, str]]:
    """Return round values, each as its place from 0 to 1 and its label."""
    rough = max((high - low) / most, whole)
    unit = 10.0 ** math.floor(math.log10(rough))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= rough)
    digits = max(5, 2 + math.ceil(math.log10(max(abs(low), abs(high)) / step)))
    values = (k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1))
    return [((value - low) / (high - low), f"{value:.{digits}g}") for value in values]


def _powers(ticks: list[tuple[float, str]]) -> list[tuple[float, str]]:
    return [(at, "1" if power == "0" else f"1e{power}") for at, power in ticks]


def _span(values: Sequence[Any], margin: float) -> tuple[float, float]:
    low, high = min(float(np.min(v)) for v in values), max(float(np.max(v)) for v in values)
    flat = high - low <= max(1e-13 * abs(high), 1e-305)
    extra = max(abs(high) / 2, abs(high) < 1e-305) if flat else margin * (high - low)
    return low - extra, high + extra


def chart(
    lines: Sequence[Line],
    xlabel: str,
    ylabel: str,
    cover: Sequence[Any] = (),
    steps: bool = False,
    decades: bool = False,
) -> Part:
    """Describe a chart whose y axis spans the values in `cover`, or else all its lines.

    With `steps`, x counts steps and y is an error, on a logarithmic axis. With `decades`, x is
    a logarithm to base 10.
    """
    if steps:
        lines = [line._replace(y=np.log10(np.maximum(line.y, 1e-17))) for line in lines]
        ys = np.concatenate([line.y for line in lines])
        cover = [np.ceil(ys.max()), min(np.floor(ys.min()), np.ceil(ys.max()) - 1)]
    left, right = _span([line.x for line in lines], 0.02 * steps)
    low, high = _span(cover or [line.y for line in lines], 0.08)
    yticks = _ticks(low, high, 5, whole=steps)
    xticks = _ticks(left, right, 7, whole=steps or decades)
    drawn = []
    for line in lines:
        keep = thinned(np.asarray(line.y))
        x, y = np.asarray(line.x)[keep], np.asarray(line.y)[keep]
        points = (x - left) / (right - left) + 1j * np.clip((y - low) / (high - low), -99, 99)
        drawn.append(
            {
                "points": _packed(points),
                "colour": line.colour,
                "label": line.label,
                "style": line.style,
            }
        )
    return {
        "lines": drawn,
        "xlabel": xlabel,
        "ylabel": ylabel,
        "xticks": _powers(xticks) if decades else xticks,
        "yticks": _powers(yticks) if steps else yticks,
    }


def _gain_charts(hz: np.ndarray, xlabel: str, given: np.ndarray, fitted: np.ndarray) -> list[Part]:
    """Describe a frequency response, whose points come in any order, in decibels."""
    order = hz.argsort()
    positive = order[hz[order] > 0]
    decades = bool(hz.max() >= 100 * hz[positive[0]])
    order = positive if decades else order
    x = np.log10(hz[order]) if decades else hz[order]
    floor = 1e-16 * abs(given).max() or 1.0
    data, model, residual = (
        20 * np.log10(np.maximum(abs(y[order]), floor)) for y in (given, fitted, given - fitted)
    )
    lines = [Line(x, data, INK, "samples", "wide"), Line(x, model, 0, "fit")]
    return [
        chart(lines, xlabel, "gain (dB)", [data], decades=decades),
        chart([Line(x, residual, 1)], xlabel, "|residual| (dB)", decades=decades),
    ]


def fit_charts(fit: Fit, channel: int) -> list[Part]:
    """Describe one channel of a fit over its samples, and the residual."""
    x, xlabel = fit._domain.axis()
    given, fitted = (rows.reshape(-1, x.size)[channel] for rows in (fit.samples, fit.reconstruct()))
    if fit.frequencies is not None:
        return _gain_charts(x, xlabel, given, fitted)
    residual = given - fitted
    if given.dtype == complex:
        lines = [
            Line(x, given.real, 0, "Re f", "wide"),
            Line(x, given.imag, 2, "Im f", "wide"),
            Line(x, fitted.real, 0, "Re fit"),
            Line(x, fitted.imag, 2, "Im fit"),
        ]
        residual, name = abs(residual), "|residual|"
    else:
        lines = [Line(x, given, INK, "samples", "wide"), Line(x, fitted, 0, "fit")]
        name = "residual"
    return [
        # The samples alone set the axis, so that it holds still while the fit moves.
        chart(lines, xlabel, "value", [line.y for line in lines if line.style == "wide"]),
        chart([Line(x, residual, 1)], xlabel, name, [0, residual]),
    ]


def landscape(values: np.ndarray, label: str, cells: bool = False) -> Part:
    """Describe values on a polar grid, shaped as by `feval`. `cells` leaves them unsmoothed."""
    top = float(values.max())
    levels = np.rint(values / (top or 1.0) * 255).astype(np.uint8).tobytes()
    return {
        "levels": levels,
        "angles": values.shape[1],
        "cells": cells,
        "key": f"{values.shape} {zlib.crc32(levels)}",  # lets a view keep its image during a drag
        "label": label,
        "top": f"{top:.3g}",
    }


def patch(height: Callable, view: View, label: str, side: int = PATCH) -> Part:
    """Describe a function on a square grid over a magnified view, from the top row down."""
    steps = np.linspace(-1, 1, side) / view.factor
    nodes = (view.centre + steps - 1j * steps[:, None]).ravel()
    # Nodes beyond the rim take its values, so that smoothing does not darken the edge.
    values = height(nodes / np.maximum(1, abs(nodes) * (1 + 1e-12))).reshape(side, side)
    return landscape(values, label) | {"square": view.described()}


def gain_landscape(taylor: np.ndarray, view: View, label: str) -> Part:
    """Describe |<f, e_a>|^2: on the paper's grid, or afresh where the view is magnified."""
    if view.factor == 1:
        return landscape(terrain.gains(taylor), label)
    side = int(np.clip(math.sqrt(2e8 / taylor.size), 17, PATCH))  # a long series must answer soon
    return patch(lambda nodes: direct_gains(taylor, nodes), view, label, side)


def pole_landscape(taylor: np.ndarray, poles: np.ndarray, index: int, view: View) -> Part:
    """Describe what one pole would gain at each node, with the others held."""
    rest = terrain.without(taylor, poles, index)
    return gain_landscape(rest, view, f"share of the energy that pole {index + 1} would add")


def disc(
    background: Part | None,
    poles: Any = (),
    selected: int | None = None,
    *,
    movable: bool = False,
    trails: Any = (),
    nodes: Any = (),
    ring: float | None = None,
    marks: Sequence[tuple[complex, str]] = (),
) -> Part:
    """Describe the disc. `trails` has a path in each row; a mark is a "dot" or a "cross"."""
    return {
        "landscape": background,
        "poles": [(float(a.real), float(a.imag)) for a in poles],
        "selected": selected,
        "movable": movable,
        "trails": [_packed(path[~np.isnan(path)]) for path in trails],
        "nodes": _packed(nodes),
        "ring": ring,
        "marks": [(float(a.real), float(a.imag), shape) for a, shape in marks],
    }
