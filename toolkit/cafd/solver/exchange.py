"""The global search: two walks of moves, which meet often and share their best tuple.

A move swaps a few poles for others and descends from there. Each choice is drawn by lot: at
`temperature` 0 the best candidate always wins, and a higher one gives the others a chance.
"""

import contextlib
import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import uint64

from ..kernels.division import copy
from ..runtime import cores, in_worker, tick, workers
from ..runtime.jit import jit
from .descent import RETURNED, ROUNDING
from .objective import STEPS_PER_MOVE, Point, interruptible, polish

_CLEAR_GAIN = 1e-3  # A smaller share of the squared error does not tell two optima apart.
_MOST_SWAPPED = 3  # poles in one move; one more if they come in pairs
_ADD, _DROP = 0.4, 0.3  # the highest temperature at which a move adds poles, and drops them again
_FIRST_DROP = 0.7  # A drop that comes first is hotter, or the same pole would come straight back.
_UPHILL = 0.2  # A walk accepts a loss of this share of the squared error, over the degree.
_MIDDLE_STEPS, _LAST_STEPS = 2, 60  # of the descents in the middle of a move and at its end

# The walks, their seeds and their meetings are fixed, so threads cannot change the result.
_WALKS = 2
_ROUND = 5  # moves of each walk between two meetings
_WORTH_A_THREAD = 3e6  # estimated nanoseconds in a round from which a thread pays for itself
_BUDGET = 16e9  # estimated nanoseconds for one unit of effort


@functools.lru_cache(64)
def _hashed(seed: tuple[int, ...]) -> np.ndarray:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)


def random_state(*seed: int) -> np.ndarray:
    """Return an `rng` for these kernels.

    NumPy's Generator will not do: Numba crashes if an interrupt arrives while it unpacks one.
    """
    return _hashed(seed).copy()


@jit
def uniform(rng: np.ndarray) -> float:
    """Draw from (0, 1), with the high bits of Knuth's 64-bit linear congruential generator."""
    rng[0] = rng[0] * uint64(6364136223846793005) + uint64(1442695040888963407)
    return (float(rng[0] >> uint64(12)) + 0.5) * 2.0**-52


@jit
def lot(rng: np.ndarray, temperature: float) -> float:
    """Return a factor with which an argmax draws with odds value^(1 / temperature) (Gumbel)."""
    return (-np.log(uniform(rng))) ** -temperature


@jit
def without(poles: np.ndarray, index: int, paired: bool) -> np.ndarray:
    """Drop a pole. If the poles are paired, its conjugate beside it goes too."""
    side = poles[index].imag if paired else 0.0
    first, last = index - (side < 0), index + (side > 0)
    kept = poles.copy()
    copy(poles[last + 1 :], kept[first:])
    return kept[: poles.size - (last + 1 - first)]


