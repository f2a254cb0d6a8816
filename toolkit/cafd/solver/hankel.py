"""Poles from the leading singular vectors of the Hankel matrix c_{i+j}."""

import functools
from typing import Any

import numpy as np
import scipy.fft
import scipy.linalg

from ..runtime import checkpoint
from ..signals.inputs import Data
from . import hankel_products as kernels
from .denominator import pair_up
from .moves import random_state

LONGEST = 2**14  # terms of the series that enter the matrix
_SPARE = 6  # directions followed beyond the rank
_MIXED = 16  # more channels than this are mixed down: mixtures share their poles
_ENTRIES = 2**22  # and further, to keep the products to about this size


@functools.cache
def _lapack(name: str, dtype: np.dtype) -> Any:
    """Return a bare LAPACK routine: on a short series, its wrapper would take longer than it."""
    return scipy.linalg.get_lapack_funcs(name, dtype=dtype)


def _orthonormal(columns: np.ndarray, rank: int) -> tuple[np.ndarray, bool]:
    """Return a basis of the columns, and whether they are too graded for their Gram matrix.

    Directions that are far weaker than the first `rank` cannot turn those, and are left out.
    """
    kind, room = columns.dtype, 32 * columns.shape[1]
    if len(columns) > 80:  # else Cholesky is no faster
        triangle, failed = _lapack("potrf", kind)(columns.conj().T @ columns)
        if not failed and abs(triangle[-1, -1]) > 1e-5 * abs(triangle[0, 0]):
            return columns @ _lapack("trtri", kind)(triangle)[0], False
    factors, scales = _lapack("geqrf", kind)(columns, room)[:2]
    sizes = abs(factors.diagonal())
    level = max(3e-3 * sizes[:rank].min(), 1e-15 * sizes[0])
    kept = 2 + (sizes >= level).nonzero()[0][-1]
    graded = sizes[:kept].min() < 1e-5 * sizes[0]
    return _lapack("orgqr", kind)(factors[:, :kept], scales[:kept], room)[0], graded


def _singular(columns: np.ndarray, graded: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return the left singular vectors and the singular values."""
    if not graded:
        squares, turn = np.linalg.eigh(columns.conj().T @ columns)
        values = np.sqrt(np.maximum(squares[::-1], 1e-300))
        return columns @ (turn[:, ::-1] / values), values
    vectors, values, _, failed = _lapack("gesdd", columns.dtype)(columns, full_matrices=False)
    if failed:
        vectors, values, _ = scipy.linalg.svd(columns, full_matrices=False, lapack_driver="gesvd")
    return vectors, values


def _eigenvalues(matrix: np.ndarray) -> np.ndarray:
    *parts, _, _, failed = _lapack("geev", matrix.dtype)(matrix, compute_vl=0, compute_vr=0)
    if failed:
        return np.linalg.eigvals(matrix)
    return parts[0] + 1j * parts[1] if len(parts) == 2 else parts[0]


def _leading(
    series: np.ndarray, rows: int, columns: int, rank: int, seed: int
) -> tuple[np.ndarray, float, float]:
    """Return up to `rank` left singular vectors, their last singular value, and the next.

    This is one round of randomised subspace iteration, with the products done by FFT.
    """
    size = scipy.fft.next_fast_len(rows + columns - 1, real=True)  # no slow factors 7 or 11
    most = max(1, min(_MIXED, _ENTRIES // (size * (rank + _SPARE))))
    if len(series) > most:
        series = np.random.default_rng(seed).standard_normal((most, len(series))) @ series
    real, rng = series.dtype == float, random_state(seed)
    spectrum = kernels.spectra(np.ascontiguousarray(series, complex), size)

    def product(vectors: np.ndarray, blocks: int, count: int) -> np.ndarray:
        checkpoint()
        result = kernels.correlate(spectrum, np.ascontiguousarray(vectors, complex), blocks, count)
        return (result.real if real else result).T

    width = min(rank + _SPARE, rows, len(series) * columns)
    weights = 1 + 0.04 * kernels.probes(1, width, True, rng).real
    right = product(kernels.probes(width, rows, real, rng), 1, columns)
    right, graded = _orthonormal(right, rank)
    # Symmetric functions have equal singular values. Uneven weights let the seed, not rounding,
    # choose among them, and start Newton's method off the saddle that the symmetry makes.
    left = product(right.T, len(series), rows) * weights[:, : right.shape[1]]
    vectors, values = _singular(left, graded)
    rank = min(rank, int(np.count_nonzero(values > 1e-14 * values[0])))
    return vectors[:, :rank], values[rank - 1], max(values[min(rank, values.size - 1)], 1e-300)


def sizes(taylor: np.ndarray, degree: int) -> list[int]:
    """Return the rows of a matrix for the bulk of the series, then of one for all of it."""
    size = min(taylor.shape[1], LONGEST)
    if size <= 96:
        return [size]
    tails = (abs(taylor[:, size - 1 :: -1]) ** 2).sum(axis=0).cumsum()
    most, whole = size - tails.searchsorted(np.array([1e-3, 1e-22]) * tails[-1])
    return sorted({min(size, max(most, min(size // 8, whole), 3 * degree, 64)), size})


def padded_poles(
    taylor: np.ndarray, degree: int, size: int, seed: int
) -> tuple[np.ndarray, float, float]:
    """Return a start for the H2 problem, and the singular values before and after the cut.

    A real array gives conjugate pairs. A series of lower rank gives fewer than `degree` poles.
    """
    size += 2 * _SPARE
    u, *values = _leading(taylor[:, : min(2 * size, LONGEST)], size, size, degree, seed)
    # Least squares for the shift. If the vectors have died away, it is a contraction.
    shift, last = u[:-1].T @ u[1:].conj(), u[-1]
    if (share := np.vdot(last, last).real) < 0.5:
        shift += np.outer(last, last.conj() @ shift) / (1 - share)
    return inside(_eigenvalues(shift)), values[0], values[1]


def window_roots(series: np.ndarray, rank: int, seed: int) -> np.ndarray:
    """Return the ratios of a sum of exponentials, from the terms that there are (ESPRIT)."""
    rows = series.shape[1] // 2 + 1
    if not series.any():
        return np.zeros(0, complex)
    u = _leading(series, rows, series.shape[1] + 1 - rows, min(rank, rows - 1), seed)[0]
    return _eigenvalues(np.linalg.lstsq(u[:-1], u[1:])[0])


def window_poles(signal: Data, degree: int, seed: int) -> np.ndarray:
    """Return a start for the error on the samples, in which nothing is known past their end."""
    bins, copies = signal.domain.sequence(signal.centred), signal.domain.copies
    series = bins[:, : 4 * LONGEST]
    found = window_roots(series, copies * degree, seed).conj()
    count = degree if series.size < bins.size else -(-found.size // copies)
    poles = inside(found[np.argsort(abs(found))[:count]], 1e-13)  # mirror images lie outside
    if signal.domain.paired:
        pair_up(poles)
    return poles


def inside(poles: np.ndarray, depth: float = 1e-9) -> np.ndarray:
    """Reflect stray poles into the disc, and keep them off the rim."""
    if abs(poles).max(initial=0) > 1 - depth:
        poles = poles / np.maximum(abs(poles), 1.0) ** 2
        poles = poles / np.maximum(abs(poles) / (1 - depth), 1.0)
    return poles.astype(complex)
