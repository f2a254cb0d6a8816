"""The global search: swap a few poles for peaks of FEVAL of the remainder, and polish."""

import functools

import numpy as np
from numba import uint64

from ..kernels.division import copy, decompose, removal_costs
from ..kernels.grids import TIE, polar_gains
from ..kernels.products import abs2
from ..runtime.jit import jit
from .newton import RUNNING, polish

_NEAR = 0.25  # the pseudo-hyperbolic distance within which a pole is back where it was
_SHARE = 0.15  # lower peaks than this share of the highest are not drawn


@functools.lru_cache(64)
def _mixed(seed: tuple[int, ...]) -> np.ndarray:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)


def random_state(*seed: int) -> np.ndarray:
    """Return an `rng` for these kernels.

    NumPy's Generator will not do: Numba crashes if an interrupt arrives while it unpacks one.
    """
    return _mixed(seed).copy()


@jit
def uniform(rng: np.ndarray) -> float:
    """Draw from (0, 1), with the high bits of Knuth's 64-bit linear congruential generator."""
    rng[0] = rng[0] * uint64(6364136223846793005) + uint64(1442695040888963407)
    return (float(rng[0] >> uint64(12)) + 0.5) * 2.0**-52


@jit
def _luck(rng: np.ndarray, heat: float) -> float:
    """Return a factor that makes an argmax draw with odds value^(1/heat) (the Gumbel trick)."""
    return (-np.log(uniform(rng))) ** -heat


@jit
def draw_peak(rest: np.ndarray, on_axis: bool, rng: np.ndarray, heat: float) -> complex:
    """Draw a high peak of |<r, e_z>|^2, the highest at `heat` 0; `on_axis` keeps it real.

    Each circle halves the distance to the rim and doubles the angles, so the grid is even in
    the hyperbolic metric and reaches as near the rim as the series can resolve.
    """
    top = 0.0
    for channel in range(rest.shape[0]):
        top += abs2(rest[channel, 0])
    node, score = 0j, top * _luck(rng, heat)
    radius, angles = np.full(1, 0.5), 16
    while True:
        count = 2 if on_axis else angles
        gains = polar_gains(rest, radius, count)
        for gain in gains:
            top = max(top, gain)
        for j in range(count):
            gain = gains[j]
            if gain > _SHARE * top and TIE * gain >= max(gains[j - 1], gains[(j + 1) % count]):
                gain *= _luck(rng, heat)
                if gain > TIE * score:
                    turn = 2.0 * np.pi * j / count
                    sine = 0.0 if 2 * j == count else np.sin(turn)
                    node, score = radius[0] * complex(np.cos(turn), sine), gain
        if angles >= 2 * rest.shape[1]:
            return node
        radius[0], angles = 0.5 + 0.5 * radius[0], 2 * angles


@jit
def grow(
    taylor: np.ndarray,
    poles: np.ndarray,
    degree: int,
    real: bool,
    rng: np.ndarray,
    heat: float,
) -> np.ndarray:
    """Return `poles` with drawn peaks added up to `degree`, in conjugate pairs if `real`."""
    grown, count = np.empty(degree, np.complex128), poles.size
    copy(poles, grown)
    rest, added = taylor, count
    while count < degree:
        rest = decompose(rest, grown[count - added : count])[0]
        node = grown[count] = draw_peak(rest, real and count + 1 == degree, rng, heat)
        added = 2 if real and node.imag != 0.0 else 1
        if added == 2:
            grown[count + 1] = node.conjugate()
        count += added
    return grown


@jit
def shrink(
    taylor: np.ndarray,
    poles: np.ndarray,
    degree: int,
    real: bool,
    rng: np.ndarray,
    heat: float,
) -> np.ndarray:
    """Return `poles` with cheap ones dropped, in pairs if `real`, to at most `degree`."""
    kept = poles.copy()
    while kept.size > degree:
        costs = removal_costs(taylor, kept)
        drop, lowest = 0, np.inf
        for j in range(kept.size):
            cost = costs[j] / _luck(rng, heat)
            if cost < lowest:
                drop, lowest = j, cost
        width = 1
        if real and kept[drop].imag != 0.0:
            width, start = 2, 0
            while start + 1 < drop or (start < drop and kept[start].imag == 0.0):
                start += 1 if kept[start].imag == 0.0 else 2
            drop = start
        copy(kept[drop + width :], kept[drop:])
        kept = kept[: kept.size - width]
    return kept


@jit
def same_basin(u: np.ndarray, v: np.ndarray) -> bool:
    """Say whether each pole of either tuple is near one of the other."""
    for first, second in ((u, v), (v, u)):
        for a in first:
            found = False
            for b in second:
                found |= abs2(a - b) < _NEAR**2 * abs2(1.0 - a.conjugate() * b)
            if not found:
                return False
    return True


@jit
def walk(
    taylor: np.ndarray,
    current: np.ndarray,
    best: np.ndarray,
    real: bool,
    moves: int,
    rng: np.ndarray,
    stop: np.ndarray,
) -> tuple[float, int]:
    """Make `moves` exchanges from `current`. Both tuples are updated in place.

    `current` may get a little worse than `best`, which lets the walk cross between basins.
    Returns the share of the squared error of `best` that is left, and how many moves found
    nothing new. Those are dropped as soon as they are seen to return.
    """
    n, returns = current.size, 0
    first = error = decompose(taylor, best)[2]
    errors = np.empty(3)
    for _ in range(moves):
        if stop[0]:
            break
        change = min(n, 1 + int(3.0 * uniform(rng)) + real)
        middle = n + change if uniform(rng) < 0.5 else n - change
        goal, poles, heat = error * (1.0 + 0.2 / n), current, 0.4 * uniform(rng)
        for degree in (middle, n):
            poles = shrink(taylor, poles, degree, real, rng, 0.3 if middle > n else 0.7)
            poles = grow(taylor, poles, degree, real, rng, heat)
            path = np.empty((errors.size, degree), np.complex128)
            if 0 < degree != n:
                polish(taylor, poles, real, 1e-3, np.inf, 0.0, path, errors[:2], stop)
        status, lower, damping, back = RUNNING, np.inf, 0.0, same_basin(poles, current)
        for _ in range(20):
            if back or status != RUNNING:
                break
            found = polish(taylor, poles, real, 1e-3, goal, damping, path, errors, stop)
            status, lower, damping, back = found[1], found[2], found[3], same_basin(poles, current)
        returns += back or abs(lower - error) < 1e-3 * error
        if back and lower > (1.0 - 1e-3) * error:
            continue
        if lower < goal:
            copy(poles, current)
        if lower < error * (1.0 - 1e-7):
            copy(poles, best)
            error = lower
    return error / first, returns
