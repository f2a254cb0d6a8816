"""Best rational approximation in the Hardy space H².

The public interface is the names below, `cafd.examples`, `cafd.plots` and `cafd.widgets`.
"""

import importlib
from types import ModuleType

from . import examples
from .batch import approximate_many
from .fit import Fit
from .fitting import approximate, cgd, identify, its, project
from .form import BlaschkeForm, basis, tuple_distance
from .measures import energy, feval, gradient, lower_bound, remainder_series
from .reading import read
from .recording import Recording
from .sampling import circle
from .storage import load

__all__ = [
    "BlaschkeForm",
    "Fit",
    "Recording",
    "approximate",
    "approximate_many",
    "basis",
    "cgd",
    "circle",
    "energy",
    "examples",
    "feval",
    "gradient",
    "identify",
    "its",
    "load",
    "lower_bound",
    "project",
    "read",
    "remainder_series",
    "tuple_distance",
]


def __getattr__(name: str) -> ModuleType:
    # These load Matplotlib and Jupyter, so they wait until they are asked for.
    if name in ("plots", "widgets"):
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module 'cafd' has no attribute {name!r}")
