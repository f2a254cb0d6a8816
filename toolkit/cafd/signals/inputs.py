"""The one representation that every input is converted to, once."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import checks
from ..kernels.division import significant
from ..kinds import domain_of
from ..recording import Recording
from ..solver.data import Domain
from .sampling import sample


@dataclass(frozen=True, eq=False)
class Data:
    """Checked samples and their Taylor series F.

    Complex samples are those of scale * F(z). A real signal is the real part of
    offset + scale * z F(z), and an impulse response is the Taylor series of the same.
    """

    kind: str
    domain: Domain
    samples: np.ndarray  # channels by samples, as given
    offset: np.ndarray  # one for each channel
    scale: float
    taylor: np.ndarray  # channels by coefficients, of norm 1 (or 0), without the rounding tail
    length: int  # coefficients before that tail was dropped
    rate: float | None
    names: tuple[str, ...]
    shape: tuple[int, ...]  # of the channels, as given
    frequencies: np.ndarray | None
    weights: np.ndarray | None
    warned: bool  # whether the samples drew a warning already
    whole: bool  # whether the series is that of a callable, so that it does go on with zeros

    @property
    def centred(self) -> np.ndarray:
        """The samples less what the offset adds, in units of `scale`."""
        return (self.samples - self.domain.baseline(self.offset).sum(axis=0)) / self.scale

    @property
    def max_degree(self) -> int:
        """The highest degree that the samples and the limits allow."""
        count = self.domain.count - self.domain.given
        return min(
            count // self.domain.each, checks.MAX_DEGREE, checks.MAX_WORK // self.samples.size
        )

    def check_degree(self, degree: Any, name: str = "degree") -> int:
        """Return `degree` as an int, if these samples can carry it."""
        degree = checks.integer(degree, name, high=checks.MAX_DEGREE)
        count, needed = self.domain.count, self.domain.each * degree + self.domain.given
        if count < needed:
            raise ValueError(f"too few samples for {name} {degree}: it needs {needed}, got {count}")
        if degree > self.max_degree:
            raise ValueError(
                f"{name} {degree} on {self.samples.size} values is over the limit of "
                f"{checks.MAX_WORK} for their product; use a {name} of at most {self.max_degree}, "
                "or split the record"
            )
        return degree


def check_sampling(samples: Any, rate: Any) -> tuple[int | None, float | None]:
    """Check the optional count of samples and sample rate."""
    if samples is not None:
        samples = checks.integer(samples, "samples", 2, checks.MAX_VALUES)
    return samples, None if rate is None else checks.real(rate, "rate")


def as_signal(f: Any, samples: Any = None, rate: Any = None, kind: str | None = None) -> Data:
    """Check and convert whatever the public functions accept as `f`."""
    if isinstance(f, Data):
        return f
    names: tuple[str, ...] = ()
    if isinstance(f, Recording):
        if f.frequencies is not None:
            raise ValueError("this Recording is a frequency response: fit it with cafd.identify")
        f, rate, names = f.values, f.rate if rate is None else rate, tuple(f.names)
    if isinstance(f, str | os.PathLike):
        raise TypeError(f"f must be a callable or numbers, not {f!r}; for a file, use cafd.read")
    samples, rate = check_sampling(samples, rate)
    missed, whole = 0.0, False
    if callable(f):
        f, missed = sample(f, samples)
        whole = samples is None and not missed
    values = _channels(f, "h" if kind else "f")
    if samples not in (None, values.shape[1]):
        raise ValueError(f"samples={samples} is for callables, but f has {values.shape[1]} samples")
    kind = kind or ("complex" if values.dtype == complex else "real")
    if kind == "impulse" and not values.imag.any():
        values = values.real.copy()
    values = values[0] if len(values) == 1 else values
    return from_samples(kind, values, rate, names, missed=missed, whole=whole)


def from_samples(
    kind: str,
    samples: np.ndarray,
    rate: float | None,
    names: tuple[str, ...],
    frequencies: np.ndarray | None = None,
    weights: np.ndarray | None = None,
    missed: float | None = 0.0,
    whole: bool = False,
) -> Data:
    """Convert checked samples, shaped as a fit keeps them.

    `missed` is the share of a callable that they miss. None says that they have been warned of.
    """
    values = samples.reshape(-1, samples.shape[-1])
    if abs(values.view(float)).max() > 1e300:
        raise ValueError("the samples are too large (over 1e300) to work with; rescale them")
    domain = domain_of(kind, samples, rate, frequencies, weights)
    offset, peak, series = domain.series(values)
    series, power = np.ascontiguousarray(series), np.zeros(series.shape[1])
    count, total = significant(series, power)
    doubt = "" if missed is None else domain.doubt(values, power)
    if missed and not doubt:
        doubt = (
            f"the Taylor series of f has not decayed after {values.shape[1]} samples (about "
            f"{missed:.0e} of it is left): f may be singular on or near the unit circle. The fit "
            "is to these samples; pass samples= to choose their number"
        )
    if doubt:
        checks.warn(doubt)
    norm = total**0.5 or 1.0
    taylor = series[:, :count] / norm
    names = tuple(map(str, names)) if len(names) == len(values) else ()
    given = samples.shape[:-1], frequencies, weights, bool(doubt), whole
    return Data(kind, domain, values, offset, peak * norm, taylor, power.size, rate, names, *given)


def _channels(f: Any, name: str) -> np.ndarray:
    """Return samples as channels by samples."""
    size = f.size if isinstance(f, np.ndarray) else len(f) if isinstance(f, list | range) else 0
    if size <= checks.MAX_VALUES:
        f = checks.numeric(f, name)
        size = f.size
    if size > checks.MAX_VALUES:
        raise ValueError(
            f"{name} has {size} values, over the limit of {checks.MAX_VALUES}; split or decimate it"
        )
    if size == 0:
        raise ValueError(f"{name} is empty: it has no samples")
    if size == 1:
        raise ValueError(f"too few samples: {name} is a single number")
    if f.ndim > 2:
        raise ValueError(f"{name} must have one or two dimensions, not shape {f.shape}")
    if f.ndim == 1 or f.shape[1] == 1:
        return f.reshape(1, -1)
    if f.shape[0] > f.shape[1]:
        raise ValueError(
            f"{name} has shape {f.shape}, which looks transposed: it must be channels by "
            f"samples, so pass {name}.T"
        )
    checks.integer(f.shape[0], "the number of channels", high=checks.MAX_CHANNELS)
    return f
