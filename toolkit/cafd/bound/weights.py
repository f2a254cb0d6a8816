"""Weights u and v whose convolution w stays under 1, and how they learn."""

import numpy as np
import scipy.linalg

_ROOM = 1e-8  # left under 1, since the theorem divides by 1 - w
_SWEEPS = 15


def binomial(count: int) -> np.ndarray:
    """Return binom(2k, k) / 4^k, whose convolution with itself is 1."""
    return np.cumprod(np.append(1.0, 1 - 0.5 / np.arange(1, count)))


def admissible(u: np.ndarray, v: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Lower v, first where the convolution is over 1 and then everywhere."""
    for _ in range(3):
        v = v * u.sum() / np.correlate(np.maximum(np.convolve(u, v), 1), u, "valid")
    return u, v * ((1 - _ROOM) / np.convolve(u, v).max())


def first_weights(rows: int, columns: int, mirrored: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return binomial weights, heavy at both ends if the sequence is."""
    u, v = binomial(rows), binomial(columns)
    if mirrored:
        return admissible(np.maximum(u, u[::-1]), np.maximum(v, v[::-1]))
    # Where u is cut off, v makes up for it: solve u * v = 1, a banded triangular system.
    bands = np.repeat(u[:columns, None], columns, axis=1)
    return admissible(u, scipy.linalg.solve_banded((len(bands) - 1, 0), bands, np.ones(columns)))


class Tuner:
    """Moves weight to the rows and columns where it raises the bound.

    With g and h running means of the bound's slopes in log u and log v, the weights maximise
    g . log u + h . log v subject to u * v <= 1. Iterative scaling solves that, with a price for
    each antidiagonal. It starts from the slopes for which the present weights are the answer.
    """

    def __init__(self, u: np.ndarray, v: np.ndarray, residual: np.ndarray) -> None:
        price = np.convolve(np.pad(residual, 4, "edge"), np.ones(9), "valid")
        price += 1e-3 * price.mean()
        self.v, self.price = v, price / (price @ np.convolve(u, v))
        self.g = u * np.correlate(self.price, v, "valid")
        self.h = v * np.correlate(self.price, u, "valid")

    def step(self, g: np.ndarray, h: np.ndarray, pace: float) -> tuple[np.ndarray, np.ndarray]:
        """Give new slopes the share `pace` of the means, and return the next weights."""
        self.g += pace * (g / g.sum() - self.g)
        self.h += pace * (h / h.sum() - self.h)
        for _ in range(_SWEEPS):
            u = self.g / np.correlate(self.price, self.v, "valid")
            self.v = self.h / np.correlate(self.price, u, "valid")
            self.price *= np.convolve(u, self.v)
            self.price = np.maximum(self.price, 1e-14 * self.price.max())
        return admissible(u, self.v)
