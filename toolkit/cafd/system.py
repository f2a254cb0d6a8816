"""A fitted impulse response as a real state-space system."""

import numpy as np
from scipy.signal import StateSpace

from .fit import Fit
from .kernels.basis import shift_matrix
from .kernels.roots import real_basis


def state_space(fit: Fit) -> StateSpace:
    """Return the system whose states have the real basis functions as impulse responses."""
    if fit.kind != "impulse":
        raise ValueError("only a fit from cafd.identify is a system; this one is of a signal")
    poles = fit.poles.copy()
    shift, origin = shift_matrix(poles)
    mix = np.eye(poles.size, dtype=complex)
    real_basis(poles, mix)
    # The basis is orthonormal and `mix` unitary, so the controllability Gramian is the identity.
    a, b = mix @ shift.T @ mix.conj().T, mix @ origin[:, None]
    c = np.array(fit.coefficients, ndmin=2) @ mix.conj().T
    dt = 1.0 if fit.rate is None else float(f"{1 / fit.rate:.15g}")  # 1/(1/dt) may be an ulp off
    return StateSpace(a.real, b.real, c.real, np.reshape(fit.offset, (-1, 1)).copy(), dt=dt)
