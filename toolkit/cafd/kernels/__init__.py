"""The paper's kernels, to call from Python or from your own ``@numba.njit`` functions.

A `series` holds the Taylor coefficients of a function f, lowest power first, and nothing is
normalised. `poles` are the points a_1 .. a_n inside the unit disc. Arguments may be real or
complex arrays, or lists, and are never changed. Bad ones raise ValueError or TypeError.

Equations are numbered as in T. Qian and J. Wang (2018), "An Enhancement Algorithm for Cyclic
Adaptive Fourier Decomposition", arXiv:1803.08422.

The modules of this package hold the tuned code, which checks nothing and is not public. There a
`taylor` array is C-contiguous complex128, channels by Taylor coefficients.
"""

import numpy as np

from ..checks import INSIDE, MAX_NODES
from ..runtime.jit import c2c, jit, public
from .backtracking import SHORTEST_MOVE, first_trial, rise
from .division import decompose, divide, divide_form, horner, squared_norm
from .grids import first_maximum, fold
from .products import abs2, reciprocal

__all__ = ["basis", "cgd_step", "derivative_recursion", "gradient", "grid_argmax", "remainder"]

_TINY, _HUGE = 1e-280, 1e280  # Energies are squares. Between these, they fit in a float64.


@public
def basis(poles: np.ndarray, z: np.ndarray) -> np.ndarray:
    """Evaluate the Takenaka-Malmquist basis, equation (2) of the paper.

    Parameters
    ----------
    poles : array_like
        Points inside the disc. They may repeat.
    z : array_like
        The points at which to evaluate, in one dimension. At a singularity, 1/conj(a), the
        result is NaN.

    Returns
    -------
    ndarray
        B_k(z), poles by points.

    References
    ----------
    Qian and Wang (2018), arXiv:1803.08422, Section 1.

    Examples
    --------
    With every pole at 0, the basis is 1, z, z^2, ...

    >>> import cafd
    >>> cafd.kernels.basis([0, 0, 0], [0.5]).real.ravel()
    array([1.  , 0.5 , 0.25])
    """
    poles, z = _as_poles(poles), _as_vector(z, "z must be one-dimensional and finite")
    rows = np.empty((poles.size, z.size), np.complex128)
    product = np.ones_like(z)  # the Blaschke product of the poles so far
    for k, a in enumerate(poles):
        for i in range(z.size):
            term = product[i] * reciprocal(1 - a.conjugate() * z[i])
            rows[k, i] = np.sqrt(1 - abs2(a)) * term
            product[i] = (z[i] - a) * term
    return rows


@public
def remainder(series: np.ndarray, poles: np.ndarray) -> np.ndarray:
    """Take the poles out of f one by one, by equation (10) of the paper.

    Parameters
    ----------
    series : array_like
        The Taylor coefficients of f.
    poles : array_like
        Points inside the disc. They may repeat, and there may be none.

    Returns
    -------
    ndarray
        The Taylor coefficients of f_{n+1}, as many as in `series`. Their squared norm is the
        squared error of the best form with these poles.

    References
    ----------
    Qian and Wang (2018), arXiv:1803.08422, Section 2.

    Examples
    --------
    A pole at 0 takes the constant term, and divides the rest by z.

    >>> import cafd
    >>> cafd.kernels.remainder([1, 2, 3], [0]).real
    array([2., 3., 0.])
    """
    rest, poles = _as_series(series), _as_poles(poles)
    for a in poles:
        # Horner's rule, y_k = c_k + a y_{k+1}, divides by z - a and ends at y_0 = f(a).
        # The next remainder has the coefficients y_{k+1} - conj(a) y_k.
        y = 0j
        for k in range(rest.size - 1, -1, -1):
            above, y = y, rest[k] + a * y
            rest[k] = above - a.conjugate() * y
    return rest


