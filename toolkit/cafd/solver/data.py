"""What every kind of data states about itself, and the arithmetic that the kinds share."""

import math
from typing import Any, Protocol

import numpy as np
from scipy.linalg.blas import dnrm2

from .least_squares import Problem

RIM = 1e-13  # the least 1 - |a| of any pole
CEILING = 2.5  # times the samples' peak: the most that a fit may reach between them


class Domain(Protocol):
    """Where the samples lie. Arrays are channels by samples, and F is a Blaschke form."""

    dtypes: Any  # those that the samples may have
    given: int  # samples that the offset takes up
    shift: int  # the fit is offset + z^shift F(z)
    paired: bool  # whether the model is real, with its poles in conjugate pairs
    each: int  # samples that one pole needs
    beyond: str  # the warning for data that have a singularity on the wrong side, if they can
    copies: int  # exponentials that one pole adds to `sequence`

    @property
    def count(self) -> int:
        """The number of samples that count."""

    @property
    def reach(self) -> int:
        """The number of Taylor coefficients of F that the samples tell apart, if any."""

    def problem(self, centred: np.ndarray, loose: bool) -> Problem:
        """State the objective for samples less their offset; if `loose`, for forms of any kind."""

    def sequence(self, centred: np.ndarray) -> np.ndarray:
        """Return the samples in the coordinates where a form is a sum of exponentials."""

    def series(self, values: np.ndarray) -> tuple[np.ndarray, float, np.ndarray]:
        """Return the offset, a unit, and the Taylor coefficients of F in that unit."""

    def doubt(self, values: np.ndarray, power: np.ndarray) -> str:
        """Return a warning if samples, or their squared series, do not look like this kind's."""

    def advice(self, samples: np.ndarray, values: np.ndarray) -> str:
        """Return what would serve better than this fit, if that is plain."""

    def atoms(self, poles: np.ndarray) -> np.ndarray:
        """Return what each basis function adds to the samples, before any real part is taken."""

    def baseline(self, offset: np.ndarray) -> np.ndarray:
        """Return what the offset adds to the samples, in a list of one, or of none."""

    def synthesise(self, poles: np.ndarray, c: np.ndarray, offset: np.ndarray) -> np.ndarray:
        """Return the samples of a fit."""

    def error(self, samples: np.ndarray, values: np.ndarray) -> float:
        """Return the relative error of `values`."""

    def axis(self) -> tuple[np.ndarray, str]:
        """Return where each sample lies on the horizontal axis, and the axis label."""

    def frequency(self, poles: np.ndarray) -> np.ndarray:
        """Return each component's instantaneous frequency, or refuse."""

    def at(self, hz: np.ndarray) -> np.ndarray:
        """Return the z at which a system responds to these frequencies, or refuse."""

    def exponents(self, ratios: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return a system's poles s, ds/d(ratio) and amplitudes per residue, or refuse."""

    def system(self, poles: np.ndarray, c: np.ndarray, offset: np.ndarray) -> Any:
        """Return the fit as a state-space system, or refuse."""


def _peak(values: np.ndarray) -> float:
    """Return the largest real or imaginary part, which is cheaper than the largest modulus."""
    return float(abs(np.ascontiguousarray(values).view(float)).max())


def in_units(values: np.ndarray) -> tuple[float, np.ndarray]:
    """Return a power of two near the peak, and the values divided by it."""
    peak = _peak(values) or 1.0
    if peak < 1e-300:
        raise ValueError("the samples are too small (under 1e-300) to work with; rescale them")
    peak = 2.0 ** math.frexp(peak)[1]
    return peak, values * (1 / peak)


def relative(residual: np.ndarray, whole: np.ndarray) -> float:
    """Return ||residual|| / ||whole||, without overflow."""
    top, bottom = (dnrm2(np.ascontiguousarray(x).view(float).ravel()) for x in (residual, whole))
    return top / (bottom or 1.0)


def periodic_problem(z: np.ndarray, centred: np.ndarray, loose: bool) -> Problem:
    """State the error on one period, among forms that its samples resolve."""
    count, real = z.size, centred.dtype == float
    depth = RIM if loose else -np.expm1(-1 / count)  # |a|^N <= 1/e
    ceilings = np.empty(0) if loose else CEILING * abs(centred).max(axis=1) + 1e-13
    targets = np.ascontiguousarray(centred).view(float)
    return Problem(
        z, np.ones((1, count)), targets, real, real and loose, False, *everywhere(depth), ceilings
    )


def pole_on_a_sample(values: np.ndarray) -> str:
    """Return a warning if the samples climb towards one that is a millionfold higher."""
    channel, j = divmod(
        int(abs(values.view(float)).argmax()) // (values.itemsize // 8), values.shape[1]
    )
    far, near, peak, *after = abs(values[channel].take(range(j - 2, j + 3), mode="wrap")).tolist()
    if not (peak > 1e6 * near > 1.5e6 * far > 0 and peak > 1e6 * after[0] > 1.5e6 * after[1]):
        return ""
    return (
        f"sample {j} is {peak / near:.0e} times its neighbours: f seems to have a pole on the "
        "unit circle there, so it is not in H2, and this one sample decides the fit"
    )


def everywhere(depth: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the angles and depths of a `Problem` whose limit is the same all round."""
    return np.array([-np.pi, np.pi]), np.full(2, depth)


def time_axis(count: int, rate: float | None) -> tuple[np.ndarray, str]:
    """Return the times of evenly spaced samples, and their label."""
    return (np.arange(count), "sample") if rate is None else (np.arange(count) / rate, "time (s)")


def phase_speed(poles: np.ndarray, z: np.ndarray, shift: int, rate: float | None) -> np.ndarray:
    """Return how fast each z^shift B_k turns at the points of the circle, by its closed form."""
    poisson = (1 - abs(poles[:, None]) ** 2) / abs(z - poles[:, None]) ** 2
    cycles = poisson.cumsum(axis=0) - (poisson + 1) / 2 + shift
    return cycles if rate is None else cycles * (rate / z.size)


NO_SYSTEM = "only a fit from cafd.identify is a system; this one is of a signal"
NO_PERIOD = "instantaneous amplitude and frequency are for periodic signals, not for a system model"
