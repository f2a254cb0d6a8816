"""Linear models with one input, as (A, B, C), and their H2 error by a Lyapunov equation."""

import numpy as np
import scipy.linalg
import scipy.sparse


def h2_error(full, reduced, discrete=False):
    """Return the relative H2 error. Each model is (A, B, C), with dense matrices."""
    a, b = scipy.linalg.block_diag(full[0], reduced[0]), np.vstack([full[1], reduced[1]])
    c, n, poles = np.hstack([full[2], -reduced[2]]), len(full[0]), np.linalg.eigvals(reduced[0])
    if abs(poles).max() >= 1 if discrete else poles.real.max() >= 0:
        return np.inf
    if discrete:
        gramian = scipy.linalg.solve_discrete_lyapunov(a, b @ b.T)
    else:
        gramian = scipy.linalg.solve_continuous_lyapunov(a, -b @ b.T)
    whole = np.trace(full[2] @ gramian[:n, :n] @ full[2].T)
    return float(np.sqrt(abs(np.trace(c @ gramian @ c.T)) / whole))


def dense(model):
    return tuple(m.toarray() if scipy.sparse.issparse(m) else m for m in model)


def rod(cells, drift=0.0):
    """Heat enters a rod at one end, may drift along it, and is measured a third of the way in."""
    bands = np.array([1, -2, 1]) * cells**2.0 + np.array([1, -1, 0]) * drift * cells
    a = scipy.sparse.diags_array(bands, offsets=[-1, 0, 1], shape=(cells, cells), format="csc")
    return a, cells * np.eye(cells, 1), np.eye(1, cells, cells // 3)


def chain(masses, outputs=1, friction=0.02):
    """Uneven masses on springs are pushed at the first. The outputs are some velocities."""
    one, weights = np.eye(masses), np.random.default_rng(masses).uniform(0.5, 2, (masses, 1))
    springs = 2 * one - np.eye(masses, k=1) - np.eye(masses, k=-1)
    a = np.block([[0 * one, one], [-springs / weights, -friction * (one + springs) / weights]])
    states = np.eye(2 * masses)
    return a, states[:, [masses]] / weights[0], states[masses :: masses // outputs][:outputs]


def modal(modes, decades, damping):
    """Resonances of random strength lie at random over some decades of frequency."""
    rng = np.random.default_rng(modes)
    omega = 10 ** rng.uniform(0, decades, modes)
    a = scipy.linalg.block_diag(*(w * np.array([[-damping, 1], [-1, -damping]]) for w in omega))
    return a, rng.standard_normal((2 * modes, 1)), rng.standard_normal((1, 2 * modes))


def random_model(states, outputs=1, seed=0, discrete=False):
    """A dense matrix with normal entries is shifted or scaled until it is stable."""
    rng = np.random.default_rng(seed)
    poles = np.linalg.eigvals(a := rng.standard_normal((states, states)))
    a = 0.95 * a / abs(poles).max() if discrete else a - (poles.real.max() + 0.2) * np.eye(states)
    return a, rng.standard_normal((states, 1)), rng.standard_normal((outputs, states))
