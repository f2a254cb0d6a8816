"""A frequency response: offset + zF(z) at some points of the circle, with weights.

In discrete time z = exp(-2 pi i f dt). In continuous time z = (1 - i f/f0) / (1 + i f/f0), where f0
is the geometric mean of the lowest and the highest positive frequency.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..kernels.products import basis_rows, evaluate
from ..solver.data import NO_PERIOD, RIM, everywhere, in_units, relative
from ..solver.least_squares import Problem
from . import realisation as systems


@dataclass
class Response:
    """The `Domain` of the kind "response"."""

    frequencies: np.ndarray
    weights: np.ndarray  # one row, or one for each channel
    rate: float | None
    inputs: int = 1

    dtypes, given, shift = (complex,), 1, 1
    paired, copies, reach, each = True, 1, 0, 1
    beyond = ""

    @cached_property
    def _used(self) -> np.ndarray:
        return np.unique(self.frequencies[self.weights.any(axis=0)])

    @property
    def count(self) -> int:
        """The number of different frequencies that have weight."""
        return self._used.size

    @cached_property
    def _centre(self) -> float:
        return float(np.sqrt(self._used[self._used > 0][[0, -1]]).prod())

    def at(self, hz: np.ndarray) -> np.ndarray:
        """Return the points of the circle that stand for these frequencies."""
        if self.rate is not None:
            return systems.delay(hz, self.rate)
        return np.exp(-2j * np.arctan(hz / self._centre))

    def _limits(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the least 1 - |a| by angle: the local spacing over 2 pi, as on a full circle."""
        angles = np.unique(abs(np.angle(self.at(self._used))))
        middles, gaps = (angles[1:] + angles[:-1]) / 2, np.diff(angles)
        # Past the band the limit widens with the distance, as it does in a gap. Then it falls
        # away towards the real axis, where a pole is no resonance.
        ends = np.array([middles[0], np.pi - middles[-1]])
        turns = np.maximum((ends - gaps[[0, -1]] / 2) / (1 + np.pi), 1e-3 * ends)
        knots = np.r_[0, turns[0], middles, np.pi - turns[1], np.pi]
        depths = np.r_[1e-6 * ends[0], turns[0], gaps / (2 * np.pi), turns[1], 1e-6 * ends[1]]
        knots, kept = np.unique(knots, return_index=True)
        depths = np.maximum(-np.expm1(-depths[kept]), RIM)
        return np.r_[-knots[:0:-1], knots], np.r_[depths[:0:-1], depths]

    def problem(self, centred: np.ndarray, loose: bool) -> Problem:
        """State the weighted error, among stable models that the points resolve."""
        weights = self.weights / self.weights.max()
        limits = everywhere(RIM) if loose else self._limits()
        targets = np.ascontiguousarray(centred * weights).view(float)
        z = self.at(self.frequencies)
        return Problem(z, weights, targets, True, True, True, *limits, np.empty(0))

    def sequence(self, centred: np.ndarray) -> np.ndarray:
        """Return no terms: uneven points have no such coordinates."""
        return centred[:, :0]

    def series(self, values: np.ndarray) -> tuple[np.ndarray, float, np.ndarray]:
        """Return an empty series, for the same reason."""
        return np.zeros(len(values)), in_units(values)[0], np.zeros((len(values), 1), complex)

    def doubt(self, values: np.ndarray, power: np.ndarray) -> str:
        """Warn of values that have no phase."""
        if values.imag.any() or not np.ptp(values.real, axis=1).any():
            return ""
        return "the response is real at every frequency: pass complex values, not gains alone"

    def advice(self, samples: np.ndarray, values: np.ndarray) -> str:
        """Give none."""
        return ""

    def atoms(self, poles: np.ndarray) -> np.ndarray:
        """Return z B_k at the points."""
        z = self.at(self.frequencies)
        return z * basis_rows(poles, z)

    def baseline(self, offset: np.ndarray) -> np.ndarray:
        """Return a constant."""
        return offset[None, :, None] * np.ones(self.frequencies.size)

    def synthesise(self, poles: np.ndarray, c: np.ndarray, offset: np.ndarray) -> np.ndarray:
        """Return the model's response at the points."""
        z = self.at(self.frequencies)
        return z * evaluate(poles, c, z) + offset[:, None]

    def error(self, samples: np.ndarray, values: np.ndarray) -> float:
        """Return the relative weighted error."""
        weights = self.weights / self.weights.max()
        return relative(weights * (samples - values), weights * samples)

    def axis(self) -> tuple[np.ndarray, str]:
        """Return the frequencies."""
        return self.frequencies, "frequency (Hz)"

    def frequency(self, poles: np.ndarray) -> np.ndarray:
        """Refuse."""
        raise ValueError(NO_PERIOD)

    def exponents(self, ratios: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the poles s, ds/d(ratio), and what turns a residue into an amplitude."""
        if self.rate is not None:
            return systems.exponents(ratios, self.rate)
        omega = 2 * np.pi * self._centre
        slope = 2 * omega / (1 + ratios) ** 2
        return omega * (ratios - 1) / (ratios + 1), slope, slope

    def system(self, poles: np.ndarray, c: np.ndarray, offset: np.ndarray) -> Any:
        """Return the model, with a copy of its states for each input."""
        from scipy.signal import StateSpace

        a, b, c = systems.realise(poles, c, self.paired)
        d = offset[:, None]
        if self.rate is None:  # the bilinear map, which keeps the Gramians
            one, omega = np.eye(len(a)), 2 * np.pi * self._centre
            inverse, root = np.linalg.inv(a + one), np.sqrt(2 * omega)
            d = d - c @ inverse @ b
            a, b, c = omega * inverse @ (a - one), root * inverse @ b, root * c @ inverse
        copies, outputs = np.eye(self.inputs), len(c) // self.inputs
        parts = (
            np.kron(copies, a),
            np.kron(copies, b),
            c.reshape(outputs, -1),
            d.reshape(outputs, -1),
        )
        return StateSpace(*parts, **({} if self.rate is None else {"dt": systems.step(self.rate)}))
