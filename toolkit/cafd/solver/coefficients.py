"""The coefficients and the error for given poles, whichever method chose them."""

import math

import numpy as np

from ..kernels.division import decompose
from ..kernels.products import shift_matrix
from .data import Data, Solution
from .descent import ROUNDING
from .least_squares import spikes
from .samples import Samples

EXACT_FIT = 1e-6  # A form that gets under this error may have features finer than the samples.
NEGLIGIBLE = 1e-4  # An overhang under this leaves the H2 optimum as it is.


def overhang(data: Data, poles: np.ndarray) -> float:
    """Return the energy of the H2 fit past the last term that the samples show, over its error.

    It measures how far the H2 error of the series is from the error on the samples.
    """
    if data.complete or not data.domain.reach:
        return 0.0 if data.complete else np.inf
    # Cauchy's estimate, on a circle between the rim and the singularities, mostly shows at once
    # that the tail is under rounding. That saves a tenth of the time of a small fit.
    radii = abs(poles).tolist()
    inner = max(radii) ** 0.9 + 1e-3 * (1 - max(radii))
    growth = sum(math.log((1 - inner * r) / max(inner - r, 1e-300)) for r in radii)
    if growth + data.domain.reach * math.log(inner) < math.log(ROUNDING * NEGLIGIBLE):
        return 0.0
    _, c, error = decompose(data.taylor, poles)
    power = np.linalg.matrix_power(shift_matrix(poles)[0], data.domain.reach)
    # Near the rim the series sees next to nothing of a pole that the samples see in full. So the
    # tail is divided by the share of each basis function that lies within the samples.
    tail, within = power @ c.T, (1 + ROUNDING) * np.eye(poles.size) - power @ power.conj().T
    return abs(np.vdot(tail, np.linalg.solve(within, tail))) / max(error, (ROUNDING / 10) ** 2)


def _solution(data: Data, poles: np.ndarray, c: np.ndarray, offset: np.ndarray) -> Solution:
    c = c * data.scale
    values = data.domain.synthesise(poles, c, offset)
    return Solution(poles, c, offset, data.domain.error(data.samples, values))


def best_coefficients(data: Data, poles: np.ndarray, known: float | None = None) -> Solution:
    """Return the best form with these poles. `known` is its overhang, if that is known already.

    The coefficients are <f, B_k> if the overhang is negligible, and otherwise those of least
    squares on the samples, unless these would make a spike between the samples.
    """
    if (overhang(data, poles) if known is None else known) > NEGLIGIBLE:
        samples = Samples(data, contracted=False)
        found, error = samples.solve(poles)[:2]
        if (
            samples.problem.shifted
            and not samples.problem.constant
            and data.freedom(poles.size) > 0
        ):
            # An exact fit of a real signal may need an offset that is not the samples' mean.
            unlimited, error = Samples(data, limited=False).solve(poles)[:2]
            found = unlimited if error < EXACT_FIT**2 else found
        narrow = spikes(samples.problem, poles, found)
        if error < EXACT_FIT**2 or not narrow:
            offset = data.offset + data.scale * found[:, -1].real
            return _solution(data, poles, found[:, :-1].copy(), offset)._replace(spikes=narrow)
    return _solution(data, poles, decompose(data.taylor, poles)[1], data.offset)
