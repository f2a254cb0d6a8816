"""Complex samples of F at the roots of unity."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.fft

from ..kernels.products import basis_rows, evaluate
from ..solver.data import (
    NO_SYSTEM,
    in_units,
    periodic_problem,
    phase_speed,
    pole_on_a_sample,
    relative,
    time_axis,
)
from ..solver.least_squares import Problem
from .sampling import circle


@dataclass
class Circle:
    """The `Domain` of the kind "complex"."""

    count: int
    rate: float | None

    dtypes, given, shift = (complex,), 0, 0
    paired, copies, each = False, 1, 2
    beyond = (
        "the samples seem to come from a function with a pole inside the unit disc, and no form "
        "has one: its Fourier bins grow towards the negative frequencies"
    )

    @property
    def reach(self) -> int:
        """All the bins."""
        return self.count

    def problem(self, centred: np.ndarray, loose: bool) -> Problem:
        """State the error on the samples, among forms that they resolve."""
        return periodic_problem(circle(self.count), centred, loose)

    def sequence(self, centred: np.ndarray) -> np.ndarray:
        """Return the Fourier bins."""
        return scipy.fft.fft(centred, norm="forward")

    def series(self, values: np.ndarray) -> tuple[np.ndarray, float, np.ndarray]:
        """Take all Fourier bins as Taylor coefficients."""
        unit, values = in_units(values)
        return np.zeros(len(values)), unit, scipy.fft.fft(values, norm="forward")

    def doubt(self, values: np.ndarray, power: np.ndarray) -> str:
        """Warn if the spectrum rises again towards its end, where negative frequencies lie."""
        quarter = power.size // 4
        last, before = power[-quarter:].sum(), power[-2 * quarter : -quarter].sum()
        if quarter < 2 or last <= 20 * before or last <= 1e-12 * power.sum():
            return pole_on_a_sample(values)
        return (
            "f does not look analytic in the disc: it has negative frequencies, like 1/z or "
            "conj(z), and no form can fit them. Pass a real signal as a real array; if the "
            "frequencies are all negative, fit the complex conjugate; if both signs matter, fit "
            "the real and imaginary parts as two real channels"
        )

    def advice(self, samples: np.ndarray, values: np.ndarray) -> str:
        """Give none."""
        return ""

    def atoms(self, poles: np.ndarray) -> np.ndarray:
        """Return B_k on the circle."""
        return basis_rows(poles, circle(self.count))

    def baseline(self, offset: np.ndarray) -> np.ndarray:
        """Return no row: there is no offset."""
        return np.empty((0, offset.size, self.count))

    def synthesise(self, poles: np.ndarray, c: np.ndarray, offset: np.ndarray) -> np.ndarray:
        """Return F on the circle."""
        return evaluate(poles, c, circle(self.count))

    def error(self, samples: np.ndarray, values: np.ndarray) -> float:
        """Return the relative error on the samples."""
        return relative(samples - values, samples)

    def axis(self) -> tuple[np.ndarray, str]:
        """Return angles, or times if there is a rate."""
        if self.rate is None:
            return 2 * np.pi * np.arange(self.count) / self.count, "angle t of z = exp(it)"
        return time_axis(self.count, self.rate)

    def frequency(self, poles: np.ndarray) -> np.ndarray:
        """Return the speed of the phase of B_k."""
        return phase_speed(poles, circle(self.count), self.shift, self.rate)

    def at(self, hz: np.ndarray) -> np.ndarray:
        """Refuse."""
        raise ValueError(NO_SYSTEM)

    def exponents(self, ratios: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Refuse."""
        raise ValueError(NO_SYSTEM)

    def system(self, poles: np.ndarray, c: np.ndarray, offset: np.ndarray) -> Any:
        """Refuse."""
        raise ValueError(NO_SYSTEM)
