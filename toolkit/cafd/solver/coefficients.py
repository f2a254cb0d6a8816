"""The coefficients and the error for given poles, whichever method chose them."""

import math
from typing import NamedTuple

import numpy as np

from ..kernels.division import decompose
from ..kernels.products import shift_matrix
from ..signals.inputs import Data
from .least_squares import spikes
from .samples import Samples

EXACT = 1e-6  # a form that gets under this error may have features finer than the samples
SAME = 1e-4  # of the squared error: a tail under this share leaves the H2 optimum as it is


class Solution(NamedTuple):
    """A form in the signal's own units, with its relative error on the samples."""

    poles: np.ndarray
    coefficients: np.ndarray
    offset: np.ndarray
    error: float
    spikes: bool = False  # whether it peaks between the samples


def overhang(signal: Data, poles: np.ndarray, c: np.ndarray, error: float) -> float:
    """Return the energy of a form past the last term that the samples show, over `error`.

    It measures how far the H2 error is from the error on the samples.
    """
    reach, error = signal.domain.reach, max(error, 1e-28)
    if signal.whole or not reach:
        return 0.0 if reach else np.inf
    # Cauchy's estimate on a circle between the rim and the singularities saves the matrix power.
    radii = abs(poles).tolist()
    inner = max(radii) ** 0.9 + 1e-3 * (1 - max(radii))
    growth = sum(math.log((1 - inner * r) / max(inner - r, 1e-300)) for r in radii)
    if 2 * (growth + reach * math.log(inner)) < math.log(1e-2 * SAME * error):
        return 0.0
    power = np.linalg.matrix_power(shift_matrix(poles)[0], reach)
    if np.vdot(power, power).real < 0.1:
        return float(np.linalg.norm(c @ power.T) ** 2 / error)
    _, leaks, rows = np.linalg.svd(power)
    # On the rim the series sees next to nothing of a pole that the samples see in full.
    energy = (abs(c @ rows.T) ** 2).sum(axis=0)
    return float((energy * leaks**2 / np.maximum(1 - leaks**2, 1e-15)).sum() / error)


def freedom(signal: Data, degree: int) -> int:
    """Count the real equations left over by a form. An exact fit is evidence only if some are."""
    domain, parts = signal.domain, 1 + (signal.samples.dtype == complex)
    channels, offset = len(signal.samples), domain.shift * (1 if domain.paired else parts)
    equations = channels * (parts * domain.count - offset)
    return equations - (2 - domain.paired) * degree * (channels + 1)


def _measure(signal: Data, poles: np.ndarray, c: np.ndarray, offset: np.ndarray) -> Solution:
    c = c * signal.scale
    values = signal.domain.synthesise(poles, c, offset)
    return Solution(poles, c, offset, signal.domain.error(signal.samples, values))


def settle(signal: Data, poles: np.ndarray, share: float | None = None) -> Solution:
    """Return the best coefficients for `poles`: <f, B_k>, unless the form overhangs the samples.

    `share` is that overhang, if it is known already.
    """
    _, projection, error = decompose(signal.taylor, poles)
    if (overhang(signal, poles, projection, error) if share is None else share) > SAME:
        strict = Samples(signal, pulled=False)
        found, error = strict.solve(poles)[:2]
        narrow = spikes(strict.problem, poles, found)
        if (
            strict.problem.shifted
            and not strict.problem.constant
            and freedom(signal, poles.size) > 0
        ):
            # An exact fit of a real signal may need an offset that is not the samples' mean.
            free, error = Samples(signal, loose=True).solve(poles)[:2]
            if error < EXACT**2:
                found, narrow = free, spikes(strict.problem, poles, free)
        if error < EXACT**2 or not narrow:
            offset = signal.offset + signal.scale * found[:, -1].real
            return _measure(signal, poles, found[:, :-1].copy(), offset)._replace(spikes=narrow)
    return _measure(signal, poles, projection, signal.offset)
