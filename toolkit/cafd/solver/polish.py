"""What the search needs of an objective, and its descent, in slices that can be interrupted."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..history import StepLog
from ..runtime import SLICE, checkpoint, in_worker, tick, workers
from .newton import RUNNING, STATIONARY

ROUNDING = 1e-13  # no search below this error: it would only fit the rounding of the samples


class Point(NamedTuple):
    """A tuple of poles, its squared error, and whether the descent settled there."""

    poles: np.ndarray
    error: float
    settled: bool


class Objective(Protocol):
    """A squared relative error as a function of the poles."""

    phase: str  # of its descent, in a history

    def cost(self, degree: int) -> float:
        """Estimate the nanoseconds of one step. Budgets use this, never a clock."""

    def steps(self, poles: np.ndarray, goal: float, *state: Any) -> tuple[int, int, float, float]:
        """Descend in place, as `newton.polish` does. `state` is its damping, path and errors."""

    def walk(
        self, current: np.ndarray, best: np.ndarray, error: float, moves: int, rng: np.ndarray
    ) -> tuple[float, int]:
        """Exchange poles in place, as `exchange.walk` does. `error` is that of `best`."""

    def resize(self, poles: np.ndarray, degree: int, rng: np.ndarray, heat: float) -> np.ndarray:
        """Drop cheap poles and add promising ones: the likeliest at `heat` 0, else by lot."""


def interruptible(cost: float, call: Callable[..., Any], *arguments: Any) -> Any:
    """Run a call that cannot be sliced; if it is long, on a thread that the stop flag reaches."""
    if cost < SLICE or in_worker():
        return call(*arguments)
    with workers(1) as submit:
        return submit(call, *arguments).result()


def polish(
    objective: Objective, start: np.ndarray, log: StepLog | None = None, goal: float = np.inf
) -> Point:
    """Descend to full precision, unless the steps run out or it is plainly settling over `goal`."""
    poles, damping, status = start.copy(), 0.0, RUNNING
    cost = objective.cost(poles.size)
    steps = int(min(1000, max(min(50, 1 + 5e10 / cost), 1e10 / cost)))
    size = min(steps, 1 + int(SLICE / cost))
    path, errors = np.empty((size, poles.size), complex), np.empty(size)
    while status == RUNNING and steps > 0:
        count, status, error, damping = interruptible(
            cost, objective.steps, poles, goal, damping, path, errors[:steps]
        )
        steps -= size
        checkpoint()
        if log:
            log.add(objective.phase, path[:count], errors[:count])
        tick(count)
    return Point(poles, error, status == STATIONARY)
