"""The damped descent that both objectives use, and the steps that it takes.

A step does not move the poles themselves. It multiplies the denominator q by 1 + z sum x_k B_k,
which stays well conditioned when poles cluster or coincide. The damping is that of Levenberg
(1944) and Marquardt (1963), measured in the hyperbolic metric of the disc.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..kernels.division import copy
from ..kernels.products import abs2, reciprocal, shift_matrix, weight
from ..runtime.jit import jit

OUT_OF_STEPS, STATIONARY, STALLED, RETURNED = range(4)  # why a descent ended
LEAST_DEPTH = 1e-13  # the least 1 - |a|: nearer to the rim, 1 - |a|^2 has under three digits
ROUNDING = 1e-13  # A relative error under this is only the rounding of the samples.
ROUNDING_UNIT = 1e-15  # a few roundings of a number of size 1

# The damping is a multiple of the squared error, so that it fades as a fit becomes exact.
_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 0.05, 1e-20, 1e14
_LONGEST_STEP = 0.7  # squared, for one pole: a longer step could take it out of the disc
_GOOD_MODEL, _POOR_MODEL = 0.7, 0.25  # shares of the predicted gain that a step really makes
_LITTLE_DAMPED = 0.3  # the damping hardly shortens a step if it costs under this share of the gain
_HOPELESS = 0.07  # steps that close less of the distance to the goal will not get there
_ROOT_ACCURACY = 1e-3  # new poles may be so inexact that they change the error by this share
_BASIN = 0.25  # the pseudo-hyperbolic distance within which a pole is back where it was


def damped_descent(
    allocate: Callable, measure: Callable, linearise: Callable, propose: Callable
) -> Any:
    """Compile the descent for one objective, from four kernels that describe it.

    - `allocate(problem, n)` returns the workspace for n poles.
    - `measure(problem, poles, work, stop)` returns the squared error, or infinity for poles
      that are not allowed. It may move poles to their limits.
    - `linearise(problem, poles, error, work)` returns a quadratic model about the poles that were
      measured last, and the least gain that rounding lets the error show.
    - `propose(model, damping, x)` writes the damped step into x. It returns the predicted gain,
      and the squared lengths of the step and of its longest part.
    """

    @jit
    def descend(
        problem: Any,
        poles: np.ndarray,
        tolerance: float,
        goal: float,
        home: np.ndarray,
        path: np.ndarray,
        errors: np.ndarray,
        stop: np.ndarray,
    ) -> tuple[int, int, float]:
        """Move `poles` in place, for at most len(errors) steps, and log each in `path`.

        It ends when a step gains under `tolerance` times the squared error, when it is plainly
        levelling off above the squared error `goal`, in the basin of the tuple `home`, or when
        another thread sets stop[0]. It returns the number of steps, why it ended, and the error.
        """
        n = poles.size
        work, scratch = allocate(problem, n), np.empty((3, n), np.complex128)
        x, trial = np.empty_like(poles), np.empty_like(poles)
        error = measure(problem, poles, work, stop)
        while error == np.inf and _retreat(poles):
            error = measure(problem, poles, work, stop)
        damping = _FIRST_DAMPING * error / n
        for count in range(errors.size):
            if not (2 * ROUNDING_UNIT) ** 2 < error < np.inf:
                return count, STATIONARY, error
            if same_basin(poles, home):
                return count, RETURNED, error
            model, noise = linearise(problem, poles, error, work)
            accuracy = max(ROUNDING_UNIT, _ROOT_ACCURACY * _depth(poles) * np.sqrt(error))

            # Raise the damping until a step lowers the error.
            first_try = True
            while True:
                if stop[0] or not damping < _MOST_DAMPING * error:
                    return count, STALLED, error
                gain, length, longest = propose(model, damping, x)
                if length < np.inf and longest < _LONGEST_STEP:
                    move(poles, x, accuracy, trial, scratch)
                    if problem.paired:
                        pair_up(trial)
                    lower = measure(problem, trial, work, stop)
                    # The last step sharpens the poles by more than the error can show, so it
                    # may raise the error in its ninth digit.
                    if lower < error + (min(noise, 1e-9 * error) if gain <= noise else 0.0):
                        break
                    if gain <= noise + tolerance * error:
                        return count, STATIONARY, error
                damping, first_try = 4.0 * damping, False

            # A small gain means convergence only if the damping was not its cause.
            enough = 0.1 * tolerance * error
            if damping * length <= _LITTLE_DAMPED * gain:
                enough = max(tolerance * error, _HOPELESS * (lower - goal))
            copy(trial, poles)
            copy(trial, path[count])
            errors[count] = lower
            if gain <= noise or max(gain, error - lower) <= enough:
                return count + 1, STATIONARY, lower

            # Trust the model more, or less, by how well it predicted the gain.
            if error - lower > _GOOD_MODEL * gain:
                damping *= 0.2 if first_try else 0.5
            elif error - lower < _POOR_MODEL * gain:
                damping *= 2.0
            damping, error = max(damping / error, _LEAST_DAMPING) * lower, lower
        return errors.size, OUT_OF_STEPS, error

    return descend


@jit
def _depth(poles: np.ndarray) -> float:
    """Return the distance from the rim to the nearest pole."""
    largest = 0.0
    for a in poles:
        largest = max(largest, abs2(a))
    return 1.0 - np.sqrt(largest)


@jit
def _retreat(poles: np.ndarray) -> bool:
    """Double the distance of the outermost poles from the rim. Return False if all are at 0."""
    depth = _depth(poles)
    radius = max(0.0, 1.0 - 2.0 * max(depth, LEAST_DEPTH))
    for j in range(poles.size):
        if abs(poles[j]) > radius:
            poles[j] *= radius / abs(poles[j])
    return depth < 1.0


@jit
def same_basin(u: np.ndarray, v: np.ndarray) -> bool:
    """Say whether each pole of either tuple is near one of the other."""
    for first, second in ((u, v), (v, u)):
        for a in first:
            found = False
            for b in second:
                found |= abs2(a - b) < _BASIN**2 * abs2(1.0 - a.conjugate() * b)
            if not found:
                return False
    return True


@jit
def _weierstrass(
    poles: np.ndarray, x: np.ndarray, accuracy: float, roots: np.ndarray, work: np.ndarray
) -> bool:
    """Follow the roots from the old poles by the Weierstrass (Durand-Kerner) iteration.

    A round costs O(n^2). The result says whether the roots converged before eigenvalues, at
    O(n^3), would have been cheaper.
    """
    n = poles.size
    value, tail, spread = work[0], work[1], work[2]
    copy(poles, roots)
    for _ in range(8 + n // 2):
        work[:] = 1.0
        for k in range(n):
            a, term, root = poles[k], weight(poles[k]) * x[k].conjugate(), roots[k]
            own = spread[k]
            for i in range(n):
                value[i] = value[i] * (roots[i] - a) + term * tail[i]
                tail[i] *= 1.0 - a.conjugate() * roots[i]
            for i in range(n):
                spread[i] *= roots[i] - root
            spread[k] = own
        moved = 0.0
        for i in range(n):
            correction = value[i] * reciprocal(spread[i])
            roots[i] -= correction
            moved += abs2(correction)
        if not moved < np.inf:
            return False
        if moved <= accuracy * accuracy:
            return True
    return False


@jit
def move(
    poles: np.ndarray, x: np.ndarray, accuracy: float, roots: np.ndarray, work: np.ndarray
) -> None:
    """Write the poles after the step `x` into `roots`. `work` is scratch of shape (3, n)."""
    if _weierstrass(poles, x, accuracy, roots, work):
        return
    # The roots cluster or cross. Eigenvalues cost more, but they keep the denominator right.
    shift, origin = shift_matrix(poles)
    for j in range(poles.size):
        for k in range(poles.size):
            shift[j, k] = (shift[j, k] - x[j] * origin[k]).conjugate()
    copy(np.linalg.eigvals(shift), roots)


@jit
def pair_up(poles: np.ndarray) -> None:
    """Make nearly symmetric poles real or exactly conjugate, each pair side by side."""
    j = 0
    while j < poles.size:
        mirror, nearest = poles[j].conjugate(), j
        for k in range(j + 1, poles.size):
            if abs2(poles[k] - mirror) < abs2(poles[nearest] - mirror):
                nearest = k
        if nearest == j or poles[j].imag * poles[nearest].imag >= 0.0:
            poles[j] = poles[j].real
            j += 1
        else:
            a = 0.5 * (poles[j] + poles[nearest].conjugate())
            poles[nearest] = poles[j + 1]
            poles[j] = complex(a.real, abs(a.imag))
            poles[j + 1] = poles[j].conjugate()
            j += 2


@jit
def real_basis(poles: np.ndarray, rows: np.ndarray) -> None:
    """Mix the rows of each conjugate pair, as its two B_k mix into real functions (Kautz)."""
    j = 0
    while j < poles.size:
        a = poles[j]
        if a.imag != 0.0:
            plus = (1.0 - a).conjugate() * (1.0 / np.sqrt(2.0 * abs2(1.0 - a)))
            minus = (1.0 + a).conjugate() * (1.0 / np.sqrt(2.0 * abs2(1.0 + a)))
            for k in range(rows.shape[1]):
                first, second = rows[j, k], rows[j + 1, k]
                rows[j, k], rows[j + 1, k] = plus * (first + second), minus * (first - second)
            j += 1
        j += 1
