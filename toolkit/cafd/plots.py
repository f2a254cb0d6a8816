"""Figures of fits, in the project's one colour-blind-safe style."""

from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from numpy.typing import ArrayLike

from . import checks
from .display import COLOURS, STYLE, abscissa
from .fit import Fit

__all__ = ["disc", "use_style"]

_MOST_CHANNELS = 12
# "C0" would be looked up when the figure is drawn, outside the style.
_BLUE, _VERMILION = COLOURS[:2]


def use_style() -> None:
    """Give all later Matplotlib figures the style of `Fit.plot`."""
    plt.get_backend()  # Jupyter's backend resets some settings when it loads, so load it first
    plt.style.use(STYLE)


def disc(ax: Axes | None = None, values: ArrayLike | None = None, *, label: str = "") -> Axes:
    """Set up axes as the unit disc, with an optional map of values over it.

    Parameters
    ----------
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.
    values : array_like, optional
        Real values on the polar grid of `cafd.feval`, such as ``abs(cafd.feval(f))**2``.
    label : str
        What the values are. If given, it labels a colour bar.

    Returns
    -------
    matplotlib.axes.Axes
    """
    grid = None if values is None else checks.numeric(values, "values")
    if grid is not None and (grid.ndim != 2 or grid.dtype == complex or not grid.size):
        raise ValueError("values must be real and shaped like cafd.feval(f); take abs() of that")
    if ax is None:
        ax = plt.subplots(figsize=(4.6 if label else 3.8, 3.8))[1]
    if grid is not None:
        rows, angles = grid.shape
        radii = np.r_[0, np.arange(1.5, rows), rows + 1] / (rows + 1)
        corners = np.outer(radii, np.exp(2j * np.pi * (np.arange(angles + 1) - 0.5) / angles))
        ax.grid(False)
        mesh = ax.pcolormesh(corners.real, corners.imag, grid, rasterized=True)
        if label:
            ax.figure.colorbar(mesh, ax=ax, label=label, shrink=0.85)
    ax.add_patch(Circle((0, 0), 1, fill=False, color="0.3", linewidth=1))
    ax.set(xlim=(-1.08, 1.08), ylim=(-1.08, 1.08), xlabel="Re a", ylabel="Im a", aspect="equal")
    ax.set(xticks=[-1, 0, 1], yticks=[-1, 0, 1])
    return ax


class _Figure(Figure):
    def _repr_mimebundle_(self, **_: Any) -> dict:
        # Shown as a cell's value, it must not be shown again when the cell ends.
        if "inline" in mpl.get_backend():
            plt.close(self)
        return {}


def fit_figure(fit: Fit) -> Figure:
    """Draw `Fit.plot`."""
    x, xlabel = abscissa(fit)
    samples, values = np.atleast_2d(fit.samples, fit.reconstruct())
    shown = min(len(samples), _MOST_CHANNELS)
    with plt.style.context(STYLE):
        figure = plt.figure(figsize=(9, 3.5 + 0.3 * (shown - 1)), FigureClass=_Figure)
        axes = figure.subplot_mosaic(
            "ap;rp", width_ratios=[2, 1], height_ratios=[2 + 0.3 * (shown - 1), 1]
        )
        top, below = axes["a"], axes["r"]
        below.sharex(top)
        rows = np.array([samples[:shown].real, values[:shown].real])
        if shown > 1:
            rows -= np.median(rows[0], axis=1, keepdims=True)
            levels = -np.arange(shown) * (np.ptp(rows, axis=2).max() * 0.8 or 1.0)
            rows += levels[:, None]
            names = fit.names[:shown] or [str(k) for k in range(shown)]
            top.set_yticks(levels, [name.replace("$", r"\$") for name in names])
        given = top.plot(x, rows[0].T, color="0.7", linewidth=2.8)
        fitted = top.plot(x, rows[1].T, color=_BLUE, linewidth=1.2)
        top.legend(
            [given[0], fitted[0]], ["samples", "fit"], loc="lower right", ncols=2,
            bbox_to_anchor=(1, 0.98), borderaxespad=0,
        )  # fmt: skip
        title = f"{fit.method}, degree {fit.degree}: relative error {fit.error:.3g}"
        top.set_title(title, loc="left", parse_math=False)
        ylabel = "real part" if fit.kind == "complex" else "value"
        if shown > 1:
            ylabel = "channel" if shown == len(samples) else f"first {shown} channels"
        top.set_ylabel(ylabel)
        top.tick_params(labelbottom=False)
        residual = (samples - values)[:shown].T
        is_complex = fit.kind == "complex"
        below.plot(x, abs(residual) if is_complex else residual, color=_VERMILION, linewidth=0.8)
        below.set(xlabel=xlabel, ylabel="|residual|" if is_complex else "residual")
        disc(axes["p"]).plot(fit.poles.real, fit.poles.imag, "o", color=_BLUE)
        axes["p"].set_title("poles")
    return figure


def time_frequency_figure(fit: Fit) -> Figure:
    """Draw `Fit.plot_time_frequency`."""
    x, xlabel = abscissa(fit)
    step = -(-x.size // 4096)
    x, frequency = x[::step], fit.frequency()[:, ::step]
    # Channels share their frequencies, so their amplitudes combine into one picture.
    amplitude = fit.amplitude()[..., ::step].reshape(fit.degree, -1, x.size)
    amplitude = np.hypot.reduce(amplitude, axis=1)
    points = np.stack([np.broadcast_to(x, frequency.shape), frequency], axis=-1)
    segments = np.stack([points[:, :-1], points[:, 1:]], axis=2).reshape(-1, 2, 2)
    shades = np.maximum(amplitude[:, :-1], amplitude[:, 1:]).ravel()
    order, peak = shades.argsort(), shades.max() or 1.0
    with plt.style.context(STYLE):
        figure = plt.figure(figsize=(8, 3.6), FigureClass=_Figure)
        ax = figure.subplots()
        lines = LineCollection(list(segments[order]), array=shades[order], cmap="cividis_r")
        lines.set(clim=(0, peak), capstyle="round", linewidth=0.4 + 2.2 * shades[order] / peak)
        ax.add_collection(lines)
        figure.colorbar(lines, ax=ax, label="instantaneous amplitude")
        # Faint components spike wherever an earlier pole is near the rim; keep the strong in view.
        top = segments[shades >= 0.1 * shades.max(), :, 1].max()
        unit = "cycles per record" if fit.rate is None else "Hz"
        ax.set(xlim=(x[0], x[-1]), ylim=(0, 1.05 * top or 1), xlabel=xlabel)
        ax.set(ylabel=f"instantaneous frequency ({unit})", title=f"{fit.degree} components")
    return figure
