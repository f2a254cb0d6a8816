"""Where the data themselves are why a fit on the samples is poor, or misleading."""

from typing import Any

import numpy as np

from ..signals.inputs import Data, from_samples
from . import hankel
from .coefficients import Solution
from .moves import random_state
from .samples import Samples

_TERMS = 4096


def grows(signal: Data, solution: Solution, seed: int) -> bool:
    """Say whether exponentials that grow fit the data clearly better than any stable form does."""
    domain, stride = signal.domain, -(-signal.domain.reach // _TERMS)
    values = domain.synthesise(solution.poles, solution.coefficients, solution.offset)
    # Every s-th term of a sum of exponentials is another such sum.
    data = domain.sequence(signal.centred)[:, ::stride]
    ours = np.linalg.norm(domain.sequence((signal.samples - values) / signal.scale)[:, ::stride])
    ratios, steps = hankel.window_roots(data, solution.poles.size, seed), data.shape[1]
    outside = abs(ratios) > 1.01 ** (1 / steps)
    if not outside.any():
        return False

    def error(ratios: np.ndarray) -> float:
        columns = ratios ** (np.arange(steps)[:, None] - (steps - 1) * outside).astype(float)
        return float(np.linalg.norm(data.T - columns @ np.linalg.lstsq(columns, data.T)[0]))

    free, steady = error(ratios), error(ratios / np.maximum(abs(ratios), 1))
    # Under noise alone, the gain is about chi-squared with a few degrees of freedom.
    needed = max(1.1, np.exp(12 / max(1, steps - 2 * ratios.size)))
    return bool(min(float(ours), steady) > needed * free)


def conjugated(signal: Data, solution: Solution, seed: int) -> bool:
    """Say whether the conjugate of a frequency response fits far better than it does itself."""
    ordered = signal.centred[:, signal.domain.axis()[0].argsort()]
    # A stable response turns clockwise. Only if this one does not is a second fit worth its time.
    if (ordered.conj() * np.roll(ordered, -1, axis=1)).imag.sum() <= 0:
        return False
    mirror = Samples(signal)
    targets = mirror.problem.targets.view(complex).conj().view(float)
    mirror.problem = mirror.problem._replace(targets=targets)
    poles = mirror.greedy(solution.poles.size, random_state(seed))
    return bool(poles.size and mirror.ease(poles, 20) < (0.5 * solution.error) ** 2)


def _weighted(signal: Data, *model: np.ndarray) -> np.ndarray:
    """Return a frequency response and its residual, weighted, and of moderate size."""
    domain: Any = signal.domain
    both = np.array([signal.samples, signal.samples - domain.synthesise(*model)]) / signal.scale
    return both * (domain.weights / domain.weights.max())


def uneven_noise(signal: Data, *model: np.ndarray) -> str:
    """Return a warning if the residual is noise that grows with the frequency response."""
    if signal.frequencies is None:
        return ""
    order = signal.frequencies.argsort()
    both = _weighted(signal, *model)[..., order]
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


def whitened(signal: Data, *model: np.ndarray) -> Data:
    """Weight a frequency response by its own noise: a floor, plus a share of the response."""
    domain: Any = signal.domain
    data, rest = _weighted(signal, *model)
    data, rest = abs(data - rest) ** 2, abs(rest) ** 2
    small, large = np.quantile(data[data > 0], [0.25, 0.75])
    floor = np.median(rest[(data > 0) & (data <= small)])
    share = np.median(rest[data >= large] / data[data >= large])
    weights = domain.weights / domain.weights.max() / np.sqrt(floor + share * data + 1e-30)
    shape = (*signal.shape, -1)
    given = signal.rate, signal.names, signal.frequencies, weights.reshape(shape)
    return from_samples(signal.kind, signal.samples.reshape(shape), *given, missed=None)
