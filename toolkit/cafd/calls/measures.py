"""The public functions that measure a function against poles and grids."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks, kernels
from ..kernels.division import decompose
from ..paper import algorithm3_feval, gradient_by_recursion, polar_grid
from ..signals.inputs import as_signal


def energy(f: Any, poles: ArrayLike, *, samples: int | None = None) -> float:
    """Return the energy E = sum of |<f, B_k>|^2, over all channels.

    Parameters
    ----------
    f, samples
        As in `approximate`. A real signal stands for the F in offset + Re zF.
    poles : array_like
        Points inside the disc.

    Returns
    -------
    float
    """
    a, signal = checks.poles(poles), as_signal(f, samples)
    return float((np.linalg.norm(decompose(signal.taylor, a)[1]) * signal.scale) ** 2)


def gradient(
    f: Any, poles: ArrayLike, *, samples: int | None = None, recursion: bool = False
) -> np.ndarray:
    """Return the Wirtinger derivative dE/d(conj a): half the gradient in real coordinates.

    Parameters
    ----------
    f, poles, samples
        As in `energy`.
    recursion : bool
        Use the paper's derivative recursion. It divides by a_j - a_l, so it loses digits as
        poles approach each other; the default formula does not.

    Returns
    -------
    ndarray
        One complex number for each pole.
    """
    a, signal = checks.poles(poles), as_signal(f, samples)
    kernel = gradient_by_recursion if recursion else kernels.gradient
    slope = np.sum([kernel(series, a) for series in signal.taylor], axis=0)
    return slope * signal.scale * signal.scale


def remainder_series(f: Any, poles: ArrayLike, *, samples: int | None = None) -> np.ndarray:
    """Return the Taylor coefficients of the paper's f_{n+1}, the remainder after n poles.

    Parameters
    ----------
    f, samples
        As in `energy`.
    poles : array_like
        Points inside the disc. With none, the result is the series of f itself.

    Returns
    -------
    ndarray
        Lowest power first, as far as they are above rounding. Their norm is the H2 error.
    """
    a = checks.poles(poles) if np.size(poles) else np.zeros(0, complex)
    signal = as_signal(f, samples)
    rest = decompose(signal.taylor, a)[0] * signal.scale
    return rest[0] if len(rest) == 1 else rest


def feval(f: Any, radii: int = 100, *, angles: int = 256, samples: int | None = None) -> np.ndarray:
    """Evaluate <f, e_z> on the polar grid by FFT: the paper's Algorithm 3.

    Parameters
    ----------
    f, samples
        As in `energy`.
    radii, angles : int
        The nodes are z = (m / radii) exp(2 pi i j / angles), for m = 1 .. radii - 1 and
        j = 0 .. angles - 1.

    Returns
    -------
    ndarray
        Shape (radii - 1, angles), after a channel axis if f has one.
    """
    signal = as_signal(f, samples)
    circles, angles = polar_grid(radii, angles, len(signal.taylor))
    values = algorithm3_feval(signal.taylor, circles, angles)
    values *= signal.scale
    return values[0] if len(values) == 1 else values
