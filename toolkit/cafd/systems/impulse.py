"""The first steps of an impulse response: the Taylor series of offset + zF(z)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..kernels.products import expand
from ..solver.data import NO_PERIOD, RIM, everywhere, in_units, relative, time_axis
from ..solver.least_squares import Problem
from . import realisation as systems


@dataclass
class Impulse:
    """The `Domain` of the kind "impulse"."""

    count: int
    rate: float | None
    paired: bool = True

    dtypes, given, shift = (float, complex), 1, 1
    copies, each = 1, 2
    beyond = (
        "the response grows, and a stable model cannot: the best one has a pole on the rim. If "
        "the system is unstable, multiply step k by r**k with r < 1, and divide the poles by r"
    )

    @property
    def reach(self) -> int:
        """The steps after the first."""
        return self.count - 1

    def problem(self, centred: np.ndarray, loose: bool) -> Problem:
        """State the error on the steps, among stable models."""
        targets = np.ascontiguousarray(centred[:, 1:]).view(float)
        z, weights = np.empty(0, complex), np.ones((1, self.reach))
        return Problem(
            z, weights, targets, False, False, self.paired, *everywhere(RIM), np.empty(0)
        )

    def sequence(self, centred: np.ndarray) -> np.ndarray:
        """Return the steps after the first."""
        return centred[:, 1:]

    def series(self, values: np.ndarray) -> tuple[np.ndarray, float, np.ndarray]:
        """Take the first sample out; the others are the series."""
        unit, rest = in_units(values[:, 1:])
        return values[:, 0].copy(), unit, rest.astype(complex)

    def doubt(self, values: np.ndarray, power: np.ndarray) -> str:
        """Accept any response."""
        return ""

    def advice(self, samples: np.ndarray, values: np.ndarray) -> str:
        """Give none."""
        return ""

    def atoms(self, poles: np.ndarray) -> np.ndarray:
        """Return the Taylor coefficients of z B_k."""
        return np.pad(expand(poles, self.count - 1), ((0, 0), (1, 0)))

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

    def axis(self) -> tuple[np.ndarray, str]:
        """Return times."""
        return time_axis(self.count, self.rate)

    def frequency(self, poles: np.ndarray) -> np.ndarray:
        """Refuse."""
        raise ValueError(NO_PERIOD)

    def at(self, hz: np.ndarray) -> np.ndarray:
        """Return the delays of one step."""
        return systems.delay(hz, self.rate)

    def exponents(self, ratios: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the poles in continuous time that these ratios sample."""
        return systems.exponents(ratios, self.rate)

    def system(self, poles: np.ndarray, c: np.ndarray, offset: np.ndarray) -> Any:
        """Return the model."""
        from scipy.signal import StateSpace

        matrices = systems.realise(poles, c, self.paired)
        return StateSpace(*matrices, offset[:, None], dt=systems.step(self.rate))
