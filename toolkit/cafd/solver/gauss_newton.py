"""Damped Gauss-Newton steps on the error on the samples, with the poles kept off the rim.

As in `model`, a step multiplies the denominator by 1 + zh, and the residual then gains B y, with
B the Blaschke product. The functions B B_k are the basis of the tuple taken twice, so one
factorisation with that basis gives the error and, for all channels, its Jacobian.
"""

import numpy as np

from ..kernels.division import copy, divide_form
from ..kernels.products import abs2, basis_rows, reciprocal
from ..runtime.jit import jit
from .denominator import move, pair_up
from .least_squares import (
    Problem,
    allocate,
    back_substitute,
    coefficients,
    factor,
    fold,
    spikes,
    variables,
)
from .newton import EXACT, RUNNING, STALLED, STATIONARY


@jit
def _limit(problem: Problem, a: complex) -> tuple[float, float]:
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
def confine(problem: Problem, poles: np.ndarray) -> int:
    """Move poles inwards to their limit. Return how many are then on it."""
    count = 0
    for j in range(poles.size):
        a = poles[j]
        limit = _limit(problem, complex(a.real, abs(a.imag)))[0]  # the same bits for a pair
        count += abs(a) > limit - 1e-3 * (1.0 - limit)
        if abs(a) > limit:
            poles[j] = a * (limit / abs(a))
    return count


@jit
def measure(problem: Problem, poles: np.ndarray, triangles: np.ndarray, stop: np.ndarray) -> float:
    """Factor with the tuple taken twice. Return the squared error, or infinity for a spike."""
    twice = np.empty(2 * poles.size, np.complex128)
    copy(poles, twice)
    copy(poles, twice[poles.size :])
    error = factor(problem, twice, poles.size, triangles, stop)
    if problem.ceilings.size:
        found = coefficients(problem, variables(poles, problem.paired), triangles)
        if spikes(problem, poles, found):
            return np.inf
    return error


@jit
def linearise(
    problem: Problem, poles: np.ndarray, mix: np.ndarray, triangles: np.ndarray
) -> np.ndarray:
    """Return the triangular [J | r] whose least squares solution is the undamped step."""
    (m, n), (groups, size, _) = mix.shape, triangles.shape
    found, system = coefficients(problem, mix, triangles), np.zeros((m, m + 1))
    rows, block = np.zeros((n, n), np.complex128), np.empty((m + 1, m))
    y, each = np.empty(m), m // n
    for channel in range(found.shape[0]):
        triangle, column = triangles[channel % groups], size + channel // groups
        divide_form(found[channel, :n], poles, rows)
        for i in range(m):
            low, high = max(0, i // each - 1), min(n, i // each + 2)  # `mix` is banded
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
def _normals(problem: Problem, poles: np.ndarray, mix: np.ndarray) -> np.ndarray:
    """Return a unit row for each pole on its limit: the steps that would take it across."""
    normals, count = np.zeros((poles.size, mix.shape[0])), 0
    moves = mix
    for j in range(poles.size):
        a = poles[j]
        limit, slope = _limit(problem, a)
        if abs(a) > limit - 1e-3 * (1.0 - limit) and not (problem.paired and a.imag < 0.0):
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
def _step(
    system: np.ndarray, metric: np.ndarray, damping: float, normals: np.ndarray
) -> np.ndarray:
    """Return the damped step that takes no pole across its limit."""
    m = metric.size
    damped, block, stiff = system.copy(), np.zeros((m + 1, m)), 0.0
    for j in range(m):
        block[j, j] = np.sqrt(damping * metric[j])
        stiff = max(stiff, 1e5 * (abs(system[j, j]) + block[j, j]))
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
def polish(
    problem: Problem,
    poles: np.ndarray,
    tolerance: float,
    goal: float,
    damping: float,
    path: np.ndarray,
    errors: np.ndarray,
    stop: np.ndarray,
) -> tuple[int, int, float, float]:
    """Do as `newton.polish` does, for the error on the samples."""
    n = poles.size
    m = n if problem.paired else 2 * n
    triangles, metric = allocate(problem, 2 * n), np.empty(m)
    x, trial, scratch = np.empty_like(poles), np.empty_like(poles), np.empty((3, n), np.complex128)
    confine(problem, poles)
    error, depth = measure(problem, poles, triangles, stop), 0.5 / problem.weights.shape[1]
    while error == np.inf and depth < 1.0:  # back away from the rim until the spike is gone
        depth = min(1.0, 2.0 * depth)
        for j in range(n):
            poles[j] *= min(1.0, (1.0 - depth) / (abs(poles[j]) + 1e-300))
        error = measure(problem, poles, triangles, stop)
    if damping == 0.0:
        damping = 0.03 * error / n
    for count in range(errors.size):
        if not EXACT < error < np.inf:
            return count, STATIONARY, error, damping
        mix, least = variables(poles, problem.paired), 1.0
        system, normals = linearise(problem, poles, mix, triangles), _normals(problem, poles, mix)
        for j in range(m):
            metric[j] = 1.0 / (1.0 - abs2(poles[j * n // m]))
            least = min(least, 1.0 / metric[j])
        noise, smooth = 1e-15 * np.sqrt(error) + 1e-13 * error, True
        while True:
            if stop[0] or not damping < 1e14 * error:
                return count, STALLED, error, damping
            step, gain, length, longest = _step(system, metric, damping, normals), 0.0, 0.0, 0.0
            x[:] = 0.0
            for j in range(m):
                change = 0.0
                for k in range(j, m):
                    change += system[j, k] * step[k]
                gain += change * (2.0 * system[j, m] - change)
                length += metric[j] * step[j] ** 2
                longest = max(longest, metric[j] * step[j] ** 2)
                for k in range(n):
                    x[k] += step[j] * mix[j, k]
            if length < np.inf and longest < 1.0:
                move(poles, x, max(1e-15, 1e-3 * least * np.sqrt(error)), trial, scratch)
                if problem.paired:
                    pair_up(trial)
                confine(problem, trial)
                lower = measure(problem, trial, triangles, stop)
                if lower < error:
                    break
                if gain <= noise + tolerance * error:
                    return count, STATIONARY, error, damping
            damping *= 4.0
            smooth = False
        agreement = (error - lower) / gain
        free = damping * length <= 0.3 * gain  # the damping hardly held this step back
        enough = max(tolerance * error, 0.05 * (lower - goal)) if free else 0.1 * tolerance * error
        done = max(gain, error - lower) <= noise + enough
        damping *= max(lower, EXACT) / error
        error = lower
        copy(trial, poles)
        copy(trial, path[count])
        errors[count] = error
        if done:
            return count + 1, STATIONARY, error, damping
        if agreement > 0.7:
            damping = max(damping * (0.2 if smooth else 0.5), 1e-20 * error)
        elif agreement < 0.25:
            damping *= 2.0
    return errors.size, RUNNING, error, damping
