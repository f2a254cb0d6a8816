"""Poles from the leading singular vectors of the Hankel matrix c_{i+j}.

A form of degree n has a Hankel matrix of rank n (Kronecker), whose range the backward shift maps
into itself, with the conjugates of the poles as eigenvalues. Kung's realisation (1978) and ESPRIT
(Roy and Kailath, 1989) use this on the leading singular vectors of data that are not exact.
"""

import functools
from typing import Any

import numpy as np
import scipy.fft
import scipy.linalg

from ..runtime import checkpoint
from ..runtime.jit import c2c, jit
from .descent import LEAST_DEPTH, pair_up
from .exchange import random_state, uniform

_LONGEST = 2**14  # terms of a series that enter its matrix; a window may have four times as many
SPARE = 6  # directions that are followed beyond the rank, to make the leading ones accurate
_MIXED = 16  # More channels than this are mixed down, since mixtures share their poles,
_ENTRIES = 2**22  # and further still, to keep the products to about this size.
_UNEVEN = 0.02  # the largest deviation from 1 of the weights that break ties
RANK = 1e-14  # A singular value under this share of the largest is rounding.
_WEAK = 3e-3  # A direction under this share of the weakest wanted one cannot turn it.
_FEWEST_ROWS = 64  # A smaller matrix saves no time.
_TAILS = np.array([1e-3, 1e-22])  # shares of the energy past the bulk, and in mere rounding
_START_DEPTH = 1e-9  # A start keeps this far from the rim, where Newton's steps are tiny.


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


@functools.cache
def _lapack(name: str, dtype: np.dtype) -> Any:
    """Return a bare LAPACK routine: on a short series, its wrapper would take longer than it."""
    return scipy.linalg.get_lapack_funcs(name, dtype=dtype)


def _eigenvalues(matrix: np.ndarray) -> np.ndarray:
    *parts, _, _, failed = _lapack("geev", matrix.dtype)(matrix, compute_vl=0, compute_vr=0)
    if failed:
        return np.linalg.eigvals(matrix)
    return parts[0] + 1j * parts[1] if len(parts) == 2 else parts[0]


def _orthonormal(columns: np.ndarray, rank: int) -> np.ndarray:
    """Return a basis of the columns, without directions too weak to turn the first `rank`."""
    kind, room = columns.dtype, 32 * columns.shape[1]
    factors, scales = _lapack("geqrf", kind)(columns, room)[:2]
    sizes = abs(factors.diagonal())
    kept = 2 + (sizes >= max(_WEAK * sizes[:rank].min(), RANK / 10 * sizes[0])).nonzero()[0][-1]
    return _lapack("orgqr", kind)(factors[:, :kept], scales[:kept], room)[0]


