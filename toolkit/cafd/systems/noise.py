"""The noise that a model leaves, and what it lets the model claim: its order, and that it fits.

Real noise is filtered, or grows towards a peak. So a gain is always compared with the level of
the residual at those frequencies where the gain was made.
"""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
import scipy.fft
from scipy.ndimage import convolve1d

from ..solver.data import Data, Solution
from ..solver.degrees import upwards
from ..solver.search import Answer, search

_WINDOW = 21  # neighbouring frequencies that give the level: fewer make it too uncertain
_LEAST_FREEDOM = 0.1  # Where the model is as free as the data, the level is raised at most tenfold.
_FLOOR = 1e-12  # Exact data count as having this relative error.
_SHARES = 10.0 ** np.arange(-2, 9)  # what the noise at the top of a trend may be, over its floor
_DRIFT_BINS = 500  # the lowest frequencies, in which a drift is looked for
_PATIENCE = 6  # orders that may bring no gain before the choice is made

_GOOD_FIT = 3e-3  # A defect under this relative error does not falsify the modes.
_PLAINLY = 3  # times the gain that would raise the order
_SMOOTH = 0.5  # the correlation of neighbouring frequencies from which a residual is no noise
_CHANCE = 3  # standard deviations that noise alone may reach
_PROMPT, _ABRUPT = 3, 5  # After more steps than this, a jump by this factor is a late start.


def _smooth(values: np.ndarray) -> np.ndarray:
    return convolve1d(values, np.full(_WINDOW, 1 / _WINDOW), mode="wrap")


def _trend(
    shapes: list[np.ndarray], power: np.ndarray, where: np.ndarray, slack: float
) -> np.ndarray | float:
    """Return the likeliest noise of the form 1 + share * shape, judged at the points `where`.

    It is 1 if that beats flat noise only by chance, or if the plain average beats it by more
    than `slack` for each point.
    """

    def cost(trend: np.ndarray) -> float:
        return np.log(trend).mean() + np.log((power[where] / trend).mean())

    shapes = [np.broadcast_to(shape / (shape.max() or 1.0), power.shape) for shape in shapes]
    share, shape = min(product(_SHARES, shapes), key=lambda x: cost(1 + x[0] * x[1][where]))
    flat = cost(np.ones(1)) - _CHANCE**2 / where.sum()
    fits = cost(1 + share * shape[where]) < min(flat, cost(_smooth(power)[where]) + slack)
    return 1 + share * shape if fits else 1.0


class Noise:
    """The residual of a fit by frequency, negative ones too, and its level there.

    Arrays are channels by frequencies. A level is a variance for one real equation, on the scale
    of the squared relative error.
    """

    def __init__(self, data: Data, fit: Solution) -> None:
        domain: Any = data.domain
        values = domain.synthesise(*fit[:3])
        both = np.array([data.centred, (data.samples - values) / data.scale])
        if domain.in_frequency:
            used = np.flatnonzero(domain.rows.any(axis=0))
            used = used[domain.frequencies[used].argsort()]
            z, rows, both = domain.z[used], domain.rows[:, used], both[..., used]
            z, rows, both = (np.concatenate([x, x[..., ::-1].conj()], -1) for x in (z, rows, both))
        else:
            # The kernels are widened a little, since the record shows nothing narrower than a bin.
            z = np.exp((2j * np.pi * np.arange(domain.reach) - 1) / domain.reach)
            rows = np.ones((1, z.size))
            both = scipy.fft.ifft(both[..., 1:], norm="forward")
        self.data, self.fit, self.z = data, fit, z
        self.rows = np.broadcast_to(rows / (np.linalg.norm(rows * both[0]) or 1.0), both[0].shape)
        whole, self.residual = self.rows * both
        self.squares = np.linalg.norm(self.residual) ** 2

        # Each pole, with its coefficients, has taken some of the noise near it out of the residual.
        freedom = 1.0 * (self.rows > 0)
        for a in fit.poles:
            taken = self.kernel(a)
            freedom -= (1 + 1 / len(taken)) * taken / taken.sum(axis=1, keepdims=True)
        power = abs(self.residual) ** 2 + _FLOOR**2 / whole.size

        # Noise may change too fast for the window: with a narrow peak, or as 1/f or 1/f^2 near 0.
        # The likeliest such trend is divided out before the averaging, and put back after it.
        free = freedom > min(0.5, freedom.max() - 0.1)
        if domain.in_frequency:
            trend = _trend([abs(whole - self.residual) ** 2], power, free, np.inf)
        else:
            # The slack is twice what the average gains by chance. A filter's edge gains far more.
            low = abs(np.angle(z)) * z.size < 2 * np.pi * _DRIFT_BINS
            trend = _trend([abs(1 - z) ** -1, abs(1 - z) ** -2], power, free & low, 2 / _WINDOW)
        self.level = trend * _smooth(power / trend) / _smooth(freedom).clip(_LEAST_FREEDOM)
        self.level *= np.count_nonzero(self.rows) / max(data.freedom(0), 1)

    def kernel(self, a: complex) -> np.ndarray:
        """Return the squared size of the term 1 / (1 - conj(a) z) at each frequency."""
        return (self.rows / abs(1 - np.conj(a) * self.z)) ** 2

    def along(self, squares: np.ndarray) -> float:
        """Return the level that a change of the model meets, given the change's squared size."""
        return float(np.average(self.level, weights=squares + 1e-300))

    def evidence(self, lower: "Noise") -> float:
        """Return the gain over a fit of lower order, as a multiple of what chance would explain.

        That is the price of the unknowns in the Bayesian information criterion (Schwarz, 1978),
        and of one more, because the search picks the best of many false modes.
        """
        change, gain = lower.residual - self.residual, lower.squares - self.squares
        equations, left = self.data.freedom(0), self.data.freedom(self.fit.poles.size)
        unknowns = self.data.freedom(lower.fit.poles.size) - left
        # The last factor keeps a short record from spending all its freedom.
        price = (unknowns + 1) * np.log(equations) * equations / max(left, 1)
        return gain / self.along(abs(change) ** 2) / price if left > 0 else 0.0


