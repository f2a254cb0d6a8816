"""The poles of exact rational data on uneven points, from the range of their Loewner matrix."""

import numpy as np

from ..signals.inputs import Data
from .denominator import pair_up
from .hankel import inside


def exact_poles(signal: Data, degree: int, seed: int) -> np.ndarray:
    """Return the poles of a response if its points show a rank of at most `degree`; else none.

    The columns of (H(x) - H(y)) / (x - y) lie in the span of the 1/(x - pole), which
    multiplication by x maps into itself, but for a constant.
    """
    hz, rng = signal.domain.axis()[0], np.random.default_rng(seed)
    weights = np.ones(hz.size) if signal.weights is None else signal.weights.reshape(-1, hz.size)
    usable = np.flatnonzero(np.atleast_2d(weights).all(axis=0))
    usable = usable[np.unique(hz[usable], return_index=True)[1]]
    usable = usable[:: 1 + usable.size // max(120, 8 * degree)]
    if usable.size <= degree + 1:
        return np.zeros(0, complex)
    z, values = signal.domain.at(hz[usable]).conj(), signal.centred[:, usable]
    size = np.sqrt(abs(np.gradient(z)))  # evens out bands that span decades
    (x, left, rows), (y, right, columns) = (
        (np.r_[z[k::2], z[k::2].conj()], np.c_[values[:, k::2], values[:, k::2].conj()], size[k::2])
        for k in (0, 1)
    )
    rows, width = np.tile(rows, 2)[:, None], degree + 4
    mix = rng.standard_normal((len(values), width))
    probes = np.tile(columns, 2)[:, None] * rng.standard_normal((y.size, width))
    cauchy = rows / (x[:, None] - y + 1e-300)
    sketch = (left.T @ mix) * (cauchy @ probes) - cauchy @ ((right.T @ mix) * probes)
    u, spread, _ = np.linalg.svd(sketch, full_matrices=False)
    rank = min(degree, int(np.count_nonzero(spread > 1e-13 * spread[0])))
    if not rank or spread[min(rank, spread.size - 1)] > 1e-5 * spread[0]:
        return np.zeros(0, complex)
    shift = np.linalg.lstsq(np.c_[u[:, :rank], rows], x[:, None] * u[:, :rank])[0][:rank]
    poles = inside(np.linalg.eigvals(shift), 1e-13)
    pair_up(poles)
    return poles
