"""The data as solvers take them, and what each kind of data must say about itself."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
from scipy.linalg.blas import dnrm2

from .. import checks
from ..kernels.division import significant
from .least_squares import SampleProblem


class Solution(NamedTuple):
    """A form in the data's own units, with its relative error on the samples."""

    poles: np.ndarray
    coefficients: np.ndarray
    offset: np.ndarray
    error: float
    spikes: bool = False  # whether it peaks between the samples


class Domain(Protocol):
    """Where the samples lie. Arrays are channels by samples, and F is a Blaschke form."""

    count: int  # the samples that tell something, so not repeats or those of no weight
    reach: int  # the Taylor coefficients of F that they tell apart; 0 if they give no series
    needs: tuple[int, int]  # how many of them a fit needs in any case, and for each pole
    shift: int  # the fit is offset + z^shift F(z)
    paired: bool  # whether the model is real, with its poles in conjugate pairs
    in_frequency: bool  # whether the samples run along frequency

    def fields(self) -> dict[str, Any]:
        """Return the fields of a `Fit` from which `kinds.domain_of` builds this domain again."""

    def series(self, values: np.ndarray) -> tuple[np.ndarray, float, np.ndarray]:
        """Return the offset, a unit, and the Taylor coefficients of F in that unit."""

    def problem(self, centred: np.ndarray, limited: bool) -> SampleProblem:
        """State the error on samples less their offset; if `limited`, for poles they resolve."""

    def algebraic_poles(self, data: "Data", degree: int, seed: int) -> np.ndarray:
        """Return at most `degree` poles by linear algebra, which are exact for exact data."""

    def atoms(self, poles: np.ndarray) -> np.ndarray:
        """Return what each basis function adds to the samples, before any real part is taken."""

    def baseline(self, offset: np.ndarray) -> np.ndarray:
        """Return what the offset adds to the samples, in a list of one, or of none."""

    def synthesise(self, poles: np.ndarray, c: np.ndarray, offset: np.ndarray) -> np.ndarray:
        """Return the samples of a fit."""

    def error(self, samples: np.ndarray, values: np.ndarray) -> float:
        """Return the relative error of `values`."""

    def diagnose(self, data: "Data", fit: Solution, at_limit: bool, seed: int) -> tuple[str, bool]:
        """Say how the data cause a poor fit, if they plainly do, and whether to warn of it."""

    def axis(self) -> tuple[np.ndarray, str]:
        """Return where each sample lies on the horizontal axis, and the axis label."""


@runtime_checkable
class Signal(Protocol):
    """What the domain of a periodic signal adds to `Domain`."""

    def frequency(self, poles: np.ndarray) -> np.ndarray:
        """Return the instantaneous frequency of each component."""


@runtime_checkable
class System(Protocol):
    """What the domain of a linear system adds to `Domain`."""

    noisy: bool  # whether the samples were measured, so that the residual tells of their noise
    time: Any  # `Discrete` or `Continuous`, from `systems.realisation`


@dataclass(frozen=True, eq=False)
class Data:
    """Checked samples and their Taylor series F. Every input is converted to this, once.

    Complex samples are those of scale * F(z). A real signal is the real part of
    offset + scale * z F(z), and an impulse response is the Taylor series of the same.
    """

    domain: Domain
    samples: np.ndarray  # channels by samples, as given
    offset: np.ndarray  # one for each channel
    scale: float
    taylor: np.ndarray  # channels by coefficients, of norm 1 (or 0), without the rounding tail
    names: tuple[str, ...]
    shape: tuple[int, ...]  # of the channels, as given
    complete: bool  # whether F is known to go on with zeros, as for a callable
    warned: bool = False  # whether the samples have drawn a warning already

    @property
    def centred(self) -> np.ndarray:
        """The samples less what the offset adds, in units of `scale`."""
        return (self.samples - self.domain.baseline(self.offset).sum(axis=0)) / self.scale

    @property
    def max_degree(self) -> int:
        """The highest degree that the samples and the limits allow."""
        fixed, each = self.domain.needs
        determined = (self.domain.count - fixed) // each
        return min(determined, checks.MAX_DEGREE, checks.MAX_WORK // self.samples.size)

    def check_degree(self, degree: Any, name: str = "degree") -> int:
        """Return `degree` as an int, if these samples can carry it."""
        degree = checks.integer(degree, name, high=checks.MAX_DEGREE)
        count, (fixed, each) = self.domain.count, self.domain.needs
        if count < (needed := fixed + each * degree):
            raise ValueError(f"too few samples for {name} {degree}: it needs {needed}, got {count}")
        if degree > self.max_degree:
            article = "an" if name[0] in "aeiou" else "a"
            raise ValueError(
                f"{name} {degree} on {self.samples.size} values is over the limit of "
                f"{checks.MAX_WORK} for their product; use {article} {name} of at most "
                f"{self.max_degree}, or split the record"
            )
        return degree

    def freedom(self, degree: int) -> int:
        """Return the degrees of freedom of a fit: the real equations less the real unknowns."""
        domain, parts = self.domain, 1 + (self.samples.dtype == complex)
        channels, offset = len(self.samples), domain.shift * (1 if domain.paired else parts)
        equations = channels * (parts * domain.count - offset)
        return equations - (2 - domain.paired) * degree * (channels + 1)


def prepare(
    domain: Domain, samples: np.ndarray, names: tuple[str, ...], complete: bool = False
) -> Data:
    """Convert finite samples, shaped as a fit keeps them."""
    values = samples.reshape(-1, samples.shape[-1])
    offset, unit, series = domain.series(values)
    series = np.ascontiguousarray(series)
    count, energy = significant(series, np.zeros(series.shape[1]))
    norm = energy**0.5 or 1.0
    names = tuple(map(str, names)) if len(names) == len(values) else ()
    taylor = series[:, :count] / norm
    return Data(domain, values, offset, unit * norm, taylor, names, samples.shape[:-1], complete)


def in_units(values: np.ndarray) -> tuple[float, np.ndarray]:
    """Return a power of two near the peak, and the values divided by it."""
    peak = float(abs(np.ascontiguousarray(values).view(float)).max()) or 1.0
    if not 1e-300 <= peak <= 1e300:
        size = "small (under 1e-300)" if peak < 1 else "large (over 1e300)"
        raise ValueError(f"the samples are too {size} to work with; rescale them")
    peak = 2.0 ** math.frexp(peak)[1]
    return peak, values * (1 / peak)


def relative(residual: np.ndarray, whole: np.ndarray) -> float:
    """Return ||residual|| / ||whole||, without overflow."""
    top, bottom = (dnrm2(np.ascontiguousarray(x).view(float).ravel()) for x in (residual, whole))
    return top / (bottom or 1.0)


def everywhere(depth: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the angles and depths of a `SampleProblem` whose limit is the same all round."""
    return np.array([-np.pi, np.pi]), np.full(2, depth)


def time_axis(count: int, rate: float | None) -> tuple[np.ndarray, str]:
    """Return the times of evenly spaced samples, and their label."""
    return (np.arange(count), "sample") if rate is None else (np.arange(count) / rate, "time (s)")
