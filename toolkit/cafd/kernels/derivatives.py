"""The gradient dE/d(conj a): the fast form, and the paper's derivative recursion."""

import numpy as np

from ..runtime.jit import jit
from .division import decompose, divide, divide_form
from .products import abs2, reciprocal, weight


@jit
def gradient_into(
    rest: np.ndarray, coefficients: np.ndarray, poles: np.ndarray, rows: np.ndarray, out: np.ndarray
) -> None:
    """Write g_l(a_l) conj(r(a_l)) from a projection, which is used up. `rows` is n x n scratch."""
    out[:] = 0.0
    for channel in range(rest.shape[0]):
        form = coefficients[channel]
        divide_form(form, poles, rows)  # its diagonal is g_l(a_l)
        divide(rest[channel], poles, form)  # r and its projection agree at the poles
        for j in range(poles.size):
            a, value = poles[j], 0j
            for k in range(j, -1, -1):
                value = weight(poles[k]) * form[k] + (a - poles[k]) * value
                value *= reciprocal(1.0 - poles[k].conjugate() * a)
            out[j] += rows[j, j] * value.conjugate()


@jit
def gradient(taylor: np.ndarray, poles: np.ndarray) -> np.ndarray:
    """Return dE/d(conj a), in 2n passes over the series."""
    rest, coefficients, _ = decompose(taylor, poles)
    out = np.empty_like(poles)
    gradient_into(rest, coefficients, poles, np.empty((poles.size, poles.size), np.complex128), out)
    return out


@jit
def derivative_recursion(series: np.ndarray, poles: np.ndarray) -> tuple[complex, complex]:
    """Return f_n(a_n) and f_n'(a_n) by the paper's pointwise recursion, for distinct poles."""
    n = poles.size
    values = np.zeros(n, np.complex128)
    z, slope = poles[n - 1], 0j
    for k in range(series.size - 1, -1, -1):
        slope = slope * z + values[n - 1]
        for i in range(n):
            values[i] = values[i] * poles[i] + series[k]
    for j in range(n - 1):
        a = poles[j]
        inverse, gap = reciprocal(z - a), 1.0 - abs2(a)
        slope *= 1.0 - a.conjugate() * z
        slope = (slope - (values[n - 1] - values[j]) * gap * inverse) * inverse
        for i in range(j + 1, n):
            top = (1.0 - a.conjugate() * poles[i]) * values[i] - gap * values[j]
            values[i] = top * reciprocal(poles[i] - a)
    return values[n - 1], slope


@jit
def paper_gradient(taylor: np.ndarray, poles: np.ndarray) -> np.ndarray:
    """Return dE/d(conj a) by the paper's formula, shifting each pole to the last place."""
    n = poles.size
    out = np.zeros(n, np.complex128)
    shifted = np.empty_like(poles)
    for j in range(n):
        for k in range(n):
            shifted[k] = poles[(j + 1 + k) % n]
        for channel in range(taylor.shape[0]):
            value, slope = derivative_recursion(taylor[channel], shifted)
            out[j] += value * ((1.0 - abs2(poles[j])) * slope.conjugate())
            out[j] -= poles[j] * abs2(value)
    return out