def _choose(data: Data, answers: list[Answer]) -> Answer:
    """Go through fits of rising order, and take each that gains more than chance would."""
    best, noise = answers[0], Noise(data, answers[0].solution)
    for answer in answers[1:]:
        if not best.exact and (rival := Noise(data, answer.solution)).evidence(noise) > 1:
            best, noise = answer, rival
    return best


def choose_order(data: Data, top: int, seed: int, effort: int, advance: Callable) -> Answer:
    """Return the fit of the order that the data support. `advance` is called after each order."""
    answers: list[Answer] = []
    order = 1
    for answer in upwards(data, top, seed, 0):
        answers.append(answer)
        advance()
        order = _choose(data, [answers[order - 1], answer]).solution.poles.size
        if answers[order - 1].exact or len(answers) >= order + _PATIENCE:
            break
    # Only the winner, and a lower order that might overtake it, are worth a global search.
    rivals = []
    for quick in answers[max(0, order - 3) : order]:
        found = search(data, quick.solution.poles.size, seed, effort, (quick.point.poles,))
        rivals.append(min(found, quick, key=lambda answer: answer.solution.error))
    return _choose(data, rivals)


def misfit(noise: Noise) -> str:
    """Return a warning, with the likely remedy, if the model plainly does not suit the data."""
    data, order, rest = noise.data, noise.fit.poles.size, noise.residual
    size = abs(data.samples).max(axis=0)
    onset = 0 if data.domain.in_frequency else int((size > size.max() / _ABRUPT).argmax())
    cut = f"cut the record at its onset, near step {onset}"
    if onset > _PROMPT and size[onset] > _ABRUPT * size[:onset].max():
        return f"the response starts late, and a model spends false modes on the delay: {cut}"
    if noise.squares < _GOOD_FIT**2:
        return ""
    # Noise is independent from one frequency to the next, which for steps means steady in time.
    # Steps that are white but not steady, as photon counts are, are noise all the same.
    products = rest[:, 1:] * rest[:, :-1].conj()
    chance = _CHANCE * np.sqrt(1 + data.domain.paired) * np.linalg.norm(products)
    coloured = noise.level.mean() * np.mean(1 / noise.level) > 2
    wrong = abs(products.sum()) > max(_SMOOTH * noise.squares, chance)
    wrong &= data.domain.in_frequency or coloured
    if not wrong and order < data.max_degree:
        higher = search(data, min(order + 2, data.max_degree), 0, 0, (noise.fit.poles,))
        wrong = Noise(data, higher.solution).evidence(noise) > _PLAINLY
    if not wrong:
        return ""
    remedy = "try a higher order"
    if data.domain.in_frequency:
        remedy += ", or give any glitch the weight 0"
    elif onset > 1:
        remedy += f"; or, if the response starts late, {cut}"
    return f"the residual at order {order} is not noise, so these modes may be false: {remedy}"
