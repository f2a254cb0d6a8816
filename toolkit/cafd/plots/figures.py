"""Figures of fits. They read only a fit's public members, so they need not import `Fit`."""

from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, PowerNorm
from matplotlib.figure import Figure

from .style import COLOURS, STYLE, VERBATIM, disc, legend

# More channels than these cannot be told apart, when stacked and when drawn over each other.
_MOST_STACKED, _MOST_OVERLAID = 12, 4
# Curves of this many points look smooth at any usual size of a figure.
_BODE_POINTS, _FREQUENCY_POINTS = 2000, 4096
# This is the dark part of the map, where even the faintest line has a contrast of 3 to 1 on white.
_SHADES = ListedColormap(mpl.colormaps["magma"](np.linspace(0.66, 0, 256)))


class _Figure(Figure):
    def _repr_mimebundle_(self, **_: Any) -> dict:
        # Shown as a cell's value, it must not be shown again when the cell ends.
        if "inline" in mpl.get_backend():
            plt.close(self)
        return {}


def _channel_names(fit: Any) -> list[str]:
    """Return the names of a fit's channels, or else their indices."""
    return list(fit.names) or [",".join(map(str, k)) for k in np.ndindex(fit.samples.shape[:-1])]


def _decibels(values: np.ndarray) -> np.ndarray:
    return 20 * np.log10(np.where(values == 0, np.nan, abs(values)))


@plt.style.context(STYLE)
def fit_figure(fit: Any, x: np.ndarray, xlabel: str) -> Figure:
    """Draw `Fit.plot` for samples at the positions `x`: the fit, its residual and its poles."""
    samples, values = np.atleast_2d(fit.samples, fit.reconstruct())
    is_complex = samples.dtype == complex
    shown = min(len(samples), _MOST_STACKED)
    extra = 0.3 * (shown - 1)  # Each further channel makes the figure taller.
    figure = plt.figure(figsize=(9, 3.5 + extra), FigureClass=_Figure)
    axes = figure.subplot_mosaic("ap;rp", width_ratios=[2, 1], height_ratios=[2 + extra, 1])
    top, below = axes["a"], axes["r"]
    below.sharex(top)
    rows = np.array([samples[:shown].real, values[:shown].real])
    top.set_ylabel("real part" if is_complex else "value")
    if shown > 1:
        # The channels are stacked on one scale, each about its own median.
        levels = -np.arange(shown) * (np.ptp(rows, axis=2).max() * 0.8 or 1.0)
        rows = rows - np.median(rows[0], axis=1, keepdims=True) + levels[:, None]
        top.set_yticks(levels, _channel_names(fit)[:shown], **VERBATIM)
        top.set_ylabel("channel" if shown == len(samples) else f"first {shown} channels")
    top.plot(x, rows[0].T, color="0.7", linewidth=2.8)[0].set_label("samples")
    top.plot(x, rows[1].T, color=COLOURS[0], linewidth=1.2)[0].set_label("fit")
    top.legend(loc="lower right", ncols=2, bbox_to_anchor=(1, 0.98), borderaxespad=0)
    title = f"{fit.method}, degree {fit.degree}: relative error {fit.error:.3g}"
    top.set_title(title, loc="left", **VERBATIM)
    top.tick_params(labelbottom=False)
    residual = (samples - values)[:shown].T
    below.plot(x, abs(residual) if is_complex else residual, color=COLOURS[1], linewidth=0.8)
    below.set(xlabel=xlabel, ylabel="|residual|" if is_complex else "residual")
    disc(axes["p"]).plot(fit.poles.real, fit.poles.imag, "o", color=COLOURS[0])
    axes["p"].set_title("poles")
    return figure


def _half_plane(ax: Axes, poles: np.ndarray, hz: np.ndarray, logarithmic: bool) -> None:
    """Draw continuous-time poles, given as s / 2π, over the band of the rising frequencies `hz`."""
    decay, frequency = -poles.real, abs(poles.imag)
    # The limits come first, because Matplotlib may warn if it has to find them from one pole.
    decades = np.log10([decay.min() / 1.2, decay.max() * 1.2])
    ax.set_xlim(10 ** np.floor(decades[0]), 10 ** np.ceil(decades[1]))
    ax.plot(decay, frequency, "x", color=COLOURS[0])
    ax.axhspan(hz[0], hz[-1], color="0.5", alpha=0.12, linewidth=0)
    ax.set(xscale="log", xlabel="decay -Re s / 2π (Hz)", ylabel="|Im s| / 2π (Hz)")
    if logarithmic:  # The scale is linear below the band, so that real poles show too.
        ax.set_yscale("symlog", linthresh=hz[0], linscale=0.4)
        ax.set_ylim(-0.2 * hz[0], 2 * max(hz[-1], frequency.max()))
    ax.tick_params(axis="x", which="minor", labelbottom=False)
    ax.set_title("poles, and the band")


