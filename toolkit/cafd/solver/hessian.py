"""The quadratic model of the squared error, for a step in the denominator.

With the step q -> q (1 + z h), h = sum x_k B_k, the fit F and the remainder r, let
y = P+(z h F conj(B)). Then the squared error changes by

    2 Re <y, r> + ||y||^2 - 2 Re <z h y, r>

to second order, less a term that vanishes with the gradient. See docs/method.md.
"""

import numpy as np

from ..kernels.division import copy, divide, divide_form
from ..kernels.products import abs2, weight
from ..runtime.jit import jit, jit_sum
from .denominator import real_basis

# Below this squared error, normal equations would lose the small directions to rounding.
_GRADED = 1e-10


@jit
def workspace(channels: int, n: int) -> tuple:
    """Allocate what `linearise` and `assemble` work in."""
    wide = np.zeros((3, n, channels * n), np.complex128)
    square = np.zeros((5, n, n), np.complex128)
    return wide, square, np.empty((2, 2 * n), np.complex128), np.empty((channels, n), np.complex128)


@jit
def linearise(rest: np.ndarray, coefficients: np.ndarray, poles: np.ndarray, work: tuple) -> None:
    """Fill the workspace from a projection, which is used up.

    Row j of wide[0] is y for h = B_j, and of wide[1] is <z B_j B_k, r>, channel after channel.
    """
    wide, square, (doubled, form), overlap = work[0], work[1], (work[2][0], work[2][1]), work[3]
    n, rows = poles.size, square[0]
    for j in range(n):
        doubled[j] = doubled[2 * n - 1 - j] = poles[j]
    for channel in range(rest.shape[0]):
        divide_form(coefficients[channel], poles, rows)
        for j in range(n):
            for k in range(n):
                wide[0, j, channel * n + k] = rows[j, k] if k <= j else 0j
        divide(rest[channel], doubled, form)
        copy(form[:n], overlap[channel])
        origin = 0j
        for k in range(2 * n - 1, -1, -1):  # the backward shift, in the basis
            a, w, c = doubled[k], weight(doubled[k]), form[k]
            form[k] = a.conjugate() * c + w * origin
            origin = w * c - a * origin
        divide_form(form, doubled, rows)
        for j in range(n):
            for k in range(n):
                wide[1, j, channel * n + k] = rows[n - 1 - j, k].conjugate()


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
def _whiten(wide: np.ndarray, steps: np.ndarray, floor: float, real: bool) -> None:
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
def assemble(
    poles: np.ndarray, error: float, real: bool, work: tuple, system: np.ndarray, slope: np.ndarray
) -> np.ndarray:
    """Write the real Hessian and damping metric into system[0] and system[1], and the slope.

    Returns the matrix whose row j is the step x_k / sqrt(1 - |a_k|^2) that variable j stands for.
    The first n variables are real parts; with `real`, they alone keep the denominator real.
    """
    wide, square, overlap = work[0], work[1], work[3].reshape(work[3].size)
    n, steps, gram, bend, metric = poles.size, square[1], square[2], square[3], square[4]
    steps[:] = 0.0
    metric[:] = 0.0
    for j in range(n):
        metric[j, j] = 1.0 / (1.0 - abs2(poles[j]))  # hyperbolic: shorter steps near the rim
        steps[j, j] = np.sqrt(metric[j, j].real)
    if real:
        real_basis(poles, wide[0])
        real_basis(poles, wide[1])
        real_basis(poles, steps)
    if error < _GRADED:
        _whiten(wide, steps, error, real)
        _gram(steps, square[0], metric)
    _gram(wide[0], wide[2], gram)
    np.dot(wide[1], wide[0].T, bend)
    for j in range(n):
        pull = _inner(wide[0, j], overlap)
        slope[j], slope[n + j] = pull.real, pull.imag
        for k in range(n):
            g, s, m = gram[j, k], bend[j, k] + bend[k, j], metric[j, k]
            system[0, j, k], system[1, j, k] = g.real - s.real, m.real
            system[0, n + j, k], system[1, n + j, k] = g.imag + s.imag, m.imag
            system[0, n + j, n + k], system[1, n + j, n + k] = g.real + s.real, m.real
    return steps


@jit_sum
def dot(u: np.ndarray, v: np.ndarray, count: int) -> float:
    """Return the dot product of the first `count` entries of two real vectors."""
    total = 0.0
    for k in range(count):
        total += u[k] * v[k]
    return total


@jit
def solve(system: np.ndarray, damping: float, slope: np.ndarray, size: int, x: np.ndarray) -> bool:
    """Solve (Hessian + damping metric) x = -slope by Cholesky; False if it is not definite.

    Numba's own Cholesky allocates, and reports this everyday case by raising.
    """
    factor = system[2]
    for j in range(size):
        for k in range(j + 1):
            entry = system[0, j, k] + damping * system[1, j, k] - dot(factor[j], factor[k], k)
            if k < j:
                factor[j, k] = entry * factor[k, k]
            elif entry > 0.0:
                factor[j, j] = 1.0 / np.sqrt(entry)
            else:
                return False
        x[j] = (-slope[j] - dot(factor[j], x, j)) * factor[j, j]
    for j in range(size - 1, -1, -1):
        x[j] *= factor[j, j]
        for k in range(j):
            x[k] -= factor[j, k] * x[j]
    return True
