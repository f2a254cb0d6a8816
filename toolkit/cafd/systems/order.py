"""The choice of a model's order, by the Bayesian information criterion (Schwarz, 1978)."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..solver.data import Data
from ..solver.degrees import downwards, upwards
from ..solver.search import Answer, search

_PATIENCE = 5  # orders that may bring no gain before the choice is made
_NOISELESS = 1e-11  # A smaller error is rounding, which is not white noise.


def _weighted(measured: Data, *model: np.ndarray) -> np.ndarray:
    """Return a frequency response and its residual, weighted, and of moderate size."""
    domain: Any = measured.domain
    both = (
        np.array([measured.samples, measured.samples - domain.synthesise(*model)]) / measured.scale
    )
    return both * domain.rows


def uneven_noise(measured: Data, *model: np.ndarray) -> str:
    """Return a warning if the residual is noise that grows with the frequency response."""
    if not measured.domain.in_frequency:
        return ""
    order = measured.domain.axis()[0].argsort()
    both = _weighted(measured, *model)[..., order]
    data, rest = both[..., both.any(axis=(0, 1))]
    power = (abs(rest) ** 2).ravel()[abs(data).argsort(axis=None)]
    rough = abs((rest[:, 1:] * rest[:, :-1].conj()).sum()) < 0.3 * power.sum()
    if not rough or power.size < 40:
        return ""
    low, high = power[: power.size // 2].mean(), power[-power.size // 8 :].mean()
    if not (high > 10 * low and high > 1e-20 * abs(data).max() ** 2):
        return ""
    return (
        "the noise grows with the response, so the standard errors are unreliable and small "
        'features are fitted poorly: try weights="relative"'
    )


def whitened(measured: Data, *model: np.ndarray) -> Data:
    """Weight a frequency response by its own noise: a floor, plus a share of the response."""
    domain: Any = measured.domain
    data, rest = _weighted(measured, *model)
    data, rest = abs(data - rest) ** 2, abs(rest) ** 2
    small, large = np.quantile(data[data > 0], [0.25, 0.75])
    floor = np.median(rest[(data > 0) & (data <= small)])
    share = np.median(rest[data >= large] / data[data >= large])
    weights = domain.rows / np.sqrt(floor + share * data + 1e-30)
    return replace(measured, domain=replace(domain, weights=weights))


def _criterion(data: Data, answer: Answer) -> float:
    """Return the Bayesian information criterion, for white noise."""
    equations, left = data.freedom(0), data.freedom(answer.solution.poles.size)
    if (answer.exact or answer.solution.error < _NOISELESS) and left > 0:
        return -np.inf
    # The last factor keeps a short record from spending all its freedom.
    penalty = (equations - left) * np.log(equations) * equations / max(left, 1)
    return 2 * equations * np.log(max(answer.solution.error, _NOISELESS)) + penalty


def _survey(data: Data, top: int, seed: int, evened: bool = False) -> tuple[Data, list[Answer]]:
    """Return quick fits of rising order, until the criterion has stopped falling."""
    answers: list[Answer] = []
    for answer in upwards(data, top, seed, 0):
        if not evened and uneven_noise(data, *answer.solution[:3]):
            # The criterion would spend poles on the loudest noise, so even that out first.
            return _survey(whitened(data, *answer.solution[:3]), top, seed, True)
        answers.append(answer)
        scores = [_criterion(data, answer) for answer in answers]
        if min(scores) == -np.inf or len(scores) > np.argmin(scores) + _PATIENCE:
            break
    return data, downwards(data, answers, seed)


def choose_order(data: Data, top: int, seed: int, effort: int) -> tuple[Answer, str]:
    """Return the fit with the least criterion, and any warning about the noise."""
    weighted, answers = _survey(data, top, seed)
    order = 1 + int(np.argmin([_criterion(weighted, answer) for answer in answers]))
    # Only the winner, and a lower order that might overtake it, are worth a global search.
    orders = range(max(1, order - 2) if weighted is data else order, order + 1)
    rivals = [search(data, n, seed, effort, (answers[n - 1].point.poles,)) for n in orders]
    best = min(rivals, key=lambda answer: _criterion(data, answer))
    return best, uneven_noise(data, *best.solution[:3])
