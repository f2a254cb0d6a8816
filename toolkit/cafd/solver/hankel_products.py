"""Products with the Hankel matrix c_{i+j} of a series, by FFT."""

import numpy as np

from ..runtime.jit import c2c, jit
from .moves import uniform


@jit
def probes(count: int, length: int, real: bool, rng: np.ndarray) -> np.ndarray:
    """Return random rows, drawn term by term: a series one term longer gets the same draws."""
    rows = np.empty((count, length), np.complex128)
    for i in range(length):
        for k in range(count):
            rows[k, i] = complex(uniform(rng) - 0.5, 0.0 if real else uniform(rng) - 0.5)
    return rows


@jit
def spectra(rows: np.ndarray, size: int) -> np.ndarray:
    """Return the FFT of each row, padded with zeros to `size`."""
    padded = np.zeros((rows.shape[0], size), np.complex128)
    for k in range(rows.shape[0]):
        for i in range(min(size, rows.shape[1])):
            padded[k, i] = rows[k, i]
    c2c(padded, padded, np.ones(1, np.int64), True, 1.0, 1)
    return padded


@jit
def correlate(spectrum: np.ndarray, vectors: np.ndarray, blocks: int, count: int) -> np.ndarray:
    """Return sum_j c_{i+j} conj(v_j) for i < count, for each row v of `vectors`.

    With one block in a row, each channel gives a block of the result. With a block for each
    channel, side by side, their results are summed.
    """
    (channels, size), width = spectrum.shape, vectors.shape[0]
    given, outputs = spectra(vectors.reshape(width * blocks, -1), size), channels // blocks
    products = np.zeros((width * outputs, size), np.complex128)
    for k in range(width):
        for channel in range(channels):
            v, c = given[k * blocks + channel % blocks], spectrum[channel]
            total = products[k * outputs + channel % outputs]
            for i in range(size):
                total[i] += v[i].conjugate() * c[i]
    c2c(products, products, np.ones(1, np.int64), False, 1.0 / size, 1)
    result = np.empty((width * outputs, count), np.complex128)
    for k in range(result.shape[0]):
        for i in range(count):
            result[k, i] = products[k, i]
    return result.reshape(width, outputs * count)
