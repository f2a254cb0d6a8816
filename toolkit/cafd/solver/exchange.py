"""One unit of effort of the global search: two walks of pole exchanges that share their best."""

import contextlib

import numpy as np

from ..history import StepLog
from ..runtime import cores, in_worker, tick, workers
from .moves import random_state
from .polish import ROUNDING, Objective, Point, polish

# The walks, their seeds and their meetings are fixed, so threads cannot change the result.
_WALKS = 2
_ROUND = 5  # moves of each walk between two meetings
_BUDGET = 16e9  # estimated nanoseconds for one unit of effort
_STEPS = 20  # steps of the descent that a move costs, with its search for peaks
_THREADED = 3e6  # estimated nanoseconds in a round from which a thread pays for itself


def exchange(
    objective: Objective, best: Point, share: float, seed: list[int], log: StepLog
) -> Point:
    """Spend `share` of a unit of effort, and return the best point.

    It ends early if the walks keep agreeing, and goes on for up to twice as long if they keep
    finding gains.
    """
    n = best.poles.size
    cost = _STEPS * objective.cost(n)
    affordable = int(share * max(_BUDGET / cost, _WALKS)) // _WALKS
    moves = min(int(share * (20 + 60 * share + 10 * n)) // _WALKS, affordable)
    if moves == 0:
        return best
    meetings = min(max(moves // _ROUND, int(moves * cost / 5e8), 2), moves)
    agreed = idle = 0  # since the last clear gain: moves that found nothing new, and meetings
    walks = [(best.poles.copy(), random_state(*seed, k)) for k in range(_WALKS)]

    def run(current: np.ndarray, rng: np.ndarray, count: int) -> tuple[np.ndarray, float, int]:
        poles = best.poles.copy()
        return poles, *objective.walk(current, poles, best.error, count, rng)

    # A long walk needs a thread even on one core: that leaves the main one free to be interrupted.
    inline = in_worker() or moves * cost < _THREADED * meetings
    with contextlib.nullcontext() if inline else workers(min(_WALKS, cores())) as submit:
        for meeting in range(min(2 * meetings, meetings * affordable // moves)):
            count = (moves + meeting % meetings) // meetings
            if submit:
                found = [job.result() for job in [submit(run, *w, count) for w in walks]]
            else:
                found = [run(*w, count) for w in walks]
            tick(_WALKS * count)
            agreed, idle = agreed + sum(returns for _, _, returns in found), idle + 1
            poles, left, _ = found[0] if found[0][1] <= found[1][1] * (1 + 1e-7) else found[1]
            rival = polish(objective, poles) if left < 1 - 1e-6 else best
            if rival.error < best.error * (1 - 1e-9):
                if rival.error < best.error * (1 - 1e-3):
                    agreed = idle = 0
                best = rival
                log.add("exchange", best.poles, best.error)
                walks[1][0][:] = best.poles
            walks[0][0][:] = best.poles  # the other may drift off to a valley that holds no gain
            sure = agreed >= (30 + 2 * n) * min(1, 2 * share)
            if sure or idle == meetings or best.error < ROUNDING**2:
                break
    return best
