"""The default solver: a start, a descent and pole exchange, on the error that the fit reports.

Where a form has died away within the samples, that error is the H2 error of the series, whose
kernels are faster. So the search begins on the series, and carries on with the samples as far as
the two differ.
"""

from typing import Any

import numpy as np
import scipy.fft

from ..history import StepLog
from ..kernels.division import decompose
from ..kernels.grids import sort_by_gain
from ..signals.inputs import Data
from . import Outcome, diagnosis, hankel, loewner
from .coefficients import EXACT, SAME, Solution, freedom, overhang, settle
from .data import RIM
from .denominator import pair_up
from .exchange import exchange
from .moves import random_state
from .polish import ROUNDING, Objective, Point, polish
from .samples import Samples
from .series import Series

_APART = 0.05  # an overhang from which the series is no guide to which basin is best
_LADDER = 3e5  # nanoseconds a step, up to which the degree below is fitted first
_CONJUGATED = (
    "the conjugate of this response fits far better: the data seem to follow the other sign "
    "convention, exp(-iwt), so pass values.conj(); or else the system is unstable"
)


class Search:
    """One fit in the making: the best answer so far, and the points to go on from."""

    def __init__(
        self, signal: Data, degree: int, seed: int, log: StepLog, exact: "Search | None" = None
    ) -> None:
        self.signal, self.degree, self.seed, self.log = signal, degree, seed, log
        self.series = Series(signal.taylor, signal.domain.paired)
        self.samples: Any = None  # built when it is first needed
        self.solution: Any = None
        self.on_series: Any = None
        self.on_samples: Any = None
        self.gap, self.apart, self.kept, self.settled = 1.0, np.inf, 0, True
        self.started = False  # whether the samples have had starts of their own
        self.least = np.inf  # the lowest error, or 0 once it is all rounding
        if exact:
            self._pad(exact)
        elif signal.domain.reach:
            point, self.gap = self.series.descend(degree, seed, log)
            self._from_series(point)
        else:
            self.samples = Samples(signal)
            self._start_afresh()
            self._loosen()

    @property
    def done(self) -> bool:
        """Whether nothing is left to fit."""
        return self.least < ROUNDING

    @property
    def short(self) -> bool:
        """Whether the record is short for this degree: it then has many basins, and cheap steps."""
        apart = self.apart >= _APART and self.signal.domain.reach and not self.done
        return bool(apart and self.samples.cost(self.degree) < _LADDER)

    def _offer(self, point: Point, share: float | None = None) -> None:
        """Keep a point if it lowers the error that the fit will report."""
        solution = _finish(self.signal, point.poles, self.degree, share)
        if self.solution is None or solution.error <= self.solution.error:
            self.log.close(len(self.log.blocks), solution.poles)
            self.solution, self.settled = solution, point.settled
            self.least = min(self.least, solution.error)
            self.kept = len(self.log.blocks)

    def _from_series(self, point: Point) -> None:
        """Take an optimum of the series, and measure how far the samples may disagree with it."""
        self.on_series, taylor = point, self.signal.taylor
        rest, c, error = decompose(taylor, point.poles)
        self.apart = share = overhang(self.signal, point.poles, c, error)
        if share < _APART and error > ROUNDING**2 and not self.signal.whole:
            self.apart = self._tone(rest, point) / error or share
        if self.apart <= SAME or error < ROUNDING**2:
            self._offer(point, share if point.poles.size == self.degree else None)
        if self.apart > SAME and not self.done:
            self._to_samples(point.poles)
            if self.on_samples.error > error * (1 + _APART):  # a limit may have held it back
                self._offer(point)

    def _tone(self, rest: np.ndarray, point: Point) -> float:
        """Return the energy of a steady tone in the remainder, if it is worth a pole; else 0.

        That pole would lie on the rim, where the series undervalues it.
        """
        length, least = self.signal.length, 0.02 * point.error
        # The sum of the moduli bounds the spectrum, and mostly saves computing it.
        if 2 * rest.shape[1] <= length or (abs(rest).sum(axis=1) ** 2).sum() <= least * length:
            return 0.0
        spectrum = abs(scipy.fft.fft(rest, scipy.fft.next_fast_len(2 * rest.shape[1]))) ** 2
        tone = float(spectrum.sum(axis=0).max()) / length
        return tone if tone > least and tone > 0.9 * self.series.cheapest(point.poles) else 0.0

    def _to_samples(self, start: np.ndarray) -> None:
        """Descend on the samples from an optimum of the series."""
        self.samples = self.samples or Samples(self.signal)
        if self.on_series.error > EXACT**2:  # else this start is all but there
            self._start_afresh()
        self.try_on_samples(start)
        if self.done:
            return
        # The two optima show how far the objectives really differ.
        self.apart = max(self.apart, abs(1 - self.on_samples.error / self.on_series.error))
        self._start_afresh()
        if self.apart >= _APART:
            self._loosen()

    def _start_afresh(self) -> None:
        """Give the samples starts of their own, once, if the series is no guide to them."""
        if self.started or self.apart < _APART:
            return
        self.started, reach = True, self.signal.domain.reach
        algebra = hankel.window_poles if reach else loewner.exact_poles
        if (start := algebra(self.signal, self.degree, self.seed)).size:
            self._loosen(start)
            self.try_on_samples(start)
        if not self.done and (not reach or self.samples.cost(self.degree) < 1e8):
            self.try_on_samples(self.samples.greedy(self.degree, random_state(self.seed)))

    def try_on_samples(self, start: np.ndarray) -> None:
        """Descend on the samples from poles of any number."""
        if not self.done:
            start = self.samples.resize(start, self.degree, random_state(self.seed), 0.0)
            start = start if start.size else np.zeros(1, complex)
            steps, goal = StepLog(), self.on_samples.error if self.on_samples else np.inf
            point = polish(self.samples, start, steps, goal)
            if point.error < goal or self.on_samples is None:
                self.log.blocks += steps.blocks
                self._from_samples(point)

    def _from_samples(self, point: Point) -> None:
        self.on_samples = point
        self.log.add("samples", point.poles, point.error)
        self._offer(point)
        # Near the rim, rounding a pole or keeping it stable moves the fit by more than usual.
        depth = 1 - self.samples.pull * abs(point.poles).max()
        grain = RIM if self.samples.pull < 1 else 1e-15
        if point.error**0.5 < max(ROUNDING, min(grain / depth, 1e-9)):
            self.least = 0.0

    def _loosen(self, start: np.ndarray | None = None) -> None:
        """Look for an exact fit with features finer than the samples, and go on from one."""
        start = self.on_samples.poles if start is None else start
        if not (self.done or self.samples.free) and freedom(self.signal, start.size) > 0:
            loose = Samples(self.signal, loose=True)
            point = polish(loose, start, goal=EXACT**2)
            if point.error < min(EXACT**2, self.on_samples.error if self.on_samples else 1):
                self.samples = loose
                self._from_samples(point)

    def consider(self, poles: np.ndarray) -> None:
        """Start again from the poles of a fit of another degree."""
        if self.done:
            return
        rng = random_state(self.seed)
        if self.apart < _APART:
            start = self.series.resize(poles, self.degree, rng, 0.0)
            point = polish(self.series, start, goal=self.on_series.error)
            if point.error < self.on_series.error * (1 - 1e-7):
                self.log.add("exchange", point.poles, point.error)
                self._from_series(point)
        else:
            self.try_on_samples(poles)

    def build_on(self, lower: "Search") -> None:
        """Start again from the fit of the degree below, and end no worse than it."""
        self.consider(lower.solution.poles)
        if self.solution.error > lower.solution.error:
            self._pad(lower)

    def keep_under(self, lower: "Search") -> None:
        """Make sure that the fit is no worse than one of a lower degree."""
        if self.solution.error > lower.solution.error:
            self.build_on(lower)

    def _pad(self, lower: "Search") -> None:
        """Take over the fit of a lower degree, with spare poles at 0."""
        found, spare = lower.solution, (0, self.degree - lower.degree)
        poles, c = np.pad(found.poles, spare), np.pad(found.coefficients, ((0, 0), spare))
        self.solution = found._replace(poles=poles, coefficients=c)
        self.log.add("exchange", poles, found.error**2)
        self.kept, self.settled, self.least = len(self.log.blocks), lower.settled, lower.least

    def _exchange(self, objective: Objective, point: Point, share: float, level: int) -> Any:
        if self.done or point.poles.size < self.degree:
            return None
        found = exchange(objective, point, share, [self.seed, level], self.log)
        return None if found is point else found

    def doubt(self) -> float:
        """Return the share of a unit of effort that the start leaves worth spending.

        A wide gap in the singular values leaves no doubt about which poles matter, and nor does
        a steep fall all along them.
        """
        error = max(self.on_series.error, 1e-300) if self.on_series else 1.0
        if self.apart >= _APART or self.done:
            return float(not self.done)
        fall = max(self.gap, error ** (-0.5 / self.degree) if error < 1e-6 else 1.0)
        return (1.5 / max(fall, 1.5)) ** 3

    def spend(self, level: int, share: float = 1.0) -> None:
        """Spend a share of one unit of effort on pole exchanges."""
        if self.done:
            return
        if self.apart < 10 * _APART:
            part = share * (1.0 if level else self.doubt())
            if found := self._exchange(self.series, self.on_series, part, level):
                self._from_series(found)
        if self.on_samples is not None:
            # These moves cost more, and gain least where the start was built on the same points.
            part = share * (0.5 if self.on_series else 0.3) * min(1.0, self.apart / _APART) ** 2
            part *= 0.2 if self.least < EXACT else 1.0  # all but exact already
            if found := self._exchange(self.samples, self.on_samples, part, level):
                self._from_samples(found)
                if self.samples.on_limit(found.poles):
                    self._loosen()

    def outcome(self) -> Outcome:
        """Close the history, and return the answer."""
        del self.log.blocks[self.kept :]
        signal, solution, warning = self.signal, self.solution, ""
        converged, reason = self.settled, "Newton's method reached a stationary point"
        if self.done:
            converged, reason = True, "the error is at rounding level"
        elif not converged:
            reason = "Newton's method ran out of steps, or found none, short of a stationary point"
        if self.samples and not self.done and solution.error > 1e-10:
            held = self.samples.on_limit(solution.poles)
            if held and solution.error > EXACT:
                reason += ", with a pole as near the rim as these data allow"
            if signal.frequencies is not None:
                warning = _CONJUGATED * diagnosis.conjugated(signal, solution, self.seed)
            elif signal.domain.beyond and self.apart >= _APART and (held or not self.samples.free):
                warning = signal.domain.beyond * diagnosis.grows(signal, solution, self.seed)
        return Outcome(solution.poles, converged, reason, solution, warning)


