"""The H2 error of a Taylor series, as an objective of the search."""

from functools import cached_property
from typing import Any

import numpy as np

from ..history import StepLog
from ..kernels.division import decompose, removal_costs
from ..runtime import SLICE, stop_flag, tick
from . import hankel, newton
from . import moves as exchange
from .denominator import pair_up
from .polish import ROUNDING, Point, polish


class Series:
    """The `Objective` for a series that goes on with zeros."""

    phase = "newton"

    def __init__(self, taylor: np.ndarray, paired: bool) -> None:
        self.taylor, self.paired = taylor, paired

    def cost(self, degree: int) -> float:
        """Estimate the nanoseconds of one Newton step."""
        channels, terms = self.taylor.shape
        return channels * (degree + 4) * (1.8 * terms + 60 * degree + degree**2 / 4) + 3e3

    def steps(self, poles: np.ndarray, goal: float, *state: Any) -> tuple[int, int, float, float]:
        """Take Newton steps."""
        return newton.polish(self.taylor, poles, self.paired, 0.0, goal, *state, stop_flag())

    def walk(
        self, current: np.ndarray, best: np.ndarray, error: float, moves: int, rng: np.ndarray
    ) -> tuple[float, int]:
        """Exchange poles."""
        return exchange.walk(self._head(error), current, best, self.paired, moves, rng, stop_flag())

    def _head(self, error: float) -> np.ndarray:
        """Return as much of the series as can matter in a search at this squared error."""
        count = self._tails.size - self._tails.searchsorted(3e-4 * error)
        return self.taylor[:, : max(2, count)].copy()

    @cached_property
    def _tails(self) -> np.ndarray:
        """The energy in the last 1, 2, ... terms."""
        return (abs(self.taylor[:, ::-1]) ** 2).sum(axis=0).cumsum()

    def resize(self, poles: np.ndarray, degree: int, rng: np.ndarray, heat: float) -> np.ndarray:
        """Drop cheap poles, then add some at high peaks, up to `degree` or an exact fit."""
        if poles.size > degree:
            poles = exchange.shrink(self.taylor, poles, degree, self.paired, rng, heat)
        rest, _, error = decompose(self.taylor, poles)
        while poles.size < degree and error > ROUNDING**2:
            room = 1 + self.paired + int(SLICE / (1000 * self.taylor.size))
            room = min(room, degree - poles.size)
            added = exchange.grow(rest, poles[:0], room, self.paired, rng, heat)
            rest, _, error = decompose(rest, added)
            poles = np.append(poles, added)
            tick()
        return poles

    def cheapest(self, poles: np.ndarray) -> float:
        """Return the least squared error that dropping one pole adds."""
        return float(removal_costs(self.taylor, poles).min())

    def _cut_off(self, poles: np.ndarray) -> float:
        """Estimate the error that comes from the end of a series which has not died away."""
        return min(abs(poles).max() ** self.taylor.shape[1], 30 * abs(self.taylor[:, -1]).max())

    def _from_hankel(self, degree: int, seed: int, log: StepLog) -> tuple[Point, float]:
        taylor = self.taylor
        for size in hankel.sizes(taylor, degree):
            poles, last, beyond = np.zeros(1, complex), np.inf, 1.0
            if size > 1:
                series = taylor.real if self.paired else taylor
                poles, last, beyond = hankel.padded_poles(series, degree, size, seed)
            if self.paired:
                pair_up(poles)
            if poles.size < degree:
                poles = self.resize(poles, degree, exchange.random_state(seed), 0.0)
            log.blocks = []
            log.add("hankel", poles, decompose(taylor, poles)[2])
            point = polish(self, poles, log)
            # The least error is under the next singular value (Adamyan, Arov and Krein). One far
            # above it shows that the matrix missed a late echo, unless a cut-off tail explains it.
            error = point.error**0.5
            if error < max(3 * beyond, ROUNDING / 10) or error < 3 * self._cut_off(point.poles):
                break
        return point, last / beyond

    def descend(self, degree: int, seed: int, log: StepLog) -> tuple[Point, float]:
        """Return a local optimum of at most `degree` poles, and the Hankel gap after them."""
        taylor, (point, gap) = self.taylor, self._from_hankel(degree, seed, log)
        if taylor.shape[1] > hankel.LONGEST and point.error > 1e-20:
            gap = 1.0  # the matrix saw only the head of the series
        if gap < 1.02 and point.error > ROUNDING**2:  # the matrix cannot tell which poles matter
            head = Series(self._head(point.error), self.paired)
            for k in range(4 if degree <= 8 and head.cost(degree) < 3e4 else 1):
                other = StepLog()
                poles = head.resize(
                    point.poles[:0], degree, exchange.random_state(seed, k), 0.3 * k
                )
                other.add("afd", poles, decompose(taylor, poles)[2])
                rival = polish(head, poles, other, goal=point.error)
                if rival.error < point.error * (1 - 1e-3):
                    rival = polish(self, rival.poles, other)
                if rival.error < point.error * (1 - 1e-3):
                    point, log.blocks = rival, other.blocks
        return point, gap
