"""Algorithm 2, the search of a grid one pole at a time. On the rectangular grid it is CAFD."""

import numpy as np

from ..history import StepLog
from ..kernels.division import decompose
from ..runtime import tick
from ..solver import Outcome
from .grids import Argmax


def cycle(
    taylor: np.ndarray,
    start: np.ndarray,
    argmax: Argmax,
    eta: float,
    max_cycles: int,
    log: StepLog,
    phase: str,
) -> Outcome:
    """Move each pole in turn to its best node, until none gains `eta` (Algorithm 2).

    The paper shifts the tuple so that the moving pole is last. Here the poles keep their
    places, and take their turns in the same order: last to first.
    """
    poles, n, idle = start.copy(), start.size, 0
    for turn in range(max_cycles * n):
        k = n - 1 - turn % n
        rest = decompose(taylor, np.concatenate((poles[:k], poles[k + 1 :])))[0]
        held = np.linalg.norm(decompose(rest, poles[k : k + 1])[1])
        node, gain = argmax(rest)
        idle += 1
        if np.sqrt(gain) > held + eta and abs(node - poles[k]) > 1e-14:
            poles[k], idle = node, 1
            log.add(phase, poles, decompose(rest, poles[k : k + 1])[2])
        tick()
        if idle == n:
            return Outcome(poles, True, "a coordinate maximum: no single pole has a better node")
    return Outcome(poles, False, f"poles were still moving after max_cycles={max_cycles} cycles")
