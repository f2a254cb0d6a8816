"""Newton's method on the H2 error of a Taylor series: the kernels that `descent` needs for it.

With the step q -> q (1 + z h), h = sum x_k B_k, the fit F and the remainder r, let
y = P+(z h F conj(B)). Then the squared error changes by

    2 Re <y, r> + ||y||^2 - 2 Re <z h y, r>

to second order, less a term that vanishes with the gradient. See docs/method.md.
"""

from typing import NamedTuple

import numpy as np

from ..kernels.division import copy, decompose_into, divide, divide_form
from ..kernels.products import abs2, weight
from ..runtime.jit import jit, jit_sum
from .descent import LEAST_DEPTH, ROUNDING_UNIT, damped_descent, real_basis

# Below this squared error, normal equations would lose the small directions to rounding.
_GRADED = 1e-10


class SeriesProblem(NamedTuple):
    """Fit a series, channels by Taylor coefficients, that goes on with zeros."""

    taylor: np.ndarray
    paired: bool  # whether the poles stay real or in conjugate pairs


@jit
def _workspace(problem: SeriesProblem, n: int) -> tuple:
    """Return room for the remainder, the coefficients, and the matrices of the model."""
    channels = problem.taylor.shape[0]
    rest, coefficients = np.empty_like(problem.taylor), np.empty((channels, n), np.complex128)
    wide, square = np.zeros((3, n, channels * n), np.complex128), np.zeros((5, n, n), np.complex128)
    return rest, coefficients, wide, square, np.empty((3, 2 * n, 2 * n))


@jit
def _series_error(problem: SeriesProblem, poles: np.ndarray, work: tuple, _: np.ndarray) -> float:
    """Return the squared error, and leave the remainder and the coefficients in `work`."""
    for a in poles:
        if not abs2(a) < 1.0 - 2.0 * LEAST_DEPTH:
            return np.inf
    return decompose_into(problem.taylor, poles, work[0], work[1])


@jit
def _expand_terms(poles: np.ndarray, work: tuple) -> np.ndarray:
    """Write the terms of the model in the basis, and return <r, B_k>. This uses up the remainder.

    Row j of wide[0] is y for h = B_j, and of wide[1] is <z B_j B_k, r>, channel after channel.
    """
    rest, coefficients, wide, n, rows = work[0], work[1], work[2], poles.size, work[3][0]
    doubled, form = np.empty(2 * n, np.complex128), np.empty(2 * n, np.complex128)
    overlap = np.empty(coefficients.size, np.complex128)
    for j in range(n):
        doubled[j] = doubled[2 * n - 1 - j] = poles[j]
    for channel in range(rest.shape[0]):
        divide_form(coefficients[channel], poles, rows)
        for j in range(n):
            for k in range(n):
                wide[0, j, channel * n + k] = rows[j, k] if k <= j else 0j
        divide(rest[channel], doubled, form)
        copy(form[:n], overlap[channel * n :])
        origin = 0j
        for k in range(2 * n - 1, -1, -1):  # the backward shift, in the basis
            a, w, c = doubled[k], weight(doubled[k]), form[k]
            form[k] = a.conjugate() * c + w * origin
            origin = w * c - a * origin
        divide_form(form, doubled, rows)
        for j in range(n):
            for k in range(n):
                wide[1, j, channel * n + k] = rows[n - 1 - j, k].conjugate()
    return overlap


@jit_sum
def _inner(u: np.ndarray, v: np.ndarray) -> complex:
    total = 0j
    for k in range(u.size):
        total += u[k].conjugate() * v[k]
    return total


@jit
def _subtract(rows: np.ndarray, j: int, k: int, share: complex) -> None:
    for i in range(rows.shape[1]):
        rows[j, i] -= share * rows[k, i]


@jit
def _orthogonalise(wide: np.ndarray, steps: np.ndarray, floor: float, real: bool) -> None:
    """Change the variables by Gram-Schmidt, so that the rows y are nearly orthogonal."""
    y = wide[0]
    for k in range(y.shape[0]):
        size = (_inner(y[k], y[k]) + floor * _inner(steps[k], steps[k])).real
        for j in range(k + 1, y.shape[0]):
            share = (_inner(y[k], y[j]) + floor * _inner(steps[k], steps[j])) * (1.0 / size)
            if real:
                share = complex(share.real, 0.0)
            _subtract(y, j, k, share)
            _subtract(wide[1], j, k, share)
            _subtract(steps, j, k, share)


