"""The fit offset + zF(z) as a linear system, in discrete or in continuous time."""

from typing import Any, NamedTuple

import numpy as np

from ..kernels.products import shift_matrix
from ..solver.least_squares import real_unknowns


class Discrete(NamedTuple):
    """Discrete time, in which z is the delay by one step."""

    rate: float | None
    dt: float | None = None  # the time step itself, if it must come back to the last bit

    def at(self, hz: np.ndarray) -> np.ndarray:
        """Return the z of these frequencies."""
        return np.exp(-2j * np.pi * hz / (self.rate or 1.0))

    def exponents(self, ratios: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the poles s for the conj(a), ds/d(conj a), and the amplitudes per residue."""
        rate, alive = self.rate or 1.0, ratios != 0
        safe = np.where(alive, ratios, 1)
        return np.where(alive, rate * np.log(safe), -np.inf), rate / safe, 1 / safe

    def convert(self, *matrices: np.ndarray) -> tuple[tuple, dict[str, float]]:
        """Return A, B, C and D, and the time step. Rounding it undoes the ulp of 1/(1/dt)."""
        return matrices, {"dt": self.dt or float(f"{1 / (self.rate or 1.0):.15g}")}


class Continuous(NamedTuple):
    """Continuous time, mapped to the circle by z = (1 - i f/centre) / (1 + i f/centre)."""

    centre: float  # in Hz

    def at(self, hz: np.ndarray) -> np.ndarray:
        """Return the z of these frequencies."""
        return np.exp(-2j * np.arctan(hz / self.centre))

    def exponents(self, ratios: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the poles s for the conj(a), ds/d(conj a), and the amplitudes per residue."""
        omega = 2 * np.pi * self.centre
        slope = 2 * omega / (1 + ratios) ** 2
        return omega * (ratios - 1) / (ratios + 1), slope, slope

    def convert(self, *matrices: np.ndarray) -> tuple[tuple, dict[str, float]]:
        """Return A, B, C and D after the bilinear map, which keeps the Gramians."""
        a, b, c, d = matrices
        one, omega = np.eye(len(a)), 2 * np.pi * self.centre
        inverse, root = np.linalg.inv(a + one), np.sqrt(2 * omega)
        b = inverse @ b
        return (omega * inverse @ (a - one), root * b, root * c @ inverse, d - c @ b), {}


def realise(poles: np.ndarray, c: np.ndarray, paired: bool) -> tuple[np.ndarray, ...]:
    """Return A, B and C in discrete time, with the basis functions as the states' responses."""
    shift, origin = shift_matrix(poles)
    if not paired:
        return shift.T, origin[:, None], c
    mix = real_unknowns(poles, True)
    # The basis is orthonormal and `mix` unitary, so the controllability Gramian is the identity.
    a, b, c = mix @ shift.T @ mix.conj().T, mix @ origin[:, None], c @ mix.conj().T
    return a.real, b.real, c.real


def state_space(
    domain: Any, poles: np.ndarray, c: np.ndarray, offset: np.ndarray, inputs: int
) -> Any:
    """Return a fit as a `scipy.signal.StateSpace`, with a copy of its states for each input."""
    from scipy.signal import StateSpace

    (a, b, c, d), step = domain.time.convert(*realise(poles, c, domain.paired), offset[:, None])
    copies, outputs = np.eye(inputs), len(c) // inputs
    a, b = np.kron(copies, a), np.kron(copies, b)
    return StateSpace(a, b, c.reshape(outputs, -1), d.reshape(outputs, -1), **step)
