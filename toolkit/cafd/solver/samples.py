"""The error on the samples themselves, as an objective of the search."""

from typing import Any

import numpy as np
import scipy.fft
from scipy.linalg.blas import dtrsm

from ..kernels.products import basis_rows, evaluate, expand
from ..runtime import checkpoint, stop_flag
from ..signals.inputs import Data
from ..signals.sampling import circle
from . import gauss_newton as marquardt
from . import least_squares as factor
from .data import RIM
from .moves import same_basin, uniform
from .polish import ROUNDING, interruptible

_PLACES = 4  # peaks of the residual at which a new pole is tried


class Samples:
    """The `Objective` that a kind of data states. `loose` lifts its limits on the poles.

    On a window of steps, the kernels see the poles times `pull`, and weights that undo this. The
    model is the same, but its basis stays well conditioned for poles on the rim.
    """

    phase = "samples"

    def __init__(self, signal: Data, loose: bool = False, pulled: bool = True) -> None:
        problem = signal.domain.problem(signal.centred, loose)
        norm = float(np.linalg.norm(problem.targets)) or 1.0
        count, self.pull = problem.weights.shape[1], 1.0
        if pulled and not problem.z.size:
            self.pull = count / (count + 1)
            weights = problem.weights * self.pull ** -np.arange(count)
            problem = problem._replace(weights=weights, depths=1 - self.pull * (1 - problem.depths))
        self.problem = problem._replace(
            targets=problem.targets / norm, weights=problem.weights / norm
        )
        self.free = problem.depths.max() < 2 * RIM + 1 - self.pull  # only stability limits it

    def cost(self, degree: int) -> float:
        """Estimate the nanoseconds of one step."""
        channels, equations = self.problem.targets.shape
        groups, count = self.problem.weights.shape
        m = degree * (2 - self.problem.paired)
        folds = equations * m * (0.4 * (m * groups + channels) + 8) + channels * m**2 * (
            0.5 * m + 40
        )
        return folds + 12 * count * degree + 5e3

    def steps(self, poles: np.ndarray, goal: float, *state: Any) -> tuple[int, int, float, float]:
        """Take Gauss-Newton steps. They converge linearly, so costly ones stop at larger gains."""
        tolerance = min(max(1e-7, 1e-12 * self.cost(poles.size)), 1e-4)
        return self._steps(poles, tolerance, goal, *state)

    def _steps(self, poles: np.ndarray, *options: Any) -> tuple[int, int, float, float]:
        poles *= self.pull
        found = marquardt.polish(self.problem, poles, *options, stop_flag())
        poles /= self.pull
        options[-2][: found[0]] /= self.pull
        return found

    def ease(
        self, poles: np.ndarray, steps: int, goal: float = np.inf, tolerance: float = 1e-3
    ) -> float:
        """Descend roughly, in place, and return the squared error."""
        path, errors = np.empty((steps, poles.size), complex), np.empty(steps)
        cost = (1 + steps) * self.cost(poles.size)
        error = interruptible(cost, self._steps, poles, tolerance, goal, 0.0, path, errors)[2]
        checkpoint()
        return error

    def solve(self, poles: np.ndarray) -> tuple[np.ndarray, float, np.ndarray, np.ndarray]:
        """Return the coefficients then constants, the squared error, the factors, the unknowns."""
        problem, inner = self.problem, poles * self.pull
        mix = factor.variables(inner, problem.paired)
        triangle = factor.allocate(problem, poles.size)
        error = interruptible(
            self.cost(poles.size) / 4,
            lambda: factor.factor(problem, inner, inner.size, triangle, stop_flag()),
        )
        checkpoint()
        return factor.coefficients(problem, mix, triangle), error, triangle, mix

    def on_limit(self, poles: np.ndarray) -> bool:
        """Say whether a pole is as near the rim as it may be, or nearer."""
        return marquardt.confine(self.problem, poles * self.pull) > 0

    def removal_costs(self, poles: np.ndarray) -> np.ndarray:
        """Return the squared error added by dropping each pole, with its conjugate if paired."""
        _, _, triangles, mix = self.solve(poles)
        size, m, inner = triangles.shape[1], len(mix), poles * self.pull
        # A form lacks pole j if it has no part along B/(z - a_j): the reversed basis at a_j.
        along = mix @ basis_rows(inner[::-1].copy(), inner)[::-1].conj()
        if self.problem.paired:  # a real pole gives one condition, at some phase
            along = along / np.exp(0.5j * np.angle((along**2).sum(axis=0)))
            along.imag[:, poles.imag == 0] = 0
        costs = np.zeros(poles.size)
        for triangle in triangles:
            square, fitted = np.hsplit(triangle[size - m :, size - m :], [m])
            pairs = dtrsm(1.0, square + 1e-100 * np.eye(m), along.view(float), trans_a=True)
            first, second = pairs[:, ::2], pairs[:, 1::2]
            first = first / (np.linalg.norm(first, axis=0) + 1e-300)
            second = second - first * (first * second).sum(axis=0)
            second = second / (np.linalg.norm(second, axis=0) + 1e-300)
            costs += ((fitted.T @ first) ** 2 + (fitted.T @ second) ** 2).sum(axis=0)
        return costs

    def linearise(self, poles: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        """Return the triangular [Jacobian | residual], its unknowns, and the squared error."""
        problem, inner = self.problem, poles * self.pull
        triangles = factor.allocate(problem, 2 * poles.size)
        error = marquardt.measure(problem, inner, triangles, stop_flag())
        mix = factor.variables(inner, problem.paired)
        return marquardt.linearise(problem, inner, mix, triangles), mix, error

    def without(self, poles: np.ndarray, index: int) -> np.ndarray:
        """Drop a pole, with its conjugate if paired."""
        if self.problem.paired and poles[index].imag:
            return np.delete(poles, [index, index + int(np.sign(poles[index].imag))])
        return np.delete(poles, index)

    def _residual(self, poles: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
        """Return points of the circle, their weights, the residual there, and its squared norm."""
        z, weights, targets = self.problem[:3]
        found, error = self.solve(poles)[:2]
        inner, c, count = poles * self.pull, found[:, :-1].copy(), weights.shape[1]
        lead = z if self.problem.shifted else np.ones(1, complex)
        values = (
            lead * evaluate(inner, c, z) + found[:, -1:] if z.size else c @ expand(inner, count)
        )
        real = targets.shape[1] == count
        rest = targets - weights * values.real if real else targets.view(complex) - weights * values
        if z.size:
            return z, weights * lead, rest, error
        count = scipy.fft.next_fast_len(2 * count)
        kept = count // 2 + 1 if self.problem.paired else count
        rest = scipy.fft.ifft(rest * weights, count)[:, :kept]
        return circle(count)[:kept], np.ones((1, kept), complex), rest, error

    def _draw(self, poles: np.ndarray, room: int, rng: np.ndarray, heat: float) -> list[complex]:
        """Draw a pole, or a pair, at a peak of the residual; none if the fit is exact."""
        z, weights, rest, error = self._residual(poles)
        if error < ROUNDING**2:
            return []
        problem, lots = self.problem, np.random.default_rng(int(uniform(rng) * 2**52))
        power = (rest.real**2 + rest.imag**2).sum(axis=0)
        drawn = lots.choice(z.size, _PLACES, p=(power + 1e-300) / (power + 1e-300).sum())
        places = z[np.append(power.argmax(), drawn)]
        least = np.interp(np.angle(places), problem.angles, problem.depths)
        least = np.maximum(2 * least, 1e-9)
        depths = least ** (1 - (np.arange(5)[:, None] + lots.random(places.size) * (heat > 0)) / 5)
        nodes = ((1 - np.minimum(depths, 1)) * places).ravel()
        if problem.paired:  # real poles with their corner at each place, and at a few others
            corners = np.append(places, z[lots.integers(z.size, size=6)])
            axis = np.append(corners.real / (1 + abs(corners.imag)), 0) + 0j
            nodes = np.append(nodes[abs(nodes.imag) > 1e-14], axis) if room > 1 else axis
        nodes = nodes.copy()
        marquardt.confine(problem, nodes)
        last = np.append(poles * self.pull, 0j)  # its last basis function is the Blaschke product
        product = evaluate(last, np.eye(1, last.size, poles.size, complex), z)
        gains = factor.point_gains(
            z, rest.conj() * weights * product, (abs(weights) ** 2).sum(axis=0), nodes
        )
        a = nodes[(gains * lots.exponential(size=gains.size) ** -heat).argmax()] / self.pull
        if problem.paired and a.imag:
            return [complex(a.real, abs(a.imag)), complex(a.real, -abs(a.imag))]
        return [a]

    def resize(self, poles: np.ndarray, degree: int, rng: np.ndarray, heat: float) -> np.ndarray:
        """Drop cheap poles, then add some at high peaks, up to `degree` or an exact fit."""
        while poles.size > degree:
            luck = (-np.log([uniform(rng) for _ in poles])) ** heat
            poles = self.without(poles, int((self.removal_costs(poles) * luck).argmin()))
        while poles.size < degree and (new := self._draw(poles, degree - poles.size, rng, heat)):
            poles = np.append(poles, new)
        return poles

    def greedy(self, degree: int, rng: np.ndarray) -> np.ndarray:
        """Build a start by adding a few poles at a time, and letting all settle a little."""
        poles = np.zeros(0, complex)
        # Early choices are often poor. Going past the degree and back lets better ones oust them.
        top = degree + 4
        for target in [*range(2, min(top, 16), 2), *range(16, top, 4), top, degree]:
            poles = self.resize(poles, target, rng, 0.0)
            if poles.size < target:
                return self.resize(poles, degree, rng, 0.0)
            self.ease(poles, 4, tolerance=0.02)
        return poles

    def walk(
        self, current: np.ndarray, best: np.ndarray, error: float, moves: int, rng: np.ndarray
    ) -> tuple[float, int]:
        """Exchange poles."""
        n, first, returns = current.size, error, 0
        for _ in range(moves):
            change = min(n, 1 + int(3 * uniform(rng)) + self.problem.paired)
            middle = n + change if uniform(rng) < 0.5 else n - change
            goal = error * (1 + 0.2 / n)
            poles = self.resize(current, middle, rng, 0.4 if middle > n else 0.7).copy()
            if poles.size:
                self.ease(poles, 3)
            poles = self.resize(poles, n, rng, 0.3)
            poles, lower = np.append(poles, np.zeros(n - poles.size)), np.inf
            back = same_basin(poles * self.pull, current * self.pull)
            if not back:
                lower = self.ease(poles, 60, goal, 1e-4)
            returns += back or abs(lower - error) < 1e-3 * error
            if lower < goal:
                current[:] = poles
            if lower < error * (1 - 1e-6):
                best[:], error = poles, lower
            if error < ROUNDING**2:
                break
        return error / first, returns
