"""Raising the bound on one Hankel matrix, by its multiplier and its weights.

Matrices are held as rows by channels by columns, so that a reshape puts the channels side by side.
"""

from typing import NamedTuple

import numpy as np
import scipy.linalg
from numpy.lib.stride_tricks import sliding_window_view

from ..runtime import tick
from .weights import Tuner, admissible, first_weights

CLOSED = 1e-6  # the relative gap at which the work stops
_STEP, _RELAX = 2.0, 1.7  # of the Douglas-Rachford splitting
_ROUND, _TUNED = 10, 7  # steps between two looks at the bound; those that move the weights


class Ascent(NamedTuple):
    """The best point that was passed."""

    u: np.ndarray
    v: np.ndarray
    multiplier: np.ndarray
    closed: bool  # a sequence of the rank attains the bound, so nothing can raise it


def _hankel(terms: np.ndarray, columns: int) -> np.ndarray:
    return sliding_window_view(terms, columns, axis=1).transpose(1, 0, 2)


def _antidiagonal_sums(matrix: np.ndarray) -> np.ndarray:
    rows, channels, columns = matrix.shape
    sums = np.zeros((channels, rows + columns - 1), matrix.dtype)
    for i, row in enumerate(matrix):
        sums[:, i : i + columns] += row
    return sums


def _left_svd(matrix: np.ndarray, graded: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return the left singular vectors and the values, from the Gram matrix unless `graded`."""
    flat = matrix.reshape(len(matrix), -1)
    if graded:
        triangle = np.transpose(np.linalg.qr(flat.T, mode="r"))
        try:
            return np.linalg.svd(triangle, full_matrices=False)[:2]
        except np.linalg.LinAlgError:  # divide and conquer can fail on clusters
            return scipy.linalg.svd(triangle, full_matrices=False, lapack_driver="gesvd")[:2]
    squares, vectors = np.linalg.eigh(flat @ flat.conj().T)
    return vectors[:, ::-1], np.sqrt(np.maximum(squares[::-1], 0))


def _is_graded(matrix: np.ndarray, rank: int) -> bool:
    """Say whether the tail is too small for a Gram matrix to resolve."""
    squares = _left_svd(matrix, False)[1] ** 2
    return bool(squares[rank:].sum() < 1e-8 * squares.sum())


def _shrink(values: np.ndarray, rank: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the proximal point of the sum of the `rank` largest squares, and which values tie.

    The largest are divided by 1 + step. Those that would cross the others meet them on one level.
    """
    top, rest = values[:rank] / (1 + _STEP), values[rank:]
    both = np.append(top, rest)
    if top[-1] >= rest[0]:
        return both, np.zeros(both.size, bool)
    knots = np.sort(both)[:, None]
    excess = (1 + _STEP) * (knots - top).clip(0).sum(axis=1) - (rest - knots).clip(0).sum(axis=1)
    level = np.interp(0, excess, knots[:, 0])
    shrunk = np.append(np.maximum(top, level), np.minimum(rest, level))
    return shrunk, shrunk != both


def ascend(
    terms: np.ndarray, rank: int, u: np.ndarray, v: np.ndarray, rounds: int, goal: float
) -> Ascent:
    """Raise the bound until it meets `goal`, is attained, stalls or has had its `rounds`.

    For fixed weights the bound is concave in Z. The splitting alternates between its two parts:
    the largest singular values of M(c) + Z, and the price of Z's antidiagonal sums.
    """
    hankel = _hankel(terms, v.size)
    root = np.sqrt(u[:, None, None] * v)
    matrix, w = root * hankel, np.convolve(u, v)
    graded, floor = _is_graded(matrix, rank), 1e-15 * np.linalg.norm(terms)
    state, tuner, pace = np.zeros_like(matrix), None, 0.15
    best, record = (u, v, state.copy()), [0.0]
    for turn in range(rounds):
        for step in range(_ROUND):
            tick()
            point = (1 + _STEP) * matrix + state
            vectors, values = _left_svd(point, graded)
            shrunk, tied = _shrink(values, rank)
            moved = shrunk < values
            vectors, values, shrunk = vectors[:, moved], values[moved], shrunk[moved]
            right = np.tensordot(vectors.conj().T / values[:, None], point, 1)
            low = point - matrix - np.tensordot(vectors * (values - shrunk), right, 1)
            mirror = 2 * low - state
            # At the fixed point, this is c - d for the solution d of the relaxed problem.
            residual = _antidiagonal_sums(root * mirror) / (1 + (_STEP - 1) * w)
            multiplier = mirror - root * _hankel(_STEP * residual, v.size)
            state += _RELAX * (multiplier - low)
            power = np.sum(abs(residual) ** 2, axis=0)
            # Only the tied singular values keep d from having the rank: they give the slopes.
            kept = (values - shrunk) / _STEP
            excess = tied[moved] * (kept * (shrunk - kept)).clip(0)
            if excess.any() and step < _TUNED and (turn or step > 3):
                tuner = tuner or Tuner(u, v, power)
                slope = np.tensordot(excess, abs(right) ** 2, 1).sum(axis=0)
                u, v = tuner.step(abs(vectors) ** 2 @ excess, slope, pace)
                root = np.sqrt(u[:, None, None] * v)
                matrix, w = root * hankel, np.convolve(u, v)
        tail = np.sum(_left_svd(matrix + multiplier, graded)[1][rank:] ** 2)
        bound = np.sqrt(max(tail - np.sum(abs(multiplier) ** 2) - (1 - w) @ power, 0))
        if bound > record[-1]:
            best = u, v, multiplier
        else:
            pace *= 0.6
        record.append(max(bound, record[-1]))
        near = CLOSED * bound + floor
        # The residual settles more slowly than the bound, whose error is of second order.
        attained = not excess.any() and abs(np.sqrt(power.sum()) - bound) <= 30 * near
        if attained or bound >= goal - near:
            return Ascent(*best, True)
        # The excess falls to 0 with the gap, so a gap that is closing is followed to the end.
        worthwhile = 3e-3 * excess.sum() / (record[-1] + floor) + near / 10
        if turn > 3 and record[-1] - record[-4] <= worthwhile:
            break
    return Ascent(*best, False)


def tune(terms: np.ndarray, rank: int, rows: int, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the best weights found for the bound without a multiplier."""
    columns = terms.shape[1] + 1 - rows
    hankel = _hankel(terms, columns)
    graded = _is_graded(hankel, rank)

    def tail(u: np.ndarray, v: np.ndarray) -> np.ndarray:
        tick()
        matrix = np.sqrt(u[:, None, None] * v) * hankel
        top = _left_svd(matrix, graded)[0][:, :rank]
        return abs(matrix - np.tensordot(top, np.tensordot(top.conj().T, matrix, 1), 1)) ** 2

    # Flat weights suit a sequence whose energy lies far from its start.
    best = admissible(np.ones(rows), np.full(columns, 1 / rows))
    record, weights, tuner = tail(*best).sum(), first_weights(rows, columns, False), None
    for _ in range(steps):
        rest = tail(*weights)
        if not rest.any():
            break
        if rest.sum() > record:
            best, record = weights, rest.sum()
        tuner = tuner or Tuner(*weights, _antidiagonal_sums(rest).sum(axis=0))
        weights = tuner.step(rest.sum(axis=(1, 2)), rest.sum(axis=(0, 1)), 0.5)
    return best