def _leading(
    series: np.ndarray, rows: int, columns: int, rank: int, seed: int
) -> tuple[np.ndarray, float, float]:
    """Return up to `rank` left singular vectors, their last singular value, and the next.

    This is one round of randomised subspace iteration (Halko, Martinsson and Tropp, 2011), with
    the products done by FFT. The channels' matrices stand side by side.
    """
    size = scipy.fft.next_fast_len(rows + columns - 1, real=True)
    most = max(1, min(_MIXED, _ENTRIES // (size * (rank + SPARE))))
    if len(series) > most:
        series = np.random.default_rng(seed).standard_normal((most, len(series))) @ series
    real, rng = series.dtype == float, random_state(seed)
    spectrum = spectra(np.ascontiguousarray(series, complex), size)

    def times(vectors: np.ndarray, blocks: int, count: int) -> np.ndarray:
        checkpoint()
        result = correlate(spectrum, np.ascontiguousarray(vectors, complex), blocks, count)
        return (result.real if real else result).T

    width = min(rank + SPARE, rows, len(series) * columns)
    # Symmetric functions have equal singular values. Uneven weights let the seed, not rounding,
    # choose among them, and start Newton's method off the saddle that the symmetry makes.
    weights = 1 + 2 * _UNEVEN * probes(1, width, True, rng).real
    right = _orthonormal(times(probes(width, rows, real, rng), 1, columns), rank)
    left = times(right.T, len(series), rows) * weights[:, : right.shape[1]]
    vectors, values, _, failed = _lapack("gesdd", left.dtype)(left, full_matrices=False)
    if failed:  # Divide and conquer can fail on clusters.
        vectors, values, _ = scipy.linalg.svd(left, full_matrices=False, lapack_driver="gesvd")
    rank = min(rank, int(np.count_nonzero(values > RANK * values[0])))
    return vectors[:, :rank], values[rank - 1], max(values[min(rank, values.size - 1)], 1e-300)


def sizes(taylor: np.ndarray, degree: int) -> list[int]:
    """Return the rows of a matrix for the bulk of the series, then of one for all of it.

    The first mostly serves, and makes a fit about a quarter faster.
    """
    size, least = min(taylor.shape[1], _LONGEST), max(_FEWEST_ROWS, 3 * degree)
    if size <= 1.5 * least:
        return [size]
    tails = (abs(taylor[:, size - 1 :: -1]) ** 2).sum(axis=0).cumsum()
    bulk, all_but_rounding = size - tails.searchsorted(_TAILS * tails[-1])
    return sorted({min(size, max(bulk, min(size // 8, all_but_rounding), least)), size})


def into_disc(poles: np.ndarray, paired: bool, depth: float = LEAST_DEPTH) -> np.ndarray:
    """Reflect stray poles into the disc, keep them off the rim, and pair them up if asked."""
    poles = poles.astype(complex)
    if abs(poles).max(initial=0) > 1 - depth:
        poles /= np.maximum(abs(poles), 1.0) ** 2
        poles /= np.maximum(abs(poles) / (1 - depth), 1.0)
    if paired:
        pair_up(poles)
    return poles


def leading_poles(
    taylor: np.ndarray, rows: int, degree: int, paired: bool, seed: int
) -> tuple[np.ndarray, float, float]:
    """Return a start for the H2 problem, and the singular values before and after the cut.

    A series of lower rank gives fewer than `degree` poles.
    """
    if rows == 1:
        return np.zeros(1, complex), np.inf, 1.0
    rows += 2 * SPARE
    head = taylor[:, : min(2 * rows, _LONGEST)]
    u, last, beyond = _leading(head.real if paired else head, rows, rows, degree, seed)
    # This is least squares for the shift, which is exact for a form even if the matrix cuts its
    # series off. Vectors that have not begun to die away would make it unstable, so they skip it.
    shift, end = u[:-1].T @ u[1:].conj(), u[-1]
    if (share := np.vdot(end, end).real) < 0.5:
        shift += np.outer(end, end.conj() @ shift) / (1 - share)
    poles = into_disc(_eigenvalues(shift), paired, _START_DEPTH)
    # If the matrix could read only the head of the series, its gap says nothing of the rest.
    return poles, last if taylor.shape[1] <= _LONGEST else beyond, beyond


def _ratios(terms: np.ndarray, rank: int, seed: int) -> np.ndarray:
    """Return the ratios of a sum of exponentials, of which only these terms are known."""
    rows = terms.shape[1] // 2 + 1
    if not terms.any():
        return np.zeros(0, complex)
    u = _leading(terms, rows, terms.shape[1] + 1 - rows, min(rank, rows - 1), seed)[0]
    return _eigenvalues(np.linalg.lstsq(u[:-1], u[1:])[0])


def window_poles(
    terms: np.ndarray, degree: int, paired: bool, seed: int, mirrored: bool = False
) -> np.ndarray:
    """Return a start by ESPRIT, which assumes nothing past the last term.

    `mirrored` terms hold the mirror image of each pole too, which lies outside the disc.
    """
    head, copies = terms[:, : 4 * _LONGEST], 1 + mirrored
    found = _ratios(head, copies * degree, seed).conj()
    count = degree if head.size < terms.size else -(-found.size // copies)
    return into_disc(found[np.argsort(abs(found))[:count]], paired)


def grows(terms: np.ndarray, residual: np.ndarray, rank: int, seed: int) -> bool:
    """Say whether growing exponentials fit `terms` clearly better than a form does."""
    stride = -(-4 * terms.shape[1] // _LONGEST)  # Every s-th term is a sum of exponentials too.
    terms, residual = terms[:, ::stride], residual[:, ::stride]
    ratios, steps = _ratios(terms, rank, seed), terms.shape[1]
    outside = abs(ratios) > 1.01 ** (1 / steps)  # They grow by over 1 % in the whole record.
    if not outside.any():
        return False

    def error(ratios: np.ndarray) -> float:
        columns = ratios ** (np.arange(steps)[:, None] - (steps - 1) * outside).astype(float)
        return float(np.linalg.norm(terms.T - columns @ np.linalg.lstsq(columns, terms.T)[0]))

    stable = min(float(np.linalg.norm(residual)), error(ratios / np.maximum(abs(ratios), 1)))
    # Under noise alone the gain is about chi-squared with a few degrees of freedom, so under 24.
    return bool(stable > max(1.1, np.exp(12 / max(1, steps - 2 * ratios.size))) * error(ratios))
