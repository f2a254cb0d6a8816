"""Greedy adaptive Fourier decomposition."""

import numpy as np

from ..history import StepLog
from ..kernels.division import decompose
from ..runtime import tick
from ..solver import Outcome
from .grids import Argmax


def greedy(taylor: np.ndarray, degree: int, argmax: Argmax, log: StepLog) -> Outcome:
    """Place each pole where it takes the most energy from the remainder, and leave it there."""
    poles, rest = np.zeros(degree, complex), taylor
    for k in range(degree):
        poles[k] = argmax(rest)[0]
        rest, _, error = decompose(rest, poles[k : k + 1])
        log.add("afd", poles[: k + 1], error)
        tick()
    return Outcome(poles, True, "every pole is placed; the greedy method does not revisit them")
