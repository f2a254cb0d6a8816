"""The error on the samples themselves, as an objective of the search."""

from typing import Any

import numpy as np
import scipy.fft
from scipy.linalg.blas import dtrsm

from ..kernels.products import basis_rows, evaluate, expand
from ..runtime import stop_flag
from . import gauss_newton, least_squares
from .data import Data
from .descent import LEAST_DEPTH, ROUNDING
from .exchange import pole_moves, uniform
from .objective import NO_POLES, descend, interruptible, resize

_PLACES = 4  # angles drawn from the residual at which a new pole is tried, beside its peak
_DEPTHS = 5  # distances from the rim that are tried at each angle, evenly in their logarithm
_CORNERS = 6  # further angles, anywhere, that give a real pole its corner frequency
_OVERSHOOT = 4  # poles past the degree in a greedy start
_SKIRT, _CLEAR = 8, 3  # Noise gains 3 times the residual of 8 points about once in 60,000 tries.
_OPENED = 1e-4  # what is left of the limit on 1 - |a| about a resonance that the points support
_GREEDY_STEPS, _GREEDY_TOLERANCE = 4, 0.02  # Between additions, the poles need only settle roughly.


class Samples:
    """The `Objective` that a kind of data states. Unless `limited`, a pole need only be stable.

    On a window of steps the kernels see the poles times `contraction`, and weights that undo this.
    The model is the same, but its basis stays well conditioned for poles on the rim.
    """

    phase = "samples"

    def __init__(self, data: Data, limited: bool = True, contracted: bool = True) -> None:
        problem = data.domain.problem(data.centred, limited)
        norm = float(np.linalg.norm(problem.targets)) or 1.0
        count, self.contraction, self.paired = problem.weights.shape[1], 1.0, problem.paired
        if contracted and not problem.z.size:
            self.contraction = count / (count + 1)
            weights = problem.weights * self.contraction ** -np.arange(count)
            depths = 1 - self.contraction * (1 - problem.depths)
            problem = problem._replace(weights=weights, depths=depths)
        self.problem = problem._replace(
            targets=problem.targets / norm, weights=problem.weights / norm
        )

    def cost(self, degree: int) -> float:
        """Estimate the nanoseconds of one step, by a formula fitted to timings."""
        channels, equations = self.problem.targets.shape
        groups, count = self.problem.weights.shape
        m = degree * (2 - self.paired)
        factors = equations * m * (0.4 * (m * groups + channels) + 8)
        return factors + channels * m**2 * (0.5 * m + 40) + 12 * count * degree + 5e3

    def tolerance(self, degree: int) -> float:
        """Gauss-Newton converges only linearly, so costly steps stop at larger gains."""
        return min(max(1e-7, 1e-12 * self.cost(degree)), 1e-4)

    def descend(
        self, poles: np.ndarray, tolerance: float, goal: float, home: np.ndarray, *log: Any
    ) -> tuple[int, int, float]:
        """Run the compiled descent on the contracted poles. `log` is its last three arguments."""
        poles *= self.contraction
        arguments = poles, tolerance, goal, home * self.contraction, *log
        count, status, error = gauss_newton.descend_on_samples(self.problem, *arguments)
        poles /= self.contraction
        log[0][:count] /= self.contraction
        return count, status, error

    def solve(self, poles: np.ndarray) -> tuple[np.ndarray, float, np.ndarray, np.ndarray]:
        """Return the coefficients then constants, the squared error, the factors, the unknowns."""
        problem, inner = self.problem, poles * self.contraction
        mix = least_squares.real_unknowns(inner, self.paired)
        triangles = least_squares.empty_factors(problem, poles.size)
        arguments = problem, inner, inner.size, triangles
        error = interruptible(self.cost(poles.size), least_squares.factorise, *arguments)
        return least_squares.solve_factors(problem, mix, triangles), error, triangles, mix

    def on_limit(self, poles: np.ndarray) -> bool:
        """Say whether a pole is as near the rim as it may be, or nearer."""
        return gauss_newton.confine(self.problem, poles * self.contraction) > 0

    def open_floor(self, poles: np.ndarray) -> None:
        """Lower the limit on 1 - |a| about each of these poles that several points support.

        A narrow pole that fits one noisy point has no skirts. So the two nearest points are left
        out, and dropping the pole must still cost several times the residual at the next few.
        """
        problem, (z, _, rest, _) = self.problem, self._residual(poles)
        angles, power = np.angle(z), (abs(rest) ** 2).sum(axis=0)
        used = np.flatnonzero(problem.weights.any(axis=0))
        depths = problem.depths.copy()
        for j, angle in enumerate(np.angle(poles)):
            if angles[used].min() < angle < angles[used].max() and self.on_limit(poles[[j]]):
                nearest = used[abs(angles[used] - angle).argsort()]
                kept = ~np.isin(angles, angles[nearest[:2]])
                self.problem = problem._replace(
                    weights=problem.weights * kept, targets=problem.targets * kept.repeat(2)
                )
                skirts = power[nearest[kept[nearest]][:_SKIRT]]
                if skirts.size == _SKIRT and self.removal_costs(poles)[j] > _CLEAR * skirts.sum():
                    for knot in problem.angles.searchsorted([angle, -angle]):
                        near = slice(max(0, knot - 2), knot + 2)
                        depths[near] = np.maximum(_OPENED * problem.depths[near], LEAST_DEPTH)
        self.problem = problem._replace(depths=depths)

    def removal_costs(self, poles: np.ndarray) -> np.ndarray:
        """Return the squared error added by dropping each pole, with its conjugate if paired."""
        _, _, triangles, mix = self.solve(poles)
        size, m, inner = triangles.shape[1], len(mix), poles * self.contraction
        # A form lacks pole j if it has no part along B/(z - a_j): the reversed basis at a_j.
        along = mix @ basis_rows(inner[::-1].copy(), inner)[::-1].conj()
        if self.paired:  # A real pole gives one condition, at some phase.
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
        problem, inner = self.problem, poles * self.contraction
        triangles = gauss_newton.doubled_factors(problem, poles.size)
        error = gauss_newton.sample_error(problem, inner, triangles, stop_flag())
        mix = least_squares.real_unknowns(inner, self.paired)
        return gauss_newton.jacobian(problem, inner, mix, triangles), mix, error

    def _residual(self, poles: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
        """Return points of the circle, their weights, the residual there, and its squared norm."""
        z, weights, targets = self.problem[:3]
        found, error = self.solve(poles)[:2]
        inner, c, count = poles * self.contraction, found[:, :-1].copy(), weights.shape[1]
        lead = z if self.problem.shifted else np.ones(1, complex)
        values = (
            lead * evaluate(inner, c, z) + found[:, -1:] if z.size else c @ expand(inner, count)
        )
        real = targets.shape[1] == count
        rest = targets - weights * values.real if real else targets.view(complex) - weights * values
        if z.size:
            return z, weights * lead, rest, error
        count = scipy.fft.next_fast_len(2 * count)
        z = np.exp(2j * np.pi / count * np.arange(count // 2 + 1 if self.paired else count))
        rest = scipy.fft.ifft(rest * weights, count)[:, : z.size]
        return z, np.ones((1, z.size), complex), rest, error

    def _draw(
        self, poles: np.ndarray, room: int, rng: np.ndarray, temperature: float
    ) -> list[complex]:
        """Draw a pole, or a pair, at a peak of the residual; none if the fit is exact."""
        z, weights, rest, error = self._residual(poles)
        if error < ROUNDING**2:
            return []
        problem, lots = self.problem, np.random.default_rng(int(uniform(rng) * 2**52))
        power = (rest.real**2 + rest.imag**2).sum(axis=0) + 1e-300
        places = z[np.append(power.argmax(), lots.choice(z.size, _PLACES, p=power / power.sum()))]
        least = np.maximum(2 * np.interp(np.angle(places), problem.angles, problem.depths), 1e-9)
        levels = np.arange(_DEPTHS)[:, None] + lots.random(places.size) * (temperature > 0)
        nodes = ((1 - np.minimum(least ** (1 - levels / _DEPTHS), 1)) * places).ravel()
        if self.paired:
            corners = np.append(places, z[lots.integers(z.size, size=_CORNERS)])
            axis = np.append(corners.real / (1 + abs(corners.imag)), 0) + 0j
            nodes = np.append(nodes[abs(nodes.imag) > 1e-14], axis) if room > 1 else axis
        gauss_newton.confine(problem, nodes)
        # The basis function of one more pole, at 0, is the Blaschke product of the others.
        last = np.append(poles * self.contraction, 0j)
        product = evaluate(last, np.eye(1, last.size, poles.size, complex), z)
        mass = (abs(weights) ** 2).sum(axis=0)
        gains = least_squares.point_gains(z, rest.conj() * weights * product, mass, nodes)
        a = nodes[(gains * lots.exponential(size=gains.size) ** -temperature).argmax()]
        a /= self.contraction
        if self.paired and a.imag:
            return [complex(a.real, abs(a.imag)), complex(a.real, -abs(a.imag))]
        return [a]

    def add(
        self, poles: np.ndarray, degree: int, rng: np.ndarray, temperature: float, _: np.ndarray
    ) -> np.ndarray:
        """Add poles at peaks of the residual, up to `degree` or an exact fit."""
        while poles.size < degree:
            if not (new := self._draw(poles, degree - poles.size, rng, temperature)):
                break
            poles = np.append(poles, new)
        return poles

    # Choosing poles takes whole arrays here, so these two gain nothing from being compiled.
    resize, walk = pole_moves(removal_costs, add, descend, lambda function: function)

    def greedy(self, degree: int, rng: np.ndarray) -> np.ndarray:
        """Build a start by adding two poles at a time, later four, and letting all of them move."""
        # Early choices are often poor. Going past the degree and back lets better ones oust them.
        poles, top = NO_POLES, degree + _OVERSHOOT
        for target in [*range(2, min(top, 16), 2), *range(16, top, 4), top, degree]:
            poles = resize(self, poles, target, rng)
            if poles.size < target:
                return resize(self, poles, degree, rng)
            poles = descend(self, poles, _GREEDY_STEPS, _GREEDY_TOLERANCE).poles
        return poles
