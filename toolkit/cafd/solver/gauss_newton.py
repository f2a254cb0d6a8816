"""Gauss-Newton steps on the error on the samples: the kernels that `descent` needs for them.

As in `newton`, a step multiplies the denominator by 1 + zh, and the residual then gains B y, with
B the Blaschke product. The functions B B_k are the basis of the tuple taken twice, so one
factorisation with that basis gives the error and, for all channels, its Jacobian. This is
variable projection (Golub and Pereyra, 1973) with the Jacobian of Kaufman (1975).
"""

import numpy as np

from ..kernels.division import copy, divide_form
from ..kernels.products import abs2, basis_rows, reciprocal
from ..runtime.jit import jit
from .descent import ROUNDING_UNIT, damped_descent
from .least_squares import (
    SampleProblem,
    back_substitute,
    empty_factors,
    factorise,
    fold,
    real_unknowns,
    solve_factors,
    spikes,
)

_ON_LIMIT = 1e-3  # a pole is on its limit if its distance from the rim is within this share of it
_STIFF = 1e5  # the weight of an equation that holds a pole on its limit, over that of the others


@jit
def _limit(problem: SampleProblem, a: complex) -> tuple[float, float]:
    """Return the largest radius at the angle of `a`, and its slope in that angle."""
    angles, depths, angle = problem.angles, problem.depths, np.arctan2(a.imag, a.real)
    low, high = 0, angles.size - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if angles[middle] <= angle else (low, middle)
    slope = (depths[high] - depths[low]) / (angles[high] - angles[low])
    near = low if angle - angles[low] < angles[high] - angle else high
    return 1.0 - depths[near] - slope * (angle - angles[near]), -slope


@jit
def confine(problem: SampleProblem, poles: np.ndarray) -> int:
    """Move poles inwards to their limit. Return how many are then on it."""
    count = 0
    for j in range(poles.size):
        a = poles[j]
        limit = _limit(problem, complex(a.real, abs(a.imag)))[0]  # The same bits for a pair.
        count += abs(a) > limit - _ON_LIMIT * (1.0 - limit)
        if abs(a) > limit:
            poles[j] = a * (limit / abs(a))
    return count


@jit
def doubled_factors(problem: SampleProblem, n: int) -> np.ndarray:
    """Return room for the factors with a tuple of n poles taken twice."""
    return empty_factors(problem, 2 * n)


@jit
def sample_error(
    problem: SampleProblem, poles: np.ndarray, triangles: np.ndarray, stop: np.ndarray
) -> float:
    """Confine the poles and factorise. Return the squared error, or infinity for a spike."""
    confine(problem, poles)
    twice = np.empty(2 * poles.size, np.complex128)
    copy(poles, twice)
    copy(poles, twice[poles.size :])
    error = factorise(problem, twice, poles.size, triangles, stop)
    if problem.ceilings.size:
        found = solve_factors(problem, real_unknowns(poles, problem.paired), triangles)
        if spikes(problem, poles, found):
            return np.inf
    return error