@public
def derivative_recursion(series: np.ndarray, poles: np.ndarray) -> tuple[complex, complex]:
    """Find f_n(a_n) and f_n'(a_n), by equation (10) and the recursion after equation (12).

    Parameters
    ----------
    series : array_like
        The Taylor coefficients of f.
    poles : array_like
        At least one point inside the disc. The recursion divides by their differences, so it
        loses digits as they crowd, and they must be at least 1e-5 apart.

    Returns
    -------
    value, derivative : complex
        Those of f_n, the remainder after all poles but the last, at the last pole.

    References
    ----------
    Qian and Wang (2018), arXiv:1803.08422, Section 2.

    Examples
    --------
    After a pole at 0, the remainder of z^3 is z^2.

    >>> import cafd
    >>> value, derivative = cafd.kernels.derivative_recursion([0, 0, 0, 1], [0, 0.5])
    >>> print(value.real, derivative.real)
    0.25 1.0
    """
    series, poles = _as_series(series), _as_poles(poles)
    if poles.size == 0:
        raise ValueError("poles is empty, but the recursion needs a last pole")
    z, derivative = poles[-1], 0j
    values = np.zeros_like(poles)
    for c in series[::-1]:  # Horner's rule gives f at every pole, and f' at the last.
        derivative = derivative * z + values[-1]
        for i in range(poles.size):
            values[i] = values[i] * poles[i] + c
    for j, a in enumerate(poles[:-1]):  # Each pass goes from f_j to f_{j+1}.
        if np.abs(poles[j + 1 :] - a).min() < 1e-5:
            raise ValueError("the paper's recursion needs distinct poles, at least 1e-5 apart")
        derivative *= (1 - a.conjugate() * z) / (z - a)
        derivative -= (values[-1] - values[j]) * (1 - abs2(a)) / (z - a) ** 2
        for i in range(j + 1, poles.size):
            top = (1 - a.conjugate() * poles[i]) * values[i] - (1 - abs2(a)) * values[j]
            values[i] = top / (poles[i] - a)
    return values[-1], derivative


@public
def gradient(series: np.ndarray, poles: np.ndarray) -> np.ndarray:
    """Find the gradient of the energy, from equation (12) of the paper.

    Parameters
    ----------
    series : array_like
        The Taylor coefficients of f.
    poles : array_like
        Points inside the disc. They may repeat.

    Returns
    -------
    ndarray
        The Wirtinger derivative dE/d(conj a) for each pole. It points uphill, and is half the
        gradient in real coordinates.

    References
    ----------
    Qian and Wang (2018), arXiv:1803.08422, Section 2.

    Examples
    --------
    For f(z) = z the energy is (1 - |a|^2) |a|^2, and its derivative is a (1 - 2 |a|^2).

    >>> import cafd
    >>> cafd.kernels.gradient([0, 1], [0.5]).real.round(12)
    array([0.25])
    """
    # With the pole a moved to the last place, equation (12) says that
    #     dE/d(conj a) = f_n(a) conj((1 - |a|^2) f_n'(a) - conj(a) f_n(a)).
    # By equation (10) the bracket is f_{n+1}(a), and f_{n+1} is the same in any order of the
    # poles. So one division serves them all, and no difference of poles is divided by.
    rest, poles = _as_series(series, 0.0, _HUGE), _as_poles(poles)
    coefficients, rows = np.empty_like(poles), np.empty((poles.size, poles.size), np.complex128)
    divide(rest, poles, coefficients)  # This is `remainder` in place, and also gives <f, B_k>.
    divide_form(coefficients, poles, rows)  # The diagonal gets f_n(a), with each pole as the last.
    return np.diag(rows) * np.conj(horner(rest, poles))


@public
def grid_argmax(series: np.ndarray, radii: int, angles: int) -> tuple[complex, float]:
    """Find the best node of the polar grid (15), by equation (17) and Algorithm 3 of the paper.

    Parameters
    ----------
    series : array_like
        The Taylor coefficients of f.
    radii, angles : int
        The nodes are z = (m / radii) exp(2 pi i j / angles), for m = 1 .. radii - 1 and
        j = 0 .. angles - 1, as in `cafd.feval`. There may be up to 2^24 of them.

    Returns
    -------
    node : complex
        The node with the largest gain. Of equal ones it is the first, by m and then by j.
    gain : float
        |<f, e_z>|^2 = (1 - |z|^2) |f(z)|^2, the energy that a pole at that node takes.

    References
    ----------
    Qian and Wang (2018), arXiv:1803.08422, Sections 3 and 4.

    Examples
    --------
    >>> import cafd
    >>> node, gain = cafd.kernels.grid_argmax([1, 1], 100, 256)
    >>> print(f"{node:.2f} {gain:.4f}")
    0.50+0.00j 1.6875
    """
    series, (radii, angles) = _as_series(series, _TINY, _HUGE), _as_counts(radii, angles)
    # On the circle of radius r, <f, e_z> is the Fourier series of sqrt(1 - r^2) r^k c_k.
    # The angles cannot tell k from k + angles, so `fold` adds those terms together.
    values = np.empty((radii - 1, angles), np.complex128)
    for m in range(1, radii):
        fold(series, m / radii, values[m - 1])
    c2c(values, values, np.ones(1, np.int64), False, 1.0, 1)  # the inverse FFT of each row
    gains = (values.real**2 + values.imag**2).ravel()
    best = first_maximum(gains)
    m, j = 1 + best // angles, best % angles
    return m / radii * np.exp(2j * np.pi * j / angles), gains[best]


