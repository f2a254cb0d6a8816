"""Which Hankel matrices to try: a small one, a larger one, then those of a long record."""

import numpy as np

from ..certificate import Certificate
from ..runtime import Progress, serial_blas
from ..signals.inputs import Data
from .ascent import CLOSED, ascend, tune
from .evidence import Evidence, proved
from .sequence import Sequence, as_sequence
from .weights import admissible, binomial, first_weights

_ROWS = 192
_WINDOW = 2048  # terms that one matrix reads from each end
_ENTRIES = 2**21  # of a multiplier
_WORK = 2e9  # for one ascent, in steps x rows^2 x (columns + 4 rows): about a second


def _support(sequence: Sequence, level: float) -> int:
    """Count the terms (from each end, if mirrored) past which the norm is under `level`."""
    power = np.sum(abs(sequence.terms) ** 2, axis=0)
    power = power[: (power.size + 1) // 2] if sequence.mirrored else power
    return int(np.count_nonzero(np.cumsum(power[::-1]) > max(level, sequence.rounding / 2) ** 2))


def _height(sequence: Sequence, wanted: int, length: int, channels: int) -> int:
    """Return how many rows to give `length` terms, or 0 if the rank would fill the matrix."""
    square = (length + 1) * channels // (channels + 1)
    # The corners of a mirrored matrix would compete for the middle antidiagonal.
    usual = 2 * length // 5 if sequence.mirrored else (length + 1) // 2
    rows = min(wanted, max(usual, min(square, 2 * sequence.rank)))
    return rows if rows > sequence.rank else 0


def _with_multiplier(
    sequence: Sequence, rows: int, reach: int, rounds: int, goal: float
) -> tuple[Evidence | None, bool]:
    """Return the evidence from `reach` terms at each end, and whether they can give no more."""
    terms, rank, mirrored, rounding = sequence
    channels, count = terms.shape
    ends = 2 if mirrored else 1
    reach = min(reach, max(_WINDOW, 4 * rows), _ENTRIES // (ends * channels * rows))
    index = np.arange(min(ends * reach, count))
    index[reach:] += count - index.size
    rows = _height(sequence, rows, index.size, channels)
    if not rows or (index.size < count and reach < 2 * rows):
        return None, False
    window = terms[:, index]
    if np.linalg.norm(window.imag) <= rounding / 2:
        window = window.real.copy()  # four times as fast; `proved` reads the true terms
    if np.linalg.norm(window) <= rounding:
        return None, False
    u, v = first_weights(rows, index.size + 1 - rows, mirrored)
    whole = index[rows - 1 :] - index[: v.size] == rows - 1  # columns that do not span the cut
    cost = 10 * rows**2 * (channels * v.size + 4 * rows) / (1 if window.dtype == complex else 2)
    found = ascend(window, rank, u, v * whole, int(np.clip(_WORK / cost, 2, rounds)), goal)
    multiplier = found.multiplier.transpose(1, 0, 2)[:, :, whole]
    columns = index[: v.size][whole]
    evidence = Evidence(np.arange(rows), columns, found.u, found.v[whole], multiplier)
    return evidence, found.closed and _support(sequence, 0) <= reach


def _square(length: int) -> Evidence:
    """Return binomial weights on a square matrix, too large to iterate on."""
    rows = (length + 1) // 2
    u, v = admissible(binomial(rows), binomial(length + 1 - rows))
    return Evidence(np.arange(u.size), np.arange(v.size), u, v)


def _strided(sequence: Sequence, length: int, stride: int) -> Evidence | None:
    """Return tuned weights for every `stride`-th term. Each phase acts as one more channel."""
    size = len(sequence.terms) * length * stride
    wanted = max(_ROWS if size <= 2**17 else _ROWS // 3, 2 * sequence.rank + 16)
    rows = min(wanted, (length + 1) // 2)
    if rows <= sequence.rank:
        return None
    table = sequence.terms[:, : length * stride].reshape(-1, length, stride)
    phases = table.transpose(0, 2, 1).reshape(-1, length)
    if len(phases) > 2:  # random mixtures have the same statistics, and are cheap to tune on
        phases = np.random.default_rng(0).standard_normal((2, len(phases))) @ phases
    steps = int(np.clip(_WORK / (phases.size * rows**2), 4, 15 if length >= 64 else 60))
    u, v = tune(phases, sequence.rank, rows, steps)
    return Evidence(stride * np.arange(rows), np.arange(stride * v.size), u, v.repeat(stride))


def _search(sequence: Sequence, goal: float) -> tuple[float, float, Evidence]:
    """Return the highest bound found, its allowance and its evidence."""
    channels, count = sequence.terms.shape
    nothing = Evidence(np.arange(1), np.arange(1), np.ones(1), np.zeros(1))
    best = *proved(sequence, nothing), nothing

    def settles(evidence: Evidence | None, closed: bool = False) -> bool:
        nonlocal best
        if evidence is not None and (found := proved(sequence, evidence))[0] >= best[0]:
            best = *found, evidence
        return closed or best[0] + best[1] >= goal * (1 - CLOSED)

    # A small matrix settles a smooth function, and shows how much of any other matters.
    # A fit's terms outlast the data's: those for z^m fall like exp(-k / 2m).
    rows = 2 * sequence.rank + 32
    reach = 12 * _support(sequence, 0) + 2 * rows
    if settles(None) or settles(*_with_multiplier(sequence, rows, reach, 3, goal)):
        return best
    support = _support(sequence, 3e-3 * best[0])
    rows = max(rows, min(2 * support, _ROWS))
    reach = max(support + 2 * rows, min(12 * support, 512))
    if settles(*_with_multiplier(sequence, rows, reach, 40, goal)):
        return best
    read = best[2].columns.size + 2 * best[2].rows.size
    covered = read >= min(count, support * (1 + sequence.mirrored))
    head = min(count, _WINDOW, 2 * support + sequence.mirrored)
    if channels == 1 and head > 3 * rows:
        settles(_square(head))
    elif not covered or head < 64:  # where it costs nothing, it is a second opinion
        settles(_strided(sequence, head, 1))
    if count > _WINDOW and (support > 2 * rows or not covered):
        stride = -(-count // _WINDOW)
        settles(_strided(sequence, count // stride, stride))
    return best


def certify(signal: Data, degree: int, error: float = np.inf, progress: bool = True) -> Certificate:
    """Bound the error of every fit of this degree. A known `error` only ends the work sooner."""
    sequence, kind = as_sequence(signal.samples, signal.domain, degree), signal.kind
    with serial_blas(), Progress("lower bound", progress):
        bound, allowance, (rows, columns, u, v, multiplier) = _search(sequence, error)
    return Certificate(bound, error, allowance, degree, kind, rows, columns, (u, v), multiplier)
