"""One period of a signal: F(z), or offset + Re zF(z) if it is real, at the roots of unity."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.fft

from ..kernels.products import basis_rows, evaluate
from ..solver import hankel
from ..solver.data import Data, Solution, everywhere, in_units, relative, time_axis
from ..solver.descent import LEAST_DEPTH
from ..solver.least_squares import SampleProblem
from .sampling import circle

_CEILING = 2.5  # times the samples' peak: the most that a fit may reach between them
_POOR = 0.1  # an error from which a fit is worth a word of advice
_POLE_INSIDE = (
    "the samples seem to come from a function with a pole inside the unit disc, and no form "
    "has one: its Fourier bins grow towards the negative frequencies"
)
_STEADY_TONE = (
    "the signal is mostly a steady tone, which costs a form a pole for each cycle: "
    "cafd.identify or cafd.unwind fits it at once"
)


def _centre(values: np.ndarray) -> tuple[np.ndarray, float, np.ndarray]:
    """Return the mean, a unit, and the values less their mean in that unit."""
    # The first sample goes before the mean does, so that a constant leaves exact zeros.
    unit, values = in_units(values)
    rest = values - values[:, :1]
    mean = rest.mean(axis=1)
    return unit * (values[:, 0] + mean), unit, rest - mean[:, None]


def _mostly_a_tone(centred: np.ndarray, residual: np.ndarray) -> bool:
    """Say whether up to six spectral lines hold most of a signal, and much of its residual."""
    whole, rest = (abs(scipy.fft.rfft([centred, residual])) ** 2).sum(axis=1)
    lines = whole.argsort()[-min(6, whole.size // 8 + 1) :]
    lines = lines[lines > 2]  # The first few are a trend, not an oscillation.
    return whole[lines].sum() >= 0.75 * whole.sum() and rest[lines].sum() > 0.3 * rest.sum()


@dataclass
class Period:
    """The `Domain` and `Signal` of the kinds "complex" and "real"."""

    count: int
    rate: float | None
    real: bool

    paired, in_frequency, needs = False, False, (0, 2)

    def __post_init__(self) -> None:
        self.shift = int(self.real)
        # A real signal has only the bins under the Nyquist frequency.
        self.reach = max(1, (self.count - 1) // 2) if self.real else self.count

    def fields(self) -> dict[str, Any]:
        """Return the kind and the rate."""
        return {"kind": "real" if self.real else "complex", "rate": self.rate}

    def series(self, values: np.ndarray) -> tuple[np.ndarray, float, np.ndarray]:
        """Take all Fourier bins; or, if real, the mean and twice the positive frequencies."""
        if not self.real:
            unit, values = in_units(values)
            return np.zeros(len(values)), unit, scipy.fft.fft(values, norm="forward")
        mean, unit, rest = _centre(values)
        series = 2 * scipy.fft.rfft(rest, norm="forward")[:, 1:]
        if self.count % 2 == 0:
            series[:, -1] /= 2  # The Nyquist bin is its own mirror image.
        return mean, unit, series

    def problem(self, centred: np.ndarray, limited: bool) -> SampleProblem:
        """State the error on the samples. They resolve a form with |a|^N <= 1/e and no spike."""
        depth = -np.expm1(-1 / self.count) if limited else LEAST_DEPTH
        # The last term lets the fit of a silent channel have its rounding.
        ceilings = _CEILING * abs(centred).max(axis=1) + 1e-13 if limited else np.empty(0)
        points = circle(self.count), np.ones((1, self.count))
        targets, constant = np.ascontiguousarray(centred).view(float), self.real and not limited
        return SampleProblem(
            *points, targets, self.real, constant, False, *everywhere(depth), ceilings
        )

    def algebraic_poles(self, data: Data, degree: int, seed: int) -> np.ndarray:
        """Use ESPRIT on the Fourier bins, in which a form is a sum of exponentials."""
        bins = scipy.fft.fft(data.centred, norm="forward")[:, self.shift :]
        return hankel.window_poles(bins, degree, False, seed, mirrored=self.real)

    def atoms(self, poles: np.ndarray) -> np.ndarray:
        """Return B_k on the circle, times z if the signal is real."""
        z = circle(self.count)
        rows = basis_rows(poles, z)
        rows *= z**self.shift
        return rows

    def baseline(self, offset: np.ndarray) -> np.ndarray:
        """Return a constant for a real signal, and no row for a complex one."""
        return offset[None, :, None] * np.ones((self.shift, 1, self.count))

    def synthesise(self, poles: np.ndarray, c: np.ndarray, offset: np.ndarray) -> np.ndarray:
        """Return the fit on the circle."""
        z = circle(self.count)
        values = evaluate(poles, c, z)
        return (z * values).real + offset[:, None] if self.real else values

    def error(self, samples: np.ndarray, values: np.ndarray) -> float:
        """Return the error on the samples, relative to the signal less its mean if it is real."""
        whole = samples - _centre(samples)[0][:, None] if self.real else samples
        return relative(samples - values, whole)

    def diagnose(self, data: Data, fit: Solution, at_limit: bool, seed: int) -> tuple[str, bool]:
        """Advise on a steady real tone, and warn of a pole inside the disc."""
        if not (fit.error > _POOR if self.real else at_limit):
            return "", False
        both = data.centred, (data.samples - self.synthesise(*fit[:3])) / data.scale
        if self.real:
            return _STEADY_TONE if _mostly_a_tone(*both) else "", False
        bins, rest = scipy.fft.fft(both, norm="forward")
        return _POLE_INSIDE if hankel.grows(bins, rest, fit.poles.size, seed) else "", True

    def axis(self) -> tuple[np.ndarray, str]:
        """Return times, or angles for complex samples without a rate."""
        if self.rate is None and not self.real:
            return 2 * np.pi * np.arange(self.count) / self.count, "angle t of z = exp(it)"
        return time_axis(self.count, self.rate)

    def frequency(self, poles: np.ndarray) -> np.ndarray:
        """Return how fast the phase of each atom turns: a sum of Poisson kernels."""
        a = poles[:, None]
        poisson = (1 - abs(a) ** 2) / abs(circle(self.count) - a) ** 2
        cycles = poisson.cumsum(axis=0) - (poisson + 1) / 2 + self.shift
        return cycles if self.rate is None else cycles * (self.rate / self.count)