def _finish(signal: Data, poles: np.ndarray, degree: int, share: float | None) -> Solution:
    """Order the poles so that each takes about the most energy it can, and add spare ones at 0."""
    poles = poles[np.rint(1e6 * poles).argsort(kind="stable")]  # ties go the same way
    sort_by_gain(signal.taylor, poles)
    if signal.domain.paired:
        pair_up(poles)
    poles = np.concatenate([poles, np.zeros(degree - poles.size)])
    best = settle(signal, poles, share)
    # The basis of a multiple pole on the rim cancels. A little way in, it may lose less.
    if signal.domain.given and best.error > ROUNDING and (radius := abs(poles)).max() > 1 - 1e-6:
        for depth in 10.0 ** np.arange(-12, -2.5):
            if radius.max() > 1 - depth:
                inner = settle(signal, poles / np.maximum(1, radius / (1 - depth)))
                best = inner if inner.error < best.error * (1 - 1e-9) else best
    return best


def search_at(signal: Data, degree: int, seed: int, log: StepLog, effort: int) -> Search:
    """Search at one degree."""
    search = Search(signal, degree, seed, log)
    for level in range(effort):
        if search.done:
            break
        search.spend(level)
        if not level and degree > 1 and search.short:
            search.build_on(search_at(signal, degree - 1, seed, StepLog(), 1))
    return search


def best(signal: Data, degree: int, seed: int, log: StepLog, options: dict[str, Any]) -> Outcome:
    """Return the best poles found. Each unit of effort carries on from the one before."""
    return search_at(signal, degree, seed, log, options["effort"]).outcome()
