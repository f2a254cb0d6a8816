"""Algorithm 1, complex gradient descent, run in slices that can be interrupted."""

from typing import Any

import numpy as np

from ..history import StepLog
from ..kernels.descent import FLAT, RUNNING, STALLED, STATIONARY, descend
from ..runtime import SLICE, tick
from ..solver import Outcome


def cgd(taylor: np.ndarray, start: np.ndarray, log: StepLog, options: dict[str, Any]) -> Outcome:
    """Climb the energy from `start` until the squared gradient is under `gradient_tol`."""
    poles, n, max_steps = start.copy(), start.size, options["max_steps"]
    settings = options["beta"], options["neighbourhood"], options["gradient_tol"]
    longest = options["first_step"] or np.inf
    trials = max(1, int(SLICE / (taylor.size * (n + 8) + 20 * len(taylor) * n * n)))
    path, errors = np.empty((min(max_steps, 4096), n), complex), np.empty(min(max_steps, 4096))
    done, step, status = 0, 0.0, RUNNING
    while status == RUNNING:
        room = min(max_steps - done, errors.size)
        count, status, step = descend(
            taylor, poles, *settings, longest, path, errors[:room], trials, step
        )
        log.add("cgd", path[:count], errors[:count])
        done += count
        tick(count)
        if done == max_steps:
            break
    if status == STATIONARY:
        return Outcome(poles, True, "the squared gradient is under gradient_tol")
    if status == FLAT:
        return Outcome(
            poles, True, "the gradient is too small for a step to gain more than rounding"
        )
    if status == STALLED:
        return Outcome(
            poles, False, "the line search found no step, though the gradient is not small"
        )
    return Outcome(poles, False, f"the gradient was still too large after max_steps={max_steps}")
