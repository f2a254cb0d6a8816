"""The theorem: the bound that any weights and multiplier prove."""

from typing import Any, NamedTuple

import numpy as np
import scipy.linalg

from ..runtime import tick
from .sequence import EPS, Sequence

NO_MULTIPLIER = np.zeros((1, 1, 1))
_CHUNK = 4096  # columns held at a time


class Evidence(NamedTuple):
    """The matrix sqrt(u_i v_j) c[rows_i + columns_j] of each channel, and what is added to it."""

    rows: np.ndarray
    columns: np.ndarray  # no two alike
    u: np.ndarray
    v: np.ndarray
    multiplier: np.ndarray = NO_MULTIPLIER  # channels by rows by columns


def _singular_values(terms: np.ndarray, evidence: Evidence) -> np.ndarray:
    """Return those of M(c) + Z, with the channels side by side."""
    rows, columns, u, v, multiplier = evidence
    multiplier = np.broadcast_to(multiplier, (len(terms), u.size, v.size))
    stack: Any = np.empty((0, u.size))
    for channel, added in zip(terms, multiplier, strict=True):
        for start in range(0, v.size, _CHUNK):
            part = slice(start, start + _CHUNK)
            block = np.sqrt(v[part, None] * u) * channel[columns[part, None] + rows]
            stack = np.vstack([stack, block + added[:, part].T])
            if len(stack) > 2 * u.size:
                stack = np.linalg.qr(stack, mode="r")
            tick()
    return scipy.linalg.svdvals(stack)


def _price(terms: np.ndarray, evidence: Evidence) -> float:
    """Return ||Z||^2 + sum |y_k|^2 / (1 - w_k), which is infinite if the weights are too large."""
    rows, columns, u, v, multiplier = evidence
    w, y = np.zeros(terms.shape[1]), np.zeros(terms.shape, complex)
    for i, row in enumerate(rows):
        w[row + columns] += u[i] * v
        if multiplier.size > 1:
            y[:, row + columns] += np.sqrt(u[i] * v) * multiplier[:, i]
    slack = 1 - 1e-12 - w  # w is a rounded sum
    if slack.min() <= 0:
        return np.inf
    return float(np.sum(abs(multiplier) ** 2) + np.sum(abs(y) ** 2 / slack))


def proved(sequence: Sequence, evidence: Evidence) -> tuple[float, float]:
    """Return the bound, and the allowance for rounding that has been taken off it."""
    values, price = _singular_values(sequence.terms, evidence), _price(sequence.terms, evidence)
    tail = np.linalg.norm(values[sequence.rank :])
    size = 16 * evidence.u.size + len(sequence.terms) * evidence.v.size
    blur = EPS * np.sqrt(size) * np.linalg.norm(values)  # the backward error of the SVD
    plain = np.sqrt(max(tail**2 - price, 0))
    safe = np.sqrt(max((1 - 1e-8) * max(tail - blur, 0) ** 2 - (1 + 1e-8) * price, 0))
    allowance = max(plain - safe, blur) + sequence.rounding
    return float(max(plain - allowance, 0)), float(allowance)
