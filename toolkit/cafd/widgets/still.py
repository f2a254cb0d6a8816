"""A scene as a picture, for readers without a kernel. canvas.js draws the live one."""

import io
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from PIL import Image

from ..plots.style import COLOURS, STYLE, disc, legend
from .panels import INK, Part

# The size in pixels is an unusual one, because view.css knows a still by it.
SIZE = {"width": 801, "height": 401}
# The legend is one row above its chart.
_LEGEND = dict(loc="lower left", bbox_to_anchor=(0, 1), ncols=6, borderaxespad=0, borderpad=0)
_STYLES: dict[str, Part] = {
    "solid": {"linewidth": 1.2},
    "wide": {"linewidth": 4, "alpha": 0.42},
    "dashed": {"linewidth": 1.2, "linestyle": "--"},
    "dots": {"linestyle": "", "marker": "o"},
}
_MARKS: dict[str, Part] = {
    "dot": {"marker": "o", "color": COLOURS[1], "mec": "white", "ms": 10},
    "cross": {"marker": "X", "color": "0.1", "mec": "white", "ms": 10},
    "refused": {"marker": "o", "color": "0.1", "mec": "white", "ms": 5},
}


def _xy(packed: bytes) -> np.ndarray:
    """Return the x and the y of points that are packed for the browser."""
    return np.frombuffer(packed, "<f4").reshape(-1, 2).T


def _draw_chart(ax: Axes, chart: Part) -> None:
    for line in chart["lines"]:
        x, y = _xy(line["points"])
        colour = "0.13" if line["colour"] == INK else COLOURS[line["colour"]]
        # The more dots a line has, the smaller they are.
        size = 7 if x.size == 1 else 4 if x.size < 65 else 2
        ax.plot(x, y, color=colour, ms=size, **_STYLES[line["style"]])
    for axis, name in ((ax.xaxis, "x"), (ax.yaxis, "y")):
        ticks = chart[f"{name}ticks"]
        axis.set_ticks([place for place, _ in ticks], [text for _, text in ticks])
    ax.set(xlim=(0, 1), ylim=(0, 1), xlabel=chart["xlabel"], ylabel=chart["ylabel"])
    if named := {k: line["label"] for k, line in enumerate(chart["lines"]) if line["label"]}:
        legend(ax, [ax.lines[k] for k in named], list(named.values()), **_LEGEND)


def _draw_disc(ax: Axes, part: Part, view: Part) -> None:
    x, y, reach = view["x"], view["y"], 1 / view["factor"]
    box = (x - reach, x + reach, y - reach, y + reach)
    if land := part["landscape"]:
        levels = np.frombuffer(land["levels"], np.uint8).reshape(-1, land["angles"])
        image: Any
        if "square" in land:
            image = disc(ax).imshow(levels, extent=box, interpolation="bilinear")
            ax.grid(False)
            image.set_clip_path(Circle((0, 0), 1, transform=ax.transData))
        else:
            parts = 128 // land["angles"] | 1  # A wide cell is drawn in parts, to be round.
            image = disc(ax, np.roll(levels.repeat(parts, 1), -(parts // 2), 1)).collections[0]
        image.set_clim(0, 255)
        bar = ax.figure.colorbar(image, location="bottom", shrink=0.6, pad=0.02, aspect=25)
        bar.set_ticks([0, 255], labels=["0", land["top"]])
        bar.set_label(land["label"])
    else:
        disc(ax)
    # White with a dark edge shows on every colour of the map.
    light: Part = {"color": "white", "path_effects": [withStroke(linewidth=2.2, foreground="0.1")]}
    ax.plot(*_xy(part["nodes"]), "o", color="white", mec="0.1", mew=0.4, ms=3)
    if part.get("ring"):
        ax.add_patch(Circle((0, 0), part["ring"], fill=False, linestyle="--", **light))
    for trail in part["trails"]:
        ax.plot(*_xy(trail), lw=1, **(light if land else {"color": COLOURS[0]}))
    for re, im, shape in part["marks"]:
        ax.plot(re, im, **_MARKS[shape])
    for (re, im), (dx, dy) in zip(part["poles"], _xy(part["arrows"]).T * reach, strict=False):
        ax.arrow(re, im, dx, dy, width=0.014 * reach, fc="white", ec="0.1", lw=0.5, zorder=2.5)
    numbered = len(part["poles"]) <= 40  # More numbers would cover each other.
    for k, (re, im) in enumerate(part["poles"]):
        chosen = k == part["selected"]
        fill, ink = (COLOURS[1], "white") if chosen else ("white", "0.1")
        layer = 3 + (999 if chosen else k)
        ax.plot(re, im, "o", color=fill, mec=ink, ms=13 if numbered else 6, zorder=layer)
        if numbered:
            style: Part = {"ha": "center", "va": "center_baseline", "size": 7, "clip_on": True}
            ax.text(re, im, str(k + 1), color=ink, zorder=layer + 0.5, **style)
    if reach < 1:
        ax.set(xlim=box[:2], ylim=box[2:])
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(MaxNLocator(3))


def png(scene: Part) -> bytes:
    """Draw a scene without its controls."""
    with matplotlib.style.context(["default", STYLE, {"font.size": 9, "text.parse_math": False}]):
        # Half a pixel more keeps the size from being rounded down.
        figure = Figure(figsize=((SIZE["width"] + 0.5) / 90, (SIZE["height"] + 0.5) / 90), dpi=90)
        canvas = FigureCanvasAgg(figure)
        left, right = figure.subfigures(1, 2, squeeze=False, width_ratios=[2, 3])[0]
        _draw_disc(left.subplots(), scene["disc"], scene["view"])
        for ax, chart in zip(right.subplots(len(scene["charts"])), scene["charts"], strict=True):
            _draw_chart(ax, chart)
        figure.suptitle(scene["status"], x=0.01, ha="left", size=9, weight="bold")
        caption = "A still picture. Run this cell to get the live widget."
        figure.supxlabel(caption, x=0.01, ha="left", size=9, color="0.35", style="italic")
        canvas.draw()
    # With a palette the file is a third of the size, and notebooks store it.
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    image = image.quantize(method=Image.Quantize.MAXCOVERAGE)
    image.save(file := io.BytesIO(), "png", optimize=True)
    return file.getvalue()
