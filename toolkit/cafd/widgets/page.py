"""An explorer as one HTML page, which needs no Python and no network.

The page runs the widget's own view. The scripts page*.js stand in for the kernel.

A displayed explorer has its state in its output, under the type `MIME_TYPE`, unless a page would
be refused. So a website can be built from stored notebooks, by calling `html` on each state.
docs/widgets.md tells how to embed such a page.
"""

import base64
import json
import string

import numpy as np

from ..calls.approximate import approximate
from ..fit import Fit
from ..signals import as_signal
from ..solver.coefficients import NEGLIGIBLE, overhang
from ..solver.data import Data
from .base import PALETTE, VIEW_SCRIPTS, source
from .panels import Part

__all__ = ["MIME_TYPE", "html"]

MIME_TYPE = "application/vnd.cafd.explorer+json"
# Within these limits a drag keeps up with the screen, and a state is under 100 kB.
_MOST_TERMS, _MOST_VALUES = 2**12, 2**14
_LARGEST_MEAN = 1e6  # times the signal's size. Above it, Python's error has rounding over 1e-10.
_BEST_NEARBY = 2  # Best is worked out for degrees up to this far from the one on show.
_SCRIPTS = *VIEW_SCRIPTS, "page_kernels.js", "page_panels.js", "page_explorer.js", "page.js"


def packed(values: np.ndarray) -> str:
    """Return complex numbers as text, with all their digits."""
    return base64.b64encode(np.asarray(values, "<c16").tobytes()).decode()


def describe(signal: Data, fit: Fit) -> Part:
    """Return a signal and its fit as part of a state, or say why a page cannot show them."""
    if signal.taylor.size > _MOST_TERMS or signal.samples.size > _MOST_VALUES:
        limits = f"{_MOST_VALUES} samples and {_MOST_TERMS} Taylor coefficients in all channels"
        raise ValueError(f"the signal is too long for a page, which takes {limits}; decimate it")
    if abs(signal.offset).max() > _LARGEST_MEAN * signal.scale and signal.taylor.any():
        raise ValueError("a page cannot reproduce the rounding of so large a mean; subtract it")
    # With an overhang, Python's coefficients are those of least squares and not <f, B_k>.
    if overhang(signal, fit.poles.copy()) > NEGLIGIBLE:
        cause = "a pole is nearer the rim than the samples resolve"
        raise ValueError(f"a page cannot reproduce this fit: {cause}; move that pole inwards")
    x, label = signal.domain.axis()
    # The series gives the samples too, and is often far shorter.
    return {
        "taylor": [packed(series) for series in signal.taylor],
        "scale": float(signal.scale),
        "offset": signal.offset.tolist(),
        "real": fit.samples.dtype == float,
        "count": x.size,
        "reach": 0 if signal.complete else signal.domain.reach,
        "most": signal.max_degree,
        "axis": {"end": float(x[-1]), "label": label},
        "names": list(signal.names),
        "poles": packed(fit.poles),
        "degree": fit.degree,
    }


def html(state: Part) -> str:
    """Turn the state of an explorer into a page. This runs the default solver, for Best.

    Parameters
    ----------
    state : dict
        What the explorer's output holds under `MIME_TYPE`. Its contents are private, and suit
        the version of cafd that wrote them.

    Returns
    -------
    str
        A whole HTML document, to be stored as UTF-8.

    Examples
    --------
    >>> import numpy as np, cafd
    >>> from cafd.widgets import page
    >>> output, _ = cafd.widgets.PoleExplorer(np.exp, 2)._repr_mimebundle_()
    >>> page.html(output[page.MIME_TYPE]).splitlines()[0]
    '<!doctype html>'
    """
    series = np.transpose([np.frombuffer(base64.b64decode(row), "<c16") for row in state["taylor"]])
    # The page projects in H2, so its Best is that of the series as a polynomial.
    f = as_signal(lambda z: np.polynomial.polynomial.polyval(z, series))
    degrees = [n for n in range(1, state["most"] + 1) if abs(n - state["degree"]) <= _BEST_NEARBY]
    best = {n: packed(approximate(f, n, progress=False).poles) for n in degrees}
    text = json.dumps(state | {"best": best, "palette": PALETTE}, default=list)
    text = text.replace("<", "\\u003c")  # Without a "<", no name can end the script that holds it.
    template = string.Template(source("page.html"))
    return template.substitute(state=text, style=source("view.css"), script=source(*_SCRIPTS))
