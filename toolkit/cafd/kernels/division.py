"""The remainder recursion f_j -> f_{j+1}, as synthetic division of Taylor series.

This is equation (10) of the paper, tuned. Read `kernels.remainder` first: it is the plain loop
that `divide` is tested against.
"""

import numpy as np
from numba import uint64

from ..runtime.jit import jit, jit_sum, jitable
from .lanes import WIDTH, fma, lane, push, zeros
from .products import abs2, weight


@jit
def divide(series: np.ndarray, poles: np.ndarray, coefficients: np.ndarray) -> None:
    """Replace one series by its remainder after all poles, and write each <f, B_k>.

    For one pole, y_k = c_k + a y_{k+1} and r_k = y_{k+1} - conj(a) y_k, with y_0 = f(a).
    Each link of that chain waits for the one before, so eight poles run at once in SIMD lanes,
    each two coefficients behind the lane that feeds it.
    """
    size, zero = series.size, zeros()
    for first in range(0, poles.size, WIDTH):
        last = min(WIDTH, poles.size - first) - 1
        a_re = a_im = minus_re = minus_im = zero
        for j in range(last, -1, -1):
            a = poles[first + j]
            a_re, a_im = push(a_re, a.real), push(a_im, a.imag)
            minus_re, minus_im = push(minus_re, -a.real), push(minus_im, -a.imag)
        y_re = y_im = r_re = r_im = old_re = old_im = zero
        for k in range(size - 1, -2 * last - 1, -1):
            c = series[uint64(k)] if k >= 0 else 0j
            new_re = fma(minus_im, y_im, fma(a_re, y_re, push(old_re, c.real)))
            new_im = fma(a_im, y_re, fma(a_re, y_im, push(old_im, c.imag)))
            old_re, old_im = r_re, r_im
            r_re = fma(minus_im, new_im, fma(minus_re, new_re, y_re))
            r_im = fma(a_im, new_re, fma(minus_re, new_im, y_im))
            y_re, y_im = new_re, new_im
            if k + 2 * last < size:
                series[uint64(k + 2 * last)] = complex(lane(r_re, last), lane(r_im, last))
            if k <= 0 and k % 2 == 0:
                j = -k // 2
                coefficients[first + j] = complex(lane(y_re, j), lane(y_im, j))
    for j in range(poles.size):
        coefficients[j] *= weight(poles[j])


@jit
def horner(series: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Return the values of one series at a few points, which run side by side."""
    values = np.zeros_like(points)
    for c in series[::-1]:
        for j in range(points.size):
            values[j] = values[j] * points[j] + c
    return values


@jit_sum
def squared_norm(series: np.ndarray) -> float:
    """Return the sum of |c_k|^2 for one series."""
    total = 0.0
    for k in range(series.size):
        total += series[k].real * series[k].real + series[k].imag * series[k].imag
    return total


@jit
def significant(series: np.ndarray, power: np.ndarray) -> tuple[int, float]:
    """Sum |c_k|^2 over channels into `power`. Return the count above rounding, and the total."""
    total, tail = 0.0, 0.0
    for row in series:
        total += squared_norm(row)
        for k in range(row.size):
            power[k] += abs2(row[k])
    for k in range(power.size - 1, 0, -1):
        tail += power[k]
        # The tail is kept once it exceeds the rounding of an FFT, or a quarter of that if this
        # coefficient stands out from the rounding by itself.
        if tail > 4e-15**2 * total or (power[k] > 1e-32 * total and tail > 1e-30 * total):
            return k + 1, total
    return 1, total


@jit
def copy(source: np.ndarray, target: np.ndarray) -> None:
    """Copy a vector. Slice assignment takes seconds to compile and may allocate."""
    for k in range(source.size):
        target[k] = source[k]


@jit
def decompose_into(
    taylor: np.ndarray, poles: np.ndarray, rest: np.ndarray, coefficients: np.ndarray
) -> float:
    """Fill in the last remainder and the coefficients, and return the squared error."""
    total = 0.0
    for channel in range(taylor.shape[0]):
        copy(taylor[channel], rest[channel])
        divide(rest[channel], poles, coefficients[channel])
        total += squared_norm(rest[channel])
    return total


@jitable
def decompose(taylor: np.ndarray, poles: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """Return the last remainder, the coefficients <f, B_k> and the squared error."""
    rest = np.empty_like(taylor)
    coefficients = np.empty((taylor.shape[0], poles.size), np.complex128)
    return rest, coefficients, decompose_into(taylor, poles, rest, coefficients)


@jit
def divide_form(form: np.ndarray, poles: np.ndarray, rows: np.ndarray) -> None:
    """Divide a Blaschke form by its own poles, last first, in O(n) for each.

    `form` holds coefficients in the basis of `poles` and is overwritten. Row i of `rows`, counted
    from its end, gets the leading coefficients of the analytic part of conj(e_a) g, where a is
    pole i from the end and g the remainder so far. Entries past a's own index are left alone:
    they are zero. With n rows, the diagonal is the paper's f_n(a), with each pole as the last.
    """
    size, count = poles.size, rows.shape[0]
    for j in range(size - 1, size - count - 1, -1):
        a, row = poles[j], rows[j - size + count]
        s = weight(a)
        origin = 0j  # the value at 0 of the part of y that lies past index k
        for k in range(j, -1, -1):
            p, w = poles[k], weight(poles[k])
            d = 1.0 - a * p.conjugate()
            carry = complex(w * origin.real, w * origin.imag)
            y = (form[k] + a * carry) * complex(d.real / abs2(d), -d.imag / abs2(d))
            form[k] = (p - a).conjugate() * y + carry
            origin = complex(w * y.real, w * y.imag) - p * origin
            if k < row.size:
                row[k] = complex(s * y.real, s * y.imag)


@jit
def removal_costs(taylor: np.ndarray, poles: np.ndarray) -> np.ndarray:
    """Return the energy lost by dropping each pole while the others stay."""
    coefficients = decompose(taylor, poles)[1]
    rows = np.zeros((poles.size, poles.size), np.complex128)
    costs = np.zeros(poles.size)
    for channel in range(taylor.shape[0]):
        divide_form(coefficients[channel], poles, rows)
        for j in range(poles.size):
            costs[j] += (1.0 - abs2(poles[j])) * abs2(rows[j, j])
    return costs