@public
def cgd_step(
    series: np.ndarray, poles: np.ndarray, beta: float, neighbourhood: float
) -> np.ndarray:
    """Take one step of Algorithm 1 of the paper: equation (7), with the backtracking of (9).

    Parameters
    ----------
    series : array_like
        The Taylor coefficients of f.
    poles : array_like
        Points inside the disc. They may repeat.
    beta : float
        The factor that shrinks a refused step, above 0 and below 0.999. The steps that are tried
        are its powers, so a tiny one makes them coarse.
    neighbourhood : float
        The farthest that a pole may move, above 0.

    Returns
    -------
    ndarray
        New poles inside the disc, with more energy. If no step gains more than rounding, as at
        a stationary point, they equal the given ones.

    References
    ----------
    Qian and Wang (2018), arXiv:1803.08422, Section 2.

    Examples
    --------
    The best pole for f(z) = z has |a|^2 = 1/2.

    >>> import cafd
    >>> poles = [0.3]
    >>> for _ in range(50):
    ...     poles = cafd.kernels.cgd_step([0, 1], poles, 0.5, 0.05)
    >>> (abs(poles) ** 2).round(6)
    array([0.5])
    """
    series, poles = _as_series(series, _TINY, _HUGE), _as_poles(poles)
    if not (0 < beta < 0.999 and 0 < neighbourhood < np.inf):
        raise ValueError("beta must be above 0 and below 0.999, neighbourhood above 0 and finite")
    taylor, slope = series.reshape(1, -1), gradient(series, poles)
    rest, coefficients, error = decompose(taylor, poles)
    energy = squared_norm(coefficients[0])
    # The first trial is the longest step s that the disc and the neighbourhood allow.
    step = first_trial(poles, slope, float(beta), float(neighbourhood))
    while squared_norm(step * slope) >= SHORTEST_MOVE**2:
        trial = poles + step * slope
        wanted = squared_norm(np.sqrt(step / 2) * slope)  # (s / 2) ||grad E||^2, without overflow
        if rise(taylor, trial, energy, error, (rest, coefficients))[0] >= wanted:
            return trial
        step *= beta
    return poles


# Values are checked in compiled code, so that a caller's own compiled function is covered too.


@jit
def _as_vector(values: np.ndarray, complaint: str) -> np.ndarray:
    """Return a contiguous complex copy."""
    vector = np.asarray(values).astype(np.complex128).ravel()
    if np.asarray(values).ndim > 1 or not np.isfinite(vector).all():
        raise ValueError(complaint)
    return vector


@jit
def _as_series(values: np.ndarray, least: float = 0.0, most: float = np.inf) -> np.ndarray:
    series = _as_vector(values, "series must be one-dimensional and finite")
    if series.size == 0:
        raise ValueError("series is empty")
    if series.any() and not least <= squared_norm(series) <= most:
        raise ValueError("series is too large or too small: scale its norm into 1e-140 .. 1e140")
    return series


@jit
def _as_poles(values: np.ndarray) -> np.ndarray:
    poles = _as_vector(values, "poles must be one-dimensional and finite")
    if (poles.real**2 + poles.imag**2 >= INSIDE**2).any():
        raise ValueError("poles has a point on or outside the unit circle; each needs |a| < 1")
    return poles


@jit
def _as_counts(radii: int, angles: int) -> tuple[int, int]:
    if not (radii >= 2 and angles >= 1 and radii % 1 == angles % 1 == 0):
        raise ValueError("the grid needs nodes: radii and angles are integers, at least 2 and 1")
    if (radii - 1.0) * angles > MAX_NODES:
        raise ValueError("the grid is too large for memory; use fewer radii or angles")
    return int(radii), int(angles)
