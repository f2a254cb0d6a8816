"""The paper's Algorithm 1: gradient steps with backtracking."""

import numpy as np

from ..runtime.jit import jit
from .derivatives import gradient_into
from .division import copy, decompose_into, squared_norm
from .products import abs2

RIM = 1.0 - 1e-12  # iterates stay within this radius
RUNNING, STATIONARY, STALLED, FLAT = 0, 1, 2, 3


@jit
def _reach(poles: np.ndarray, slope: np.ndarray, neighbourhood: float) -> float:
    """Return the step at which the first pole would leave the disc or its neighbourhood."""
    step = 1e300
    for j in range(poles.size):
        speed = abs(slope[j])
        if speed > 0.0:
            outward = (poles[j].conjugate() * slope[j]).real / speed
            to_rim = np.sqrt(outward * outward + 1.0 - abs2(poles[j])) - outward
            step = min(step, min(to_rim, neighbourhood) / speed)
    return step


@jit
def descend(
    taylor: np.ndarray,
    poles: np.ndarray,
    beta: float,
    neighbourhood: float,
    tolerance: float,
    longest: float,
    path: np.ndarray,
    errors: np.ndarray,
    trials: int,
    step: float,
) -> tuple[int, int, float]:
    """Move `poles` in place for at most len(errors) steps and `trials` trial points.

    Each step goes into `path`, with its squared error. Returns the count of steps, the status,
    and the `step` with which a later call resumes an unfinished line search (else 0).
    """
    n = poles.size
    rest, coefficients = np.empty_like(taylor), np.empty((taylor.shape[0], n), np.complex128)
    rows = np.empty((n, n), np.complex128)
    slope, trial = np.empty_like(poles), np.empty_like(poles)
    error = decompose_into(taylor, poles, rest, coefficients)
    count = 0
    while True:
        gradient_into(rest, coefficients, poles, rows, slope)
        steepness = squared_norm(slope)
        if steepness <= tolerance:
            return count, STATIONARY, 0.0
        if count == errors.size:
            return count, RUNNING, 0.0
        if step == 0.0:
            # A step tied to the gradient's length makes the path chaotic: rounding in the data
            # then decides where it ends. Rounded down to a power of beta, it does not.
            step = _reach(poles, slope, neighbourhood)
            step = min(longest, beta ** np.ceil(np.log(step) / np.log(beta)))
        while True:
            if step * step * steepness < 1e-34:
                return count, FLAT if steepness <= 1e-10 * np.sqrt(error) else STALLED, 0.0
            if trials == 0:
                return count, RUNNING, step
            trials -= 1
            inside = True
            for j in range(n):
                trial[j] = poles[j] + step * slope[j]
                inside &= abs2(trial[j]) < RIM * RIM
            if inside:
                # Compare squared errors, not energies: ||f||^2 - E stops at 1e-8.
                lower = decompose_into(taylor, trial, rest, coefficients)
                if error - lower >= 0.5 * step * steepness:
                    break
            step *= beta
        error, step = lower, 0.0
        copy(trial, poles)
        copy(trial, path[count])
        errors[count] = error
        count += 1
