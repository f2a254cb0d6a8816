"""What the figures and the widgets share: a colour-blind-safe style, legends and the disc."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from .. import checks

STYLE = Path(__file__).with_name("style.mplstyle")
_STYLE_VALUES = mpl.rc_params_from_file(STYLE)
# Figures name their colours by value: "C0" would be looked up later, outside the style.
COLOURS = _STYLE_VALUES["axes.prop_cycle"].by_key()["color"]
COLOUR_MAP = _STYLE_VALUES["image.cmap"]
# With these properties a text is shown as it is written. Otherwise "$" would begin a formula.
VERBATIM: dict[str, Any] = {"parse_math": False, "usetex": False}


def use_style() -> None:
    """Give all later Matplotlib figures the style of `Fit.plot`.

    Its colours are the colour-blind-safe set of Okabe and Ito.

    Examples
    --------
    >>> import matplotlib.pyplot as plt, cafd
    >>> with plt.rc_context():  # Leave this line out to keep the style.
    ...     cafd.plots.use_style()
    ...     print(plt.rcParams["image.cmap"])
    cividis
    """
    plt.get_backend()  # Jupyter's backend resets some settings when it loads, so load it first.
    plt.style.use(STYLE)


def legend(ax: Axes, lines: Sequence[Any], names: Sequence[str], **options: Any) -> None:
    """Add a legend that shows each name as it is written."""
    # Matplotlib leaves out a label that begins with "_", so the names are filled in afterwards.
    texts = ax.legend(lines, ["name"] * len(lines), **options).get_texts()
    for text, name in zip(texts, names, strict=True):
        text.set(text=name, **VERBATIM)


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
        The axes, for drawing poles and paths on top.

    Examples
    --------
    Mark the best single pole for exp(z) on the map of the energy that one pole captures.

    >>> import matplotlib.pyplot as plt, numpy as np, cafd
    >>> ax = cafd.plots.disc(values=abs(cafd.feval(np.exp)) ** 2, label="energy")
    >>> poles = cafd.approximate(np.exp, 1).poles
    >>> dots = ax.plot(poles.real, poles.imag, "o")
    >>> ax.get_xlabel(), ax.get_ylabel()
    ('Re a', 'Im a')
    >>> plt.close(ax.figure)
    """
    grid = None if values is None else checks.numeric(values, "values")
    if grid is not None and (grid.ndim != 2 or grid.dtype == complex or not grid.size):
        raise ValueError("values must be real and shaped like cafd.feval(f); take abs() of that")
    if ax is None:
        ax = plt.subplots(figsize=(4.6 if label else 3.8, 3.8))[1]
    if grid is not None:
        rows, angles = grid.shape
        # Each node lies in the middle of its cell. The first and last rows fill up the disc.
        radii = np.r_[0, np.arange(1.5, rows), rows + 1] / (rows + 1)
        corners = np.outer(radii, np.exp(2j * np.pi * (np.arange(angles + 1) - 0.5) / angles))
        ax.grid(False)
        mesh = ax.pcolormesh(corners.real, corners.imag, grid, rasterized=True)
        if label:
            bar = ax.figure.colorbar(mesh, ax=ax, label=label, shrink=0.75, pad=0.03)
            bar.locator = MaxNLocator(4, steps=[1, 2, 5, 10])
            # Without a gap, the bar's label and the next panel's read as a pair.
            layout = ax.figure.figure.get_layout_engine()
            if isinstance(layout, ConstrainedLayoutEngine):
                layout.set(wspace=max(layout.get()["wspace"], 0.1))
    ax.add_patch(Circle((0, 0), 1, fill=False, color="0.3", linewidth=1))
    ax.set(xlim=(-1.08, 1.08), ylim=(-1.08, 1.08), xlabel="Re a", ylabel="Im a", aspect="equal")
    ax.set(xticks=[-1, 0, 1], yticks=[-1, 0, 1])
    ax.yaxis.labelpad = 0
    return ax