@plt.style.context(STYLE)
def bode_figure(fit: Any, s: np.ndarray, hz: np.ndarray, given: np.ndarray, mark: str) -> Figure:
    """Draw `Fit.plot` for a model whose poles in continuous time are `s`.

    The response that was `given` at `hz` has the `mark` "o" if it is data, or "-" if it is a model.
    """
    order, hz = hz.argsort(), np.sort(hz)
    # The axis is logarithmic for a wide band whose points crowd towards its low end.
    logarithmic = (hz[-1] > 30 * hz[hz > 0][0]) and np.median(hz) < 0.3 * hz[-1]
    order, hz = (order[hz > 0], hz[hz > 0]) if logarithmic else (order, hz)
    # The model is drawn between the points too, and at its own peaks.
    peaks = abs(s.imag) / (2 * np.pi)
    fine = np.interp(np.linspace(0, hz.size - 1, _BODE_POINTS), np.arange(hz.size), hz)
    fine = np.unique(np.r_[fine, hz, peaks[(peaks > hz[0]) & (peaks < hz[-1])]])
    samples = given.reshape(-1, given.shape[-1])[:, order]
    model, at = fit.response(fine).reshape(len(samples), -1), fine.searchsorted(hz)
    residual, residual_label = samples - model[:, at], "residual (dB)"
    if fit.weights is not None:
        residual *= fit.weights.reshape(-1, fit.weights.shape[-1])[:, order]
        residual_label = "weighted\nresidual (dB)"
    shown = np.sort(abs(samples).max(axis=1).argsort(kind="stable")[-_MOST_OVERLAID:])

    figure = plt.figure(figsize=(9.5, 5.6), FigureClass=_Figure)
    axes = figure.subplot_mosaic("gp;ap;rp", width_ratios=[2.2, 1], height_ratios=[3, 2, 2])
    gain, angle, below, plane = (axes[key] for key in "garp")
    for k, colour in zip(shown, COLOURS, strict=False):
        # Noisy data cannot be unwrapped, so each point goes within half a turn of the model.
        phase = np.degrees(np.unwrap(np.angle(model[k])))
        offset = np.degrees(np.angle(samples[k]) - np.angle(model[k, at]))
        dots = {"color": colour, "alpha": 0.35, "markersize": 4, "markeredgewidth": 0, "lw": 3}
        gain.plot(hz, _decibels(samples[k]), mark, **dots)
        gain.plot(fine, _decibels(model[k]), color=colour, linewidth=1.2)
        angle.plot(hz, phase[at] + (offset + 180) % 360 - 180, mark, **dots)
        angle.plot(fine, phase, color=colour, linewidth=1.2)
        below.plot(hz, _decibels(residual[k]), color=colour, linewidth=0.8)
    for ax, label in ((gain, "gain (dB)"), (angle, "phase (degrees)")):
        ax.sharex(below)
        ax.tick_params(labelbottom=False)
        ax.set_ylabel(label)
    below.set(xlabel="frequency (Hz)", ylabel=residual_label)
    below.set_xscale("log" if logarithmic else "linear")
    key = "dots are the data" if mark == "o" else "the pale line is the full model"
    gain.set_title(f"order {fit.degree}: relative error {fit.error:.3g}; {key}", loc="left")
    if len(samples) > 1:
        names = [_channel_names(fit)[k] or "fit" for k in shown]
        some = None if shown.size == len(samples) else f"largest {shown.size} of {len(samples)}"
        legend(gain, gain.lines[1::2], names, ncols=2, title=some, title_fontsize="small")
    if fit.rate is None:
        _half_plane(plane, s / (2 * np.pi), hz, logarithmic)
    else:
        disc(plane).plot(fit.poles.real, fit.poles.imag, "x", color=COLOURS[0])
        plane.set_title("poles")
    return figure


@plt.style.context(STYLE)
def time_frequency_figure(fit: Any, x: np.ndarray, xlabel: str) -> Figure:
    """Draw each term's instantaneous frequency at the positions `x`, shaded by its amplitude.

    `fit` has a `rate`, and methods `frequency` and `amplitude` that return terms by samples, or
    terms by channels by samples.
    """
    step = -(-x.size // _FREQUENCY_POINTS)
    x, frequency, amplitude = x[::step], fit.frequency()[..., ::step], fit.amplitude()[..., ::step]
    terms = len(frequency)
    if amplitude.ndim > frequency.ndim:  # Channels that share a frequency share a curve.
        amplitude = np.hypot.reduce(amplitude, axis=1)
    frequency, amplitude = frequency.reshape(-1, x.size), amplitude.reshape(-1, x.size)
    points = np.stack([np.broadcast_to(x, frequency.shape), frequency], axis=-1)
    segments = np.stack([points[:, :-1], points[:, 1:]], axis=2).reshape(-1, 2, 2)
    shades = np.maximum(amplitude[:, :-1], amplitude[:, 1:]).ravel()
    order, peak = shades.argsort(), shades.max() or 1.0  # The strongest are drawn last, on top.

    figure = plt.figure(figsize=(8, 3.6), FigureClass=_Figure)
    ax = figure.subplots()
    # The scale is a square root, because a few spikes would leave all else in the first shade.
    norm = PowerNorm(0.5, 0, peak)
    lines = LineCollection(list(segments[order]), array=shades[order], cmap=_SHADES, norm=norm)
    lines.set(capstyle="round", linewidth=0.4 + 2.4 * np.sqrt(shades[order] / peak))
    ax.add_collection(lines)
    figure.colorbar(lines, ax=ax, label="instantaneous amplitude", pad=0.02)
    # Faint components spike wherever an earlier pole is near the rim. So the axis covers all of
    # the strong segments, but only the median of a curve that is faint and not negligible.
    strong = segments[shades >= 0.1 * shades.max(), :, 1]
    usual = np.median(frequency, axis=1)[amplitude.max(axis=1) >= 1e-3 * shades.max()]
    seen = np.r_[0, strong.ravel(), usual]
    unit = "cycles per record" if fit.rate is None else "Hz"
    ax.set(xlim=(x[0], x[-1]), ylim=(1.05 * seen.min(), 1.05 * seen.max() or 1), xlabel=xlabel)
    title = f"{terms} component{'s' * (terms != 1)}"
    ax.set(ylabel=f"instantaneous frequency\n({unit})", title=title)
    return figure
