"""New poles from a step in the denominator: q -> q (1 + z sum x_k B_k)."""

import numpy as np

from ..kernels.division import copy
from ..kernels.products import abs2, reciprocal, shift_matrix, weight
from ..runtime.jit import jit


@jit
def _weierstrass(
    poles: np.ndarray, x: np.ndarray, accuracy: float, roots: np.ndarray, work: np.ndarray
) -> bool:
    """Follow the roots from the old poles, O(n^2) a round. Say whether they settled."""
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
    """Write the poles after the finite step `x` into `roots`. `work` is 3 x n scratch."""
    if _weierstrass(poles, x, accuracy, roots, work):
        return
    # Clustered or crossing roots: eigenvalues cost more, but keep the denominator right.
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
