"""What the two kinds of system data share: a form as a discrete-time model."""

import numpy as np

from ..kernels.products import shift_matrix
from ..solver.least_squares import variables


def realise(poles: np.ndarray, c: np.ndarray, paired: bool) -> tuple[np.ndarray, ...]:
    """Return A, B and C such that the basis functions are the states' impulse responses."""
    shift, origin = shift_matrix(poles)
    if not paired:
        return shift.T, origin[:, None], c
    mix = variables(poles, True)
    # The basis is orthonormal and `mix` unitary, so the controllability Gramian is the identity.
    a, b, c = mix @ shift.T @ mix.conj().T, mix @ origin[:, None], c @ mix.conj().T
    return a.real, b.real, c.real


def step(rate: float | None) -> float:
    """Return the time step. Rounding it undoes the ulp that 1/(1/dt) may be off."""
    return 1.0 if rate is None else float(f"{1 / rate:.15g}")


def delay(hz: np.ndarray, rate: float | None) -> np.ndarray:
    """Return the response of a delay by one step: the z of these frequencies."""
    return np.exp(-2j * np.pi * hz / (rate or 1.0))


def exponents(ratios: np.ndarray, rate: float | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the poles s, ds/d(ratio), and what turns a residue into an amplitude at time 0."""
    rate, alive = rate or 1.0, ratios != 0
    safe = np.where(alive, ratios, 1)
    return np.where(alive, rate * np.log(safe), -np.inf), rate / safe, 1 / safe
