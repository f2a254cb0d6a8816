"""From poles and coefficients back to samples, for each kind of signal."""

import numpy as np

from .kernels.basis import basis, evaluate, expand
from .sampling import circle
from .signal import Kind


def atoms(kind: Kind, poles: np.ndarray, count: int) -> np.ndarray:
    """Return what each basis function adds to `count` samples, before any real part is taken."""
    if kind == "impulse":
        return np.pad(expand(poles, count - 1), ((0, 0), (1, 0)))
    z = circle(count)
    rows = basis(poles, z)
    if kind == "real":
        rows *= z
    return rows


def baseline(kind: Kind, offset: np.ndarray, count: int) -> np.ndarray:
    """Return what the offset adds: a constant, or the first sample of an impulse response."""
    return offset[:, None] * (np.arange(count) == 0 if kind == "impulse" else np.ones(count))


def synthesise(
    kind: Kind, poles: np.ndarray, coefficients: np.ndarray, offset: np.ndarray, count: int
) -> np.ndarray:
    """Return the samples of a form, channels by samples."""
    if kind == "impulse":
        return (coefficients @ atoms(kind, poles, count)).real + baseline(kind, offset, count)
    z = circle(count)
    values = evaluate(poles, coefficients, z)
    return values if kind == "complex" else (z * values).real + offset[:, None]
