"""Fits of rising degree that help each other, and the choice among them."""

import itertools
from collections.abc import Iterator

import numpy as np

from ..history import StepLog
from ..signals.inputs import Data
from . import diagnosis
from .coefficients import freedom
from .search import Search, search_at

_PATIENCE = 5  # degrees that may bring no gain before the choice is made
_NOISELESS = 1e-11  # a smaller error is rounding, which is not white noise


def climb(signal: Data, top: int, seed: int, effort: int) -> Iterator[Search]:
    """Yield the search of each degree. The starts from below stand in for part of the effort."""
    below: list[Search] = []
    for degree in range(1, top + 1):
        lower = below[-1] if below else None
        search = Search(signal, degree, seed, StepLog(), lower if lower and lower.done else None)
        if search.short and effort:  # as in a separate fit, which climbs for itself
            for level in range(effort):
                search.spend(level)
                if lower and not level:
                    search.build_on(lower)
        else:
            for hint in below[-1 - signal.domain.paired :] if search.doubt() > 0.05 else ():
                search.consider(hint.solution.poles)
            for level in range(effort):
                search.spend(level, 0.4)
        if lower:
            search.keep_under(lower)
        below = [*below[-1:], search]
        yield search


def _return(searches: list[Search]) -> list[Search]:
    """Let each degree help the one below, and then see that the errors still never rise."""
    for search, higher in zip(searches[-2::-1], searches[:0:-1], strict=True):
        if search.doubt() > 0.05:
            search.consider(higher.solution.poles)
    for lower, search in itertools.pairwise(searches):
        search.keep_under(lower)
    return searches


def sweep(signal: Data, top: int, seed: int, effort: int) -> list[Search]:
    """Return the searches of all degrees up to `top`."""
    return _return(list(climb(signal, top, seed, effort)))


def _criterion(search: Search) -> float:
    """Return the Bayesian information criterion, for white noise."""
    equations, left = freedom(search.signal, 0), freedom(search.signal, search.degree)
    if search.least < _NOISELESS and left > 0:
        return -np.inf
    # The last factor keeps a short record from spending all its freedom.
    penalty = (equations - left) * np.log(equations) * equations / max(left, 1)
    return 2 * equations * np.log(max(search.least, _NOISELESS)) + penalty


def _survey(signal: Data, top: int, seed: int, whitened: bool = False) -> list[Search]:
    """Return quick searches of rising degree, until the criterion has stopped falling."""
    searches: list[Search] = []
    for search in climb(signal, top, seed, 0):
        if not whitened and diagnosis.uneven_noise(signal, *search.solution[:3]):
            # The criterion would spend poles on the loudest noise, so even that out first.
            return _survey(diagnosis.whitened(signal, *search.solution[:3]), top, seed, True)
        searches.append(search)
        best = min(searches, key=_criterion)
        if search.least < _NOISELESS or search.degree >= best.degree + _PATIENCE:
            break
    return _return(searches)


def choose(signal: Data, top: int, seed: int, effort: int) -> tuple[Search, bool]:
    """Return the fit with the least criterion, and whether enough degrees past it were tried."""
    searches = _survey(signal, top, seed)
    best = min(searches, key=_criterion)
    if best.signal is not signal:  # the weights chose the degree, but the fit is as asked
        return search_at(signal, best.degree, seed, StepLog(), effort), best.degree < top - 1
    # Only the winner, and a lower degree that might overtake it, are worth a global search.
    rivals = [search_at(signal, best.degree, seed, StepLog(), effort), best]
    for search in searches[max(0, best.degree - 3) : best.degree - 1]:
        search.spend(0, min(effort, 0.5))
        rivals.append(search)
    best = min(rivals, key=lambda search: (_criterion(search), search.degree, search.least))
    return best, best.least < _NOISELESS or best.degree < top - 1
