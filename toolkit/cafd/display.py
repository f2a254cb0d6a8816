"""What the figures and the widgets draw alike: the style's colours, and the axis of a record."""

from pathlib import Path

import matplotlib as mpl
import numpy as np

from .fit import Fit

STYLE = Path(__file__).with_name("style.mplstyle")
_SETTINGS = mpl.rc_params_from_file(STYLE)
COLOURS = _SETTINGS["axes.prop_cycle"].by_key()["color"]
COLOUR_MAP = _SETTINGS["image.cmap"]


def abscissa(fit: Fit) -> tuple[np.ndarray, str]:
    """Return where each sample lies on the horizontal axis, and the axis label."""
    index = np.arange(fit.samples.shape[-1])
    if fit.rate is not None:
        return index / fit.rate, "time (s)"
    if fit.kind == "complex":
        return 2 * np.pi * index / index.size, "angle t of z = exp(it)"
    return index, "sample"