@jit
def jacobian(
    problem: SampleProblem, poles: np.ndarray, mix: np.ndarray, triangles: np.ndarray
) -> np.ndarray:
    """Return the triangular [J | r] whose least squares solution is the undamped step."""
    (m, n), (groups, size, _) = mix.shape, triangles.shape
    found, system = solve_factors(problem, mix, triangles), np.zeros((m, m + 1))
    rows, block = np.zeros((n, n), np.complex128), np.empty((m + 1, m))
    y, each = np.empty(m), m // n
    for channel in range(found.shape[0]):
        triangle, column = triangles[channel % groups], size + channel // groups
        divide_form(found[channel, :n], poles, rows)
        for i in range(m):
            low, high = max(0, i // each - 1), min(n, i // each + 2)  # `mix` is banded.
            for j in range(each * high):
                y[j] = 0.0
                for k in range(max(0, j // each - 1), min(n, j // each + 2)):
                    value = 0j
                    for p in range(low, high):
                        value += mix[i, p] * rows[p, k]
                    y[j] += (value * mix[j, k].conjugate()).real
            for j in range(m):
                row, total = triangle[size - m + j, size - m :], 0.0
                for k in range(j, each * high):
                    total += row[k] * y[k]
                block[i, j] = total
            block[m, i] = -triangle[size - m + i, column]
        fold(system, block)
    return system


@jit
def motions(poles: np.ndarray, mix: np.ndarray) -> np.ndarray:
    """Return how each pole moves, to first order, with each real unknown: unknowns by poles."""
    at, moves = basis_rows(poles, poles), np.empty_like(mix)
    for i in range(mix.shape[0]):
        for j in range(poles.size - 1, -1, -1):
            total = -mix[i, j].conjugate()
            for k in range(j + 1, poles.size):
                total -= at[j, k] * moves[i, k]
            moves[i, j] = total * reciprocal(at[j, j] if abs2(at[j, j]) > 1e-200 else 1e-16 + 0j)
    return moves


@jit
def _normals(problem: SampleProblem, poles: np.ndarray, mix: np.ndarray) -> np.ndarray:
    """Return a unit row for each pole on its limit: the steps that would take it across."""
    normals, count = np.zeros((poles.size, mix.shape[0])), 0
    moves = mix
    for j in range(poles.size):
        a = poles[j]
        limit, slope = _limit(problem, a)
        if abs(a) > limit - _ON_LIMIT * (1.0 - limit) and not (problem.paired and a.imag < 0.0):
            moves = moves if count else motions(poles, mix)
            norm = 1e-300
            for i in range(mix.shape[0]):
                turn = moves[i, j] * reciprocal(a)
                normals[count, i] = abs(a) * turn.real - slope * turn.imag
                norm += normals[count, i] ** 2
            for i in range(mix.shape[0]):
                normals[count, i] /= np.sqrt(norm)
            count += 1
    return normals[:count]


@jit
def _constrained_step(
    system: np.ndarray, metric: np.ndarray, damping: float, normals: np.ndarray
) -> np.ndarray:
    """Return the damped step that takes no pole across its limit."""
    m = metric.size
    damped, block, stiff = system.copy(), np.zeros((m + 1, m)), 0.0
    for j in range(m):
        block[j, j] = np.sqrt(damping * metric[j])
        stiff = max(stiff, _STIFF * (abs(system[j, j]) + block[j, j]))
    fold(damped, block)
    held = np.zeros(normals.shape[0])
    while True:
        step, worst, most = back_substitute(damped, m, m), -1, 0.0
        for k in range(held.size):
            push = 0.0
            for j in range(m):
                push += normals[k, j] * step[j]
            if push > most and not held[k]:
                worst, most = k, push
        if worst < 0:
            return step
        held[worst], block = 1.0, np.zeros((m + 1, 1))
        for j in range(m):
            block[j, 0] = stiff * normals[worst, j]
        fold(damped, block)


@jit
def _linear_model(
    problem: SampleProblem, poles: np.ndarray, error: float, triangles: np.ndarray
) -> tuple:
    """Return the linearised problem, and the least gain that the error can show."""
    mix = real_unknowns(poles, problem.paired)
    metric = np.empty(mix.shape[0])
    for j in range(metric.size):
        metric[j] = 1.0 / (1.0 - abs2(poles[j * poles.size // metric.size]))
    system, normals = jacobian(problem, poles, mix, triangles), _normals(problem, poles, mix)
    return (system, metric, normals, mix), ROUNDING_UNIT * np.sqrt(error)


@jit
def _gauss_newton_step(model: tuple, damping: float, x: np.ndarray) -> tuple[float, float, float]:
    """Write the damped step, and return its predicted gain and its squared lengths."""
    system, metric, normals, mix = model
    step, m = _constrained_step(system, metric, damping, normals), metric.size
    gain = length = longest = 0.0
    x[:] = 0.0
    for j in range(m):
        change = 0.0
        for k in range(j, m):
            change += system[j, k] * step[k]
        gain += change * (2.0 * system[j, m] - change)
        length += metric[j] * step[j] ** 2
        longest = max(longest, metric[j] * step[j] ** 2)
        for k in range(x.size):
            x[k] += step[j] * mix[j, k]
    return gain, length, longest


descend_on_samples = damped_descent(
    doubled_factors, sample_error, _linear_model, _gauss_newton_step
)
