"""Blaschke forms, their basis, and the distance between tuples."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .kernels import products as kernels


def _points(z: ArrayLike) -> np.ndarray:
    return checks.numeric(z, "z").astype(complex)


def basis(poles: ArrayLike, z: ArrayLike) -> np.ndarray:
    """Evaluate the Takenaka-Malmquist basis.

    Parameters
    ----------
    poles : array_like
        The points a_k, inside the unit disc. They may repeat.
    z : array_like
        Where to evaluate, of any shape.

    Returns
    -------
    ndarray
        Row k holds B_k(z).

    References
    ----------
    T. Qian and J. Wang, "An enhancement algorithm for cyclic adaptive Fourier decomposition",
    arXiv:1803.08422 (2018), equation (2).

    Examples
    --------
    >>> import numpy as np, cafd
    >>> cafd.basis([0, 0, 0], 0.5).real  # With all poles at 0, it is 1, z, z**2.
    array([1.  , 0.5 , 0.25])
    """
    a, points = checks.poles(poles), _points(z)
    return kernels.basis_rows(a, points.ravel()).reshape(a.size, *points.shape)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class BlaschkeForm:
    """The function sum of c_k B_k(z). Call it on a number or an array.

    Parameters
    ----------
    poles : array_like
        The points a_k, inside the unit disc. The form is singular at 1/conj(a_k).
    coefficients : array_like
        One c_k for each pole, or channels by poles.

    Examples
    --------
    >>> import numpy as np, cafd
    >>> cafd.BlaschkeForm([0.6], [1])([0, 1]).real.round(6)  # 0.8 / (1 - 0.6 z)
    array([0.8, 2. ])
    """

    poles: np.ndarray
    coefficients: np.ndarray

    def __init__(self, poles: ArrayLike, coefficients: ArrayLike) -> None:
        a = checks.poles(poles)
        c = np.atleast_1d(checks.numeric(coefficients, "coefficients")).astype(complex)
        if a.size > 1 and c.shape == (a.size, 1):
            c = c[:, 0]
        if c.ndim > 2 or c.shape[-1] != a.size:
            raise ValueError(f"{a.size} poles need {a.size} coefficients, not shape {c.shape}")
        object.__setattr__(self, "poles", checks.frozen(a))
        object.__setattr__(self, "coefficients", checks.frozen(c))

    @property
    def degree(self) -> int:
        """The number of poles."""
        return self.poles.size

    def __call__(self, z: ArrayLike) -> Any:
        """Return the values at `z`, with channels (if any) on the first axis."""
        points = _points(z)
        rows = np.array(self.coefficients, ndmin=2)
        values = kernels.evaluate(self.poles.copy(), rows, points.ravel())
        return values.reshape(self.coefficients.shape[:-1] + points.shape)[()]

    def __reduce__(self) -> tuple:
        return type(self), (self.poles, self.coefficients)

    def __repr__(self) -> str:
        return f"BlaschkeForm(degree={self.degree})"


def tuple_distance(u: ArrayLike, v: ArrayLike) -> float:
    """Return the Euclidean distance between two tuples, in their closest order.

    Parameters
    ----------
    u, v : array_like
        Tuples of the same length.

    Returns
    -------
    float
        The minimum of ||Pu - v|| over permutations P, found as an assignment problem.

    Examples
    --------
    >>> import numpy as np, cafd
    >>> cafd.tuple_distance([0.5, 0.25j], [0.25j, 0.75])
    0.25
    """
    from scipy.optimize import linear_sum_assignment

    first, second = checks.vector(u, "u"), checks.vector(v, "v")
    if first.size != second.size:
        raise ValueError(f"the tuples differ in length: {first.size} and {second.size}")
    checks.integer(first.size, "the length of the tuples", high=4096)
    costs = abs(first[:, None] - second) ** 2
    return float(np.sqrt(costs[linear_sum_assignment(costs)].sum()))
