"""The first steps of an impulse response: the Taylor series of offset + zF(z)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..kernels.products import expand
from ..solver import hankel
from ..solver.data import Data, Solution, everywhere, in_units, prepare, relative, time_axis
from ..solver.descent import LEAST_DEPTH
from ..solver.least_squares import SampleProblem
from .realisation import Discrete

_GROWS = (
    "the response grows, and a stable model cannot: the best one has a pole on the rim. If "
    "the system is unstable, multiply step k by r**k with r < 1, and divide the poles by r"
)


@dataclass
class Impulse:
    """The `Domain` and `System` of the kind "impulse"."""

    count: int
    rate: float | None
    paired: bool = True

    shift, needs, in_frequency, noisy = 1, (1, 2), False, True

    def __post_init__(self) -> None:
        self.reach, self.time = self.count - 1, Discrete(self.rate)

    def fields(self) -> dict[str, Any]:
        """Return the kind and the rate."""
        return {"kind": "impulse", "rate": self.rate}

    def series(self, values: np.ndarray) -> tuple[np.ndarray, float, np.ndarray]:
        """Take the first sample out; the others are the series."""
        unit, rest = in_units(values[:, 1:])
        return values[:, 0].copy(), unit, rest.astype(complex)

    def problem(self, centred: np.ndarray, limited: bool) -> SampleProblem:
        """State the error on the steps, which resolve every stable model."""
        targets = np.ascontiguousarray(centred[:, 1:]).view(float)
        z, weights, limits = np.empty(0, complex), np.ones((1, self.reach)), everywhere(LEAST_DEPTH)
        return SampleProblem(z, weights, targets, False, False, self.paired, *limits, np.empty(0))

    def algebraic_poles(self, data: Data, degree: int, seed: int) -> np.ndarray:
        """Use ESPRIT on the steps after the first."""
        return hankel.window_poles(data.centred[:, 1:], degree, self.paired, seed)

    def atoms(self, poles: np.ndarray) -> np.ndarray:
        """Return the Taylor coefficients of z B_k."""
        return np.pad(expand(poles, self.reach), ((0, 0), (1, 0)))

    def baseline(self, offset: np.ndarray) -> np.ndarray:
        """Return a pulse at step 0."""
        return offset[None, :, None] * (np.arange(self.count) == 0)

    def synthesise(self, poles: np.ndarray, c: np.ndarray, offset: np.ndarray) -> np.ndarray:
        """Return the model's impulse response."""
        values = c @ self.atoms(poles)
        return (values.real if self.paired else values) + self.baseline(offset)[0]

    def error(self, samples: np.ndarray, values: np.ndarray) -> float:
        """Return the relative error on these steps."""
        return relative(samples - values, samples)

    def diagnose(self, data: Data, fit: Solution, at_limit: bool, seed: int) -> tuple[str, bool]:
        """Warn of a response that grows."""
        if not at_limit:
            return "", False
        rest = (data.samples - self.synthesise(*fit[:3])) / data.scale
        grows = hankel.grows(data.centred[:, 1:], rest[:, 1:], fit.poles.size, seed)
        return _GROWS if grows else "", True

    def axis(self) -> tuple[np.ndarray, str]:
        """Return times."""
        return time_axis(self.count, self.rate)


def impulse_data(steps: np.ndarray, rate: float | None, names: tuple, feedthrough: bool) -> Data:
    """Convert checked steps. Without a feedthrough they are delayed, so that all are the series."""
    steps = steps if feedthrough else np.insert(steps, 0, 0, axis=-1)
    return prepare(Impulse(steps.shape[-1], rate, steps.dtype == float), steps, names)