def pole_moves(
    removal_costs: Callable, add: Callable, descend: Callable, decorate: Callable
) -> tuple[Any, Any]:
    """Return `resize` and `walk` for one objective, compiled if `decorate` is `jit`.

    - `removal_costs(problem, poles)` returns the squared error that dropping each pole would add.
    - `add(problem, poles, degree, rng, temperature, stop)` adds poles at peaks of the residual, up
      to `degree` or an exact fit.
    - `descend` is as `descent.damped_descent` returns it.
    """

    @decorate
    def resize(
        problem: Any,
        poles: np.ndarray,
        degree: int,
        rng: np.ndarray,
        temperature: float,
        stop: np.ndarray,
    ) -> np.ndarray:
        """Drop poles that matter little, then add promising ones, up to `degree`."""
        while poles.size > degree:
            costs, cheapest, lowest = removal_costs(problem, poles), 0, np.inf
            for j in range(costs.size):
                cost = costs[j] / lot(rng, temperature)
                if cost < lowest:
                    cheapest, lowest = j, cost
            poles = without(poles, cheapest, problem.paired)
        return add(problem, poles, degree, rng, temperature, stop)

    @decorate
    def walk(
        problem: Any, best: np.ndarray, moves: int, rng: np.ndarray, stop: np.ndarray
    ) -> tuple[float, int]:
        """Make moves one after another, and leave the best tuple in `best`.

        Returns the share of the squared error that is left, and how many moves found nothing new.
        """
        n, current, nowhere, repeats = best.size, best.copy(), best[:0], 0
        path, errors = np.empty((_LAST_STEPS, n), np.complex128), np.empty(_LAST_STEPS)
        first = error = descend(problem, best, 0.0, np.inf, nowhere, path, errors[:0], stop)[2]
        for _ in range(moves):
            # Add a few poles and drop as many, or drop first and then add.
            change = min(n, 1 + int(_MOST_SWAPPED * uniform(rng)) + problem.paired)
            middle, before, after = n + change, _ADD * uniform(rng), _DROP
            if uniform(rng) < 0.5:
                middle, before, after = n - change, _FIRST_DROP, before
            poles = resize(problem, current, middle, rng, before, stop)
            if poles.size:
                log = np.empty((_MIDDLE_STEPS, poles.size), np.complex128), errors[:_MIDDLE_STEPS]
                descend(problem, poles, _CLEAR_GAIN, np.inf, nowhere, *log, stop)
            poles = resize(problem, poles, n, rng, after, stop)
            if poles.size < n or stop[0]:
                break

            # Descend, but give up once the poles are back in the basin that they left.
            goal = error * (1.0 + _UPHILL / n)
            _, status, lower = descend(
                problem, poles, _CLEAR_GAIN, goal, current, path, errors, stop
            )
            repeats += status == RETURNED or abs(lower - error) < _CLEAR_GAIN * error
            if lower < (error * (1.0 - _CLEAR_GAIN) if status == RETURNED else goal):
                current = poles
                if lower < error:
                    copy(poles, best)
                    error = lower
            if error < ROUNDING**2:
                break
        return error / first, repeats

    return resize, walk


def exchange(best: Point, shorten: Callable | None, share: float, seed: int, unit: int) -> Point:
    """Spend a share of one unit of effort on pole exchanges, and return the best point.

    `shorten(error)` may give a cheaper copy of the point's objective for the walks. The search
    ends when it has gone long without a clear gain, or sooner if its moves keep finding the same
    optimum. Gains can make it last twice as long.
    """
    n = best.poles.size
    cost = STEPS_PER_MOVE * best.objective.cost(n)
    # More poles have more ways to be wrong. These two counts of moves were set by trial.
    patience, agreement = share * (80 + 10 * n), min(1, 2 * share) * (30 + 2 * n)
    limit = min(2 * patience, share * max(_BUDGET / cost, _WALKS))
    if best.exact or patience < _ROUND or limit < _WALKS:
        return best
    moves = max(1, min(_ROUND, int(limit / (4 * _WALKS))))
    states = [random_state(seed, unit, k) for k in range(_WALKS)]
    objective = shorten(best.error) if shorten else best.objective

    def walk(state: np.ndarray) -> tuple:
        poles = best.poles.copy()
        return *interruptible(moves * cost, objective.walk, poles, moves, state), poles

    idle = repeats = 0  # moves since the last clear gain, and those that found nothing new
    threaded = moves * cost > _WORTH_A_THREAD and not in_worker()
    with workers(min(_WALKS, cores())) if threaded else contextlib.nullcontext() as submit:
        for _ in range(int(limit / (_WALKS * moves))):
            if submit:
                walks = [job.result() for job in [submit(walk, state) for state in states]]
            else:
                walks = [walk(state) for state in states]
            tick(_WALKS * moves)
            idle, repeats = idle + _WALKS * moves, repeats + sum(found[1] for found in walks)
            # The walks descend only roughly, so even a slight gain is worth a full polish.
            left, _, poles = min(walks, key=lambda found: round(found[0], 7))
            rival = polish(best.objective, poles) if left < 1 - _CLEAR_GAIN**2 else best
            if rival.error < best.error * (1 - _CLEAR_GAIN):
                idle = repeats = 0
            if rival.error < best.error * (1 - _CLEAR_GAIN**3):
                best = rival.logged("exchange", best.steps)
            if idle >= patience or repeats >= agreement or best.exact:
                break
    return best
