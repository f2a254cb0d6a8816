"""Damped Newton steps on the squared error."""

import numpy as np

from ..kernels.division import copy, decompose_into
from ..kernels.products import abs2, weight
from ..runtime.jit import jit
from .denominator import move, pair_up
from .hessian import assemble, dot, linearise, solve, workspace

RIM = 1.0 - 1e-12  # iterates stay within this radius
RUNNING, STATIONARY, STALLED = 0, 1, 2
EXACT = 2e-15**2  # a squared error that is all rounding


@jit
def _unpack(
    poles: np.ndarray, steps: np.ndarray, solution: np.ndarray, x: np.ndarray
) -> tuple[float, float]:
    """Write the step x; return its squared hyperbolic length and that of its longest part."""
    n, length, longest = poles.size, 0.0, 0.0
    x[:] = 0.0
    for j in range(n):
        value = complex(solution[j], solution[n + j])
        for k in range(min(n, j + 2)):
            x[k] += value * steps[j, k]
    for k in range(n):
        length += abs2(x[k])
        longest = max(longest, abs2(x[k]))
        x[k] *= weight(poles[k])
    return length, longest


@jit
def polish(
    taylor: np.ndarray,
    poles: np.ndarray,
    real: bool,
    tolerance: float,
    goal: float,
    damping: float,
    path: np.ndarray,
    errors: np.ndarray,
    stop: np.ndarray,
) -> tuple[int, int, float, float]:
    """Move `poles` in place, for at most len(errors) steps, each written to `path` and `errors`.

    It stops when a step would gain under `tolerance` times the squared error, or when it is
    plainly settling above the squared error `goal`. With `real`, paired poles stay paired.
    Returns the count of steps, the status, the squared error and the damping to resume with
    (pass 0 at first). Another thread may set stop[0] to end it early.
    """
    channels, n = taylor.shape[0], poles.size
    rest, coefficients = np.empty_like(taylor), np.empty((channels, n), np.complex128)
    work, scratch = workspace(channels, n), np.empty((3, n), np.complex128)
    system, slope, solution = np.empty((3, 2 * n, 2 * n)), np.empty(2 * n), np.zeros(2 * n)
    x, trial, size = np.empty_like(poles), np.empty_like(poles), n if real else 2 * n
    error = decompose_into(taylor, poles, rest, coefficients)
    if damping == 0.0:
        damping = 0.1 * error / n
    for count in range(errors.size):
        if error <= EXACT:
            return count, STATIONARY, error, damping
        linearise(rest, coefficients, poles, work)
        steps = assemble(poles, error, real, work, system, slope)
        noise = 1e-15 * np.sqrt(error)
        smooth = True
        while True:
            if stop[0] or not damping < 1e12 * error:
                return count, STALLED, error, damping
            if solve(system, damping, slope, size, solution):
                length, longest = _unpack(poles, steps, solution, x)
                gain = damping * length - dot(slope, solution, size)
                if length < np.inf and longest < 0.5:
                    move(poles, x, 1e-3 * np.sqrt(error), trial, scratch)
                    if real:
                        pair_up(trial)
                    inside, grain = True, 0.0
                    for j in range(n):
                        inside &= abs2(trial[j]) < RIM * RIM
                        # Rounding a pole changes the fit by eps / (1 - |a|^2): no step is finer.
                        grain += (2e-16 / (1.0 - abs2(poles[j]))) ** 2
                    lower = decompose_into(taylor, trial, rest, coefficients) if inside else np.inf
                    # The last step sharpens the poles by more than the error can show.
                    if lower < error + (min(noise, 1e-9 * error) if gain <= noise else 0.0):
                        break
                    if gain <= noise + grain:
                        return count, STATIONARY, error, damping
            damping *= 4.0
            smooth = False
        agreement = (error - lower) / gain
        free = smooth and damping * length <= 0.3 * gain  # the damping hardly held this step back
        damping *= max(lower, EXACT) / error
        error = lower
        copy(trial, poles)
        copy(trial, path[count])
        errors[count] = error
        if gain <= noise or (free and gain <= max(tolerance * error, 0.1 * (error - goal))):
            return count + 1, STATIONARY, error, damping
        if agreement > 0.7:
            damping = max(damping * (0.2 if smooth else 0.5), 1e-14 * error)
        elif agreement < 0.25:
            damping *= 2.0
    return errors.size, RUNNING, error, damping
