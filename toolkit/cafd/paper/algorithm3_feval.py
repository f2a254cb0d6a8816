"""Algorithm 3, FEVAL: <f, e_z> on the polar grid by FFT, in slices that can be interrupted."""

import numpy as np

from ..kernels import grids as feval
from ..runtime import SLICE
from .grids import Argmax, in_slices


def polar_values(taylor: np.ndarray, radii: np.ndarray, angles: int) -> np.ndarray:
    """Return <f, e_z>, channels by radii by angles."""
    step = max(1, int(SLICE / (taylor.shape[1] + 10 * angles)))
    values = np.empty((len(taylor), radii.size, angles), complex)
    for series, rows in zip(taylor, values, strict=True):
        for m in range(0, radii.size, step):
            rows[m : m + step] = feval.feval(series, radii[m : m + step], angles)
    return values


def polar_argmax(radii: np.ndarray, angles: int) -> Argmax:
    """Return the search by FEVAL."""
    return lambda taylor: in_slices(
        lambda part: feval.polar_argmax(taylor, part, angles),
        radii,
        SLICE / (taylor.size + 10 * angles * len(taylor)),
    )
