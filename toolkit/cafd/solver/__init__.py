"""Ways to choose poles for a Taylor series. Not part of the public interface."""

from typing import Any, NamedTuple

import numpy as np


class Outcome(NamedTuple):
    """Where an algorithm stopped, and why."""

    poles: np.ndarray
    converged: bool
    reason: str
    solution: Any = None  # from `settle`, if the algorithm has it already
    warning: str = ""
