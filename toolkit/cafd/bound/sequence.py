"""For each kind of data, the sequence in which a fit has low Hankel rank."""

from typing import NamedTuple

import numpy as np
import scipy.fft

from ..solver.data import Domain, in_units

EPS = float(np.finfo(float).eps)


class Sequence(NamedTuple):
    """A fit's relative error is at least the distance from `terms` to a sequence of `rank`."""

    terms: np.ndarray  # channels by terms
    rank: int
    mirrored: bool  # the end is the conjugate of the start, backwards
    rounding: float  # how far rounding may have moved the terms, or a fit's measured error


def as_sequence(samples: np.ndarray, domain: Domain, degree: int) -> Sequence:
    """Return the sequence of some samples, in units of the norm that divides their error."""
    if not domain.reach:
        raise ValueError(
            "the lower bound needs evenly spaced samples of a signal or of an impulse response; "
            "there is none for a frequency response"
        )
    values = in_units(np.atleast_2d(samples))[1]
    count, size, mirrored = values.shape[1], np.linalg.norm(values), domain.copies == 2
    if mirrored:
        values = values - values[:, :1]  # first, so that a large mean costs no digits
        values -= values.mean(axis=1, keepdims=True)
    norm = np.linalg.norm(values) or 1.0
    terms = (values if domain.given else scipy.fft.fft(values, norm="ortho")) / norm
    k = np.arange(count)
    # Rounding z moves f by eps |f'|.
    slope = np.linalg.norm(terms * (np.minimum(k, count - k) if mirrored else k))
    rounding = EPS * float(3 * np.log2(count) + 4 * slope + 2 * size / norm)
    # An offset takes up term 0.
    return Sequence(terms[:, domain.shift :], domain.copies * degree, mirrored, rounding)
