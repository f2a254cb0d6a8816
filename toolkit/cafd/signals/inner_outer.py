"""Unwinding: AFD that divides the inner factor out of the remainder before each step.

A step factors the remainder as I O, takes c e_a from O, and passes on (O - c e_a) / b_a.
I is the Blaschke product of the zeros that N samples resolve. One within about 1/N of the circle
would turn the phase between two samples, so it stays in O: the terms are orthogonal all the same.
"""

from dataclasses import dataclass

import numpy as np
from scipy.fft import fft, ifft

from ..kernels.division import decompose
from ..kernels.grids import direct_gains
from ..paper import polar_search
from ..runtime import tick

FACTOR_ERROR = 1e-11  # of the norm of f: what rounding leaves of a factorisation by logarithms
FINEST = 2**16  # points of the last grid for a short record


@dataclass(frozen=True)
class Inner:
    """A Blaschke product at the samples, and what is left of a series divided by it."""

    zeros: int
    phase: np.ndarray
    speed: np.ndarray  # of the phase, in cycles per record
    outer: np.ndarray  # Taylor coefficients of the quotient
    leak: float  # the norm of the part of the quotient that is no such series: 0 in theory


@dataclass(frozen=True)
class Terms:
    """The terms c_k I_1 ... I_k B_k of one channel. Row k of each array is for term k."""

    poles: np.ndarray
    coefficients: np.ndarray
    zeros: np.ndarray  # of I_k
    phase: np.ndarray  # of I_k at the samples
    speed: np.ndarray
    leak: float  # the part of `error` that inexact factors cause, and more terms cannot remove
    error: float


def _inner_on_grid(series: np.ndarray, count: int, size: int, depth: float) -> Inner:
    """Factor by FFTs on `size` points, a multiple of `count`, without finding a zero.

    With n zeros z_j inside the circle |z| = exp(-depth), log(f / z^n) on it has the negative
    frequencies of q = sum log(1 - z_j / z). Their Blaschke product is z^n exp(2i Im q) on |z| = 1.
    """
    m = np.arange(size)
    damping = np.exp(-m[: max(series.size, size // 2)] * depth)
    values = ifft(series * damping[: series.size], size, norm="forward")
    # Where f is all rounding, as in the silence round a burst, its phase would turn at random.
    values += FACTOR_ERROR / 10 * np.linalg.norm(series)
    angle = np.angle(values)
    laps = np.rint((np.roll(angle, 1) - angle) / (2 * np.pi)).cumsum()
    zeros = int(laps[-1])
    angle += 2 * np.pi * (laps - zeros * m / size)
    logarithm = np.log(np.maximum(abs(values), 1e-30)) + 1j * angle
    q = ifft(logarithm)[: size // 2] * damping[: size // 2]  # the coefficients of z^-m
    q[0] = 0
    phase = 2 * np.pi * (zeros * m % size) / size + 2 * fft(q, size).imag
    quotient = fft(ifft(series, size, norm="forward") * np.exp(-1j * phase), norm="forward")
    folded = np.pad(q * m[: q.size], (0, -q.size % count)).reshape(-1, count).sum(axis=0)
    return Inner(
        zeros,
        phase[:: size // count].copy(),
        zeros - 2 * fft(folded).real,
        quotient[: series.size].copy(),
        float(np.linalg.norm(quotient[series.size :])),
    )


def inner_factor(series: np.ndarray, count: int) -> Inner:
    """Refine the grid until the factors are exact: the logarithm is rough near a zero."""
    norm = np.linalg.norm(series)
    if norm <= FACTOR_ERROR:  # the zeros of rounding errors mean nothing
        return Inner(0, np.zeros(count), np.zeros(count), series, 0.0)

    def exact(inner: Inner) -> bool:
        tick()
        # The leak is blind where f is small, but a Blaschke product never turns backwards.
        return inner.leak <= FACTOR_ERROR * norm and inner.speed.min() > -1e-6

    size, finest = count, min(max(FINEST, 32 * count), 2**23)
    while size < 4 * series.size:
        size *= 2
    while not exact(inner := _inner_on_grid(series, count, size, 1 / count)):
        if 2 * size > finest:
            # Another circle may be clear of zeros. In noise none is, and the leak has to stand.
            deeper = _inner_on_grid(series, count, size, 2 / count)
            return deeper if exact(deeper) else inner
        size *= 4 if 4 * size <= finest else 2
    return inner


def _best_pole(series: np.ndarray, count: int) -> complex:
    """Maximise |<f, e_a>| on a polar grid that crowds to the rim, then on shrinking squares."""
    taylor, rim = series[None], np.exp(-1 / count)
    radii = 1 - np.geomspace(1, max(1 - rim, 0.25 / series.size), 48)
    pole = polar_search(radii, 1 << (4 * series.size + 63).bit_length())(taylor)[0]
    square = np.array([0, 1, 1 + 1j, 1j, -1 + 1j, -1, -1 - 1j, -1j, 1 - 1j])
    step = (1 - abs(pole)) / 4
    for _ in range(100):
        nodes = pole + step * square
        nodes = nodes[(abs(nodes) <= rim) | (nodes == pole)]
        gains = direct_gains(taylor, nodes)
        if gains.max() > gains[0] * (1 + 1e-15):
            pole = complex(nodes[gains.argmax()])
        elif (step := step / 2) < 1e-8 * (1 - abs(pole)):
            break
    return pole


def _run(series: np.ndarray, count: int, terms: int, greedy: bool) -> Terms:
    poles, coefficients = np.zeros((2, terms), complex)
    zeros, (phase, speed) = np.zeros(terms, int), np.zeros((2, terms, count))
    leak = 0.0
    for k in range(terms):
        inner = inner_factor(series, count)
        zeros[k], phase[k], speed[k] = inner.zeros, inner.phase, inner.speed.clip(0)
        leak = float(np.hypot(leak, inner.leak))
        if greedy:
            poles[k] = _best_pole(inner.outer, count)
        rest, c, _ = decompose(inner.outer[None], poles[k : k + 1])
        series, coefficients[k] = rest[0], c[0, 0]
    error = float(np.hypot(np.linalg.norm(series), leak))
    return Terms(poles, coefficients, zeros, phase, speed, leak, error)


def unwinding(series: np.ndarray, count: int, terms: int) -> Terms:
    """Unwind a series of norm 1 (or 0) by both usual rules for the poles, and keep the better.

    Poles at 0 are exact on tones, where greedy ones are drawn to the beats of close neighbours.
    Greedy poles take a pulse in one term, where those at 0 need many.
    """
    plain = _run(series, count, terms, greedy=False)
    if plain.error <= 100 * FACTOR_ERROR:
        return plain
    greedy = _run(series, count, terms, greedy=True)
    return greedy if greedy.error < plain.error - FACTOR_ERROR else plain
