"""One period of a real signal: offset + Re zF(z) at the roots of unity."""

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


def _centre(values: np.ndarray) -> tuple[np.ndarray, float, np.ndarray]:
    """Return the mean, a unit, and the values less their mean in that unit."""
    # The first sample goes before the mean does, so that a constant leaves exact zeros.
    unit, rest = in_units(values - values[:, :1])
    mean = rest.mean(axis=1)
    return values[:, 0] + unit * mean, unit, rest - mean[:, None]


@dataclass
class Periodic:
    """The `Domain` of the kind "real"."""

    count: int
    rate: float | None

    dtypes, given, shift = (float,), 0, 1
    paired, copies, each, beyond = False, 2, 2, ""

    @property
    def reach(self) -> int:
        """The bins under the Nyquist frequency."""
        return max(1, (self.count - 1) // 2)

    def problem(self, centred: np.ndarray, loose: bool) -> Problem:
        """State the error on the samples, among forms that they resolve."""
        return periodic_problem(circle(self.count), centred, loose)

    def sequence(self, centred: np.ndarray) -> np.ndarray:
        """Return the bins after the mean's. They hold each pole and its mirror image."""
        return scipy.fft.fft(centred, norm="forward")[:, 1:]

    def series(self, values: np.ndarray) -> tuple[np.ndarray, float, np.ndarray]:
        """Take the mean out, and double the positive frequencies."""
        mean, unit, rest = _centre(values)
        series = 2 * scipy.fft.rfft(rest, norm="forward")[:, 1:]
        if self.count % 2 == 0:
            series[:, -1] /= 2  # the Nyquist bin is its own mirror image
        return mean, unit, series

    def doubt(self, values: np.ndarray, power: np.ndarray) -> str:
        """Warn of a pole on a sample."""
        return pole_on_a_sample(values)

    def advice(self, samples: np.ndarray, values: np.ndarray) -> str:
        """Point elsewhere if a few spectral lines hold most of the signal and of the residual."""
        _, unit, centred = _centre(samples)
        whole, rest = (abs(scipy.fft.rfft([centred, (samples - values) / unit])) ** 2).sum(axis=1)
        lines = whole.argsort()[-min(6, whole.size // 8 + 1) :]
        lines = lines[lines > 2]  # the first few are a trend, not an oscillation
        if whole[lines].sum() < 0.75 * whole.sum() or rest[lines].sum() <= 0.3 * rest.sum():
            return ""
        return (
            "the signal is mostly a steady tone, which costs a form a pole for each cycle: "
            "cafd.identify or cafd.unwind fits it at once"
        )

    def atoms(self, poles: np.ndarray) -> np.ndarray:
        """Return z B_k on the circle."""
        z = circle(self.count)
        rows = basis_rows(poles, z)
        rows *= z
        return rows

    def baseline(self, offset: np.ndarray) -> np.ndarray:
        """Return a constant."""
        return offset[None, :, None] * np.ones(self.count)

    def synthesise(self, poles: np.ndarray, c: np.ndarray, offset: np.ndarray) -> np.ndarray:
        """Return offset + Re zF on the circle."""
        z = circle(self.count)
        values = evaluate(poles, c, z)
        return (z * values).real + offset[:, None]

    def error(self, samples: np.ndarray, values: np.ndarray) -> float:
        """Return the error on the samples, relative to the signal less its mean."""
        return relative(samples - values, samples - _centre(samples)[0][:, None])

    def axis(self) -> tuple[np.ndarray, str]:
        """Return times."""
        return time_axis(self.count, self.rate)

    def frequency(self, poles: np.ndarray) -> np.ndarray:
        """Return the speed of the phase of z B_k."""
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