@jit
def _gram(rows: np.ndarray, scratch: np.ndarray, out: np.ndarray) -> None:
    for j in range(rows.shape[0]):
        for k in range(rows.shape[1]):
            scratch[j, k] = rows[j, k].conjugate()
    np.dot(scratch, rows.T, out)


@jit
def _newton_model(problem: SeriesProblem, poles: np.ndarray, error: float, work: tuple) -> tuple:
    """Return the quadratic model in real unknowns, and the least gain that the error can show.

    system[0] is the Hessian and system[1] the metric of the damping. Row j of `steps` is the
    x_k / sqrt(1 - |a_k|^2) that unknown j stands for. The first n unknowns are real parts: for
    paired poles they are the only ones, which keeps the denominator real.
    """
    overlap, n, real = _expand_terms(poles, work), poles.size, problem.paired
    wide, square, system = work[2], work[3], work[4]
    steps, gram, bend, metric = square[1], square[2], square[3], square[4]
    slope, noise = np.empty(2 * n), ROUNDING_UNIT * np.sqrt(error)
    steps[:] = 0.0
    metric[:] = 0.0
    for j in range(n):
        metric[j, j] = 1.0 / (1.0 - abs2(poles[j]))  # The hyperbolic metric.
        steps[j, j] = np.sqrt(metric[j, j].real)
        # Rounding a pole changes the fit by eps / (1 - |a|^2), so no step can be finer.
        noise += (2e-16 * metric[j, j].real) ** 2
    if real:
        real_basis(poles, wide[0])
        real_basis(poles, wide[1])
        real_basis(poles, steps)
    if error < _GRADED:
        _orthogonalise(wide, steps, error, real)
        _gram(steps, square[0], metric)
    _gram(wide[0], wide[2], gram)
    np.dot(wide[1], wide[0].T, bend)
    for j in range(n):
        product = _inner(wide[0, j], overlap)
        slope[j], slope[n + j] = product.real, product.imag
        for k in range(n):
            g, s, m = gram[j, k], bend[j, k] + bend[k, j], metric[j, k]
            system[0, j, k], system[1, j, k] = g.real - s.real, m.real
            system[0, n + j, k], system[1, n + j, k] = g.imag + s.imag, m.imag
            system[0, n + j, n + k], system[1, n + j, n + k] = g.real + s.real, m.real
    return (poles, steps, system, slope, n if real else 2 * n), noise


@jit_sum
def _dot(u: np.ndarray, v: np.ndarray, count: int) -> float:
    """Return the dot product of the first `count` entries of two real vectors."""
    total = 0.0
    for k in range(count):
        total += u[k] * v[k]
    return total


@jit
def _cholesky_solve(
    system: np.ndarray, damping: float, slope: np.ndarray, size: int, x: np.ndarray
) -> bool:
    """Solve (Hessian + damping metric) x = -slope by Cholesky; False if it is not definite.

    Numba's own Cholesky allocates, and reports this everyday case by raising.
    """
    factor = system[2]
    for j in range(size):
        for k in range(j + 1):
            entry = system[0, j, k] + damping * system[1, j, k] - _dot(factor[j], factor[k], k)
            if k < j:
                factor[j, k] = entry * factor[k, k]
            elif entry > 0.0:
                factor[j, j] = 1.0 / np.sqrt(entry)
            else:
                return False
        x[j] = (-slope[j] - _dot(factor[j], x, j)) * factor[j, j]
    for j in range(size - 1, -1, -1):
        x[j] *= factor[j, j]
        for k in range(j):
            x[k] -= factor[j, k] * x[j]
    return True


@jit
def _newton_step(model: tuple, damping: float, x: np.ndarray) -> tuple[float, float, float]:
    """Write the damped step. Its length is infinite if the damping is too weak for a minimum."""
    poles, steps, system, slope, size = model
    n, length, longest = poles.size, 0.0, 0.0
    solution = np.zeros(2 * n)
    if not _cholesky_solve(system, damping, slope, size, solution):
        return 0.0, np.inf, np.inf
    x[:] = 0.0
    for j in range(n):
        value = complex(solution[j], solution[n + j])
        for k in range(min(n, j + 2)):
            x[k] += value * steps[j, k]
    for k in range(n):
        length += abs2(x[k])
        longest = max(longest, abs2(x[k]))
        x[k] *= weight(poles[k])
    return damping * length - _dot(slope, solution, size), length, longest


descend_on_series = damped_descent(_workspace, _series_error, _newton_model, _newton_step)
