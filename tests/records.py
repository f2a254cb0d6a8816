"""Records and responses whose answers are known by construction."""

import numpy as np
from scipy import signal


def relative(values, data):
    return np.linalg.norm(values - data) / np.linalg.norm(data)


def random_response(rng, order, count, lifetimes):
    """Return `count` steps of a stable system whose modes live about `lifetimes` records."""
    k, h = np.arange(count - 1), np.zeros(count)
    band = np.pi * 10 ** rng.uniform(-1.5, 0)
    for pair in [True] * (order // 2) + [False] * (order % 2):
        decay = np.exp(-k / (count * lifetimes * rng.uniform(0.3, 1.5)))
        h[1:] += (
            rng.uniform(0.3, 1) * decay * np.cos(pair * (rng.uniform(0, band) * k + rng.normal()))
        )
    return h


def low_pass(order, corner, count):
    return signal.sosfilt(signal.butter(order, corner, output="sos"), signal.unit_impulse(count))


def noisy(rng, x, share):
    noise = rng.standard_normal(x.shape)
    if np.iscomplexobj(x):
        noise = (noise + 1j * rng.standard_normal(x.shape)) / np.sqrt(2)
    return x + share * x.std() * noise


def awkward_record(rng, shape, count):
    t = np.arange(count) / count
    wave = np.sin(2 * np.pi * (rng.integers(1, 4) * t + rng.random()))
    return {
        "glitch": wave + 4 * (np.arange(count) == rng.integers(count)),
        "step": 1.0 * (t < rng.uniform(0.2, 0.8)),
        "ramp": t,
        "noise": rng.standard_normal(count),
        "complex": np.exp(2j * np.pi * t) + 3 * (np.arange(count) == rng.integers(count)),
    }[shape]


def ring_down(modes, count, dt):
    """Sum modes given as (natural frequency, damping, amplitude, phase)."""
    t, h = dt * np.arange(count), 0
    for hz, zeta, amplitude, phase in modes:
        w = 2 * np.pi * hz
        h = h + amplitude * np.exp(-zeta * w * t) * np.cos(w * np.sqrt(1 - zeta**2) * t + phase)
    return h


def resonances(rng, hz, centres, zeta, shape=()):
    """Return a response with modes at `centres` Hz and random residues and constants."""
    poles = np.asarray(centres) * (-zeta + 1j * np.sqrt(1 - zeta**2))
    residues = -poles.real * (rng.standard_normal((*shape, poles.size, 2)) @ [1, 1j])
    s = 1j * np.asarray(hz)
    values = residues @ (1 / (s - poles[:, None])) + residues.conj() @ (
        1 / (s - poles[:, None].conj())
    )
    return values + 0.2 * rng.standard_normal((*shape, 1))
