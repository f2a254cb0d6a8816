"""A given linear model, as a series with the same H2 norm and the same order.

In discrete time the series is the impulse response. In continuous time it holds the coefficients
of the impulse response in the Laguerre functions with a pole at -w, which are orthonormal. So in
both cases the best reduced model is the best real form for the series. See docs/reduction.md.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import block_diag, matrix_balance, schur

from .. import checks
from ..kernels.products import evaluate, shift_matrix
from ..solver.data import Data, prepare
from .impulse import Impulse
from .realisation import Continuous, Discrete

MAX_STATES = 2000  # The dense Schur form and its powers then take some tens of seconds.
_DIED_AWAY = 1e-15  # A term under this share of the largest is rounding.
_UNDAMPED = 1e-12  # A damping ratio under this is taken for a rounded 0.
_BAND_MARGIN = 20  # A plot reaches this factor past the poles, to show the asymptotes.


class Laguerre(Continuous):
    """Continuous time, in which the form F stands for the model D + (1 + z) F(z) / sqrt(2w)."""

    def exponents(self, ratios: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the poles s for the conj(a), ds/d(conj a), and the amplitudes per residue."""
        return *super().exponents(ratios)[:2], np.sqrt(4 * np.pi * self.centre) / (1 + ratios)

    def convert(self, *matrices: np.ndarray) -> tuple[tuple, dict[str, float]]:
        """Map A and B as the bilinear map does. Here C and D stay as they are."""
        return (*super().convert(*matrices)[0][:2], *matrices[2:]), {}


@dataclass(kw_only=True)
class Model(Impulse):
    """The `Domain` and `System` of the kind "model". The samples are 0, and then the series."""

    step: float  # the model's dt; or, without a `rate`, the step 2 / w of the bilinear map
    feedthrough: np.ndarray

    noisy = False

    def __post_init__(self) -> None:
        step, self.reach = self.step is True or checks.real(self.step, "step"), self.count - 1
        self.time: Any = Discrete(1 / step, step) if self.rate else Laguerre(1 / (np.pi * step))

    def fields(self) -> dict[str, Any]:
        """Return the kind, the rate and the step."""
        return {"kind": "model", "rate": self.rate, "step": self.step}

    def series(self, values: np.ndarray) -> tuple[np.ndarray, float, np.ndarray]:
        """Return D as the offset."""
        return self.feedthrough, *super().series(values)[1:]

    def baseline(self, offset: np.ndarray) -> np.ndarray:
        """Return zeros: D is kept as it is, and takes no part in the samples or the error."""
        return super().baseline(0 * offset)

    def synthesise(self, poles: np.ndarray, c: np.ndarray, offset: np.ndarray) -> np.ndarray:
        """Return the reduced model's series, with the norm of all later terms as the last one.

        The given series has died away by then, but this one may not have. So the error on the
        samples is the whole H2 error.
        """
        values = super().synthesise(poles, c, offset)
        tail = np.linalg.matrix_power(shift_matrix(poles)[0], self.reach - 1) @ c.T
        values[:, -1] = np.hypot.reduce(abs(tail))
        return values

    def factor(self, z: np.ndarray) -> np.ndarray:
        """Return what multiplies F(z) in the transfer function."""
        return z if self.rate else (1 + z) * np.sqrt(self.step) / 2

    def given_response(self, samples: np.ndarray, s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return frequencies around the poles s, and the response of the given model there."""
        corners = np.r_[abs(s[np.isfinite(s)]), 2 / self.step] / (2 * np.pi)
        top = self.rate / 2 if self.rate else corners.max() * _BAND_MARGIN
        hz = np.geomspace(corners.min() / _BAND_MARGIN, top, 1000)
        z, terms = self.time.at(hz), np.atleast_2d(samples)[:, 1:].astype(complex)
        values = evaluate(np.zeros(self.reach, complex), terms, z)  # Poles at 0 give powers of z.
        return hz, self.feedthrough[:, None] + self.factor(z) * values


def refuse_model(f: Any) -> None:
    """Point to `reduce` if a call that takes data is given a model, or its matrices."""
    shapes = [getattr(part, "shape", ()) for part in f[:2]] if isinstance(f, tuple) else []
    if _is_model(f) or (len(set(shapes)) == 2 and len(shapes[0]) == 2):
        raise TypeError("this is a linear model, not data or a function of z: use cafd.reduce")


def _is_model(system: Any) -> bool:
    """Say whether this is a model of SciPy's or python-control's, without importing either."""
    return hasattr(system, "dt") and any(hasattr(system, name) for name in ("A", "den", "gain"))


def _real(values: Any, name: str) -> np.ndarray:
    array = checks.numeric(values.toarray() if hasattr(values, "toarray") else values, name)
    if array.imag.any():
        raise ValueError(f"{name} must be real; cafd.identify fits a complex impulse response")
    return array.real


def _check_counts(poles: int = 0, zeros: int = 0, inputs: int = 1) -> None:
    """Refuse a model that has several inputs, is improper or is too large."""
    if inputs != 1:
        raise ValueError(f"the model has {inputs} inputs, not one: reduce each input by itself")
    if zeros > poles:
        raise ValueError("the model is improper (more zeros than poles): take off its polynomial")
    if poles > MAX_STATES:
        raise ValueError(f"{poles} states are over the limit of {MAX_STATES}: truncate it first")


def _companion(numerator: Any, denominator: Any) -> tuple[np.ndarray, ...]:
    """Realise a ratio of polynomials. SciPy's tf2ss would drop coefficients under 1e-14."""
    p, q = (np.trim_zeros(_real(x, "a polynomial"), "f") for x in (numerator, denominator))
    _check_counts(n := q.size - 1, p.size - 1)
    p, q = np.pad(p, (q.size - p.size, 0)) / q[0], q / q[0]
    return np.eye(n, k=-1) - np.eye(n, 1) * q[1:], np.eye(n, 1), p[1:] - p[0] * q[1:], p[:1]


def _matrices(system: Any) -> tuple:
    """Return A, B, C and D of a model of SciPy's or python-control's."""
    if hasattr(system, "gain"):
        from scipy.signal import StateSpace, zpk2sos

        # Sections of order 2 keep the poles where they are, which one long polynomial would not.
        _check_counts(system.poles.size, system.zeros.size)
        rows = zpk2sos(system.zeros, system.poles, system.gain, analog=True)
        system = np.prod([StateSpace(*_companion(row[:3], row[3:])) for row in rows])
    if hasattr(system, "A"):
        return system.A, system.B, system.C, system.D
    # SciPy's outputs share a denominator. In python-control each has its own, in a list of one.
    _check_counts(inputs=getattr(system, "ninputs", 1))
    tops = system.num if hasattr(system, "ninputs") else np.atleast_2d(system.num)
    bottoms = system.den if hasattr(system, "ninputs") else [system.den] * len(tops)
    a, b, c, d = zip(*map(_companion, map(np.ravel, tops), map(np.ravel, bottoms)), strict=True)
    return block_diag(*a), np.vstack(b), block_diag(*c), d


def _checked(a: Any, b: Any, c: Any, d: Any = 0) -> tuple[np.ndarray, ...]:
    """Return dense matrices A and C, and vectors B and D."""
    _check_counts(max(np.shape(a), default=0))
    a, b, c, d = _real(a, "A"), _real(b, "B"), np.atleast_2d(_real(c, "C")), _real(d, "D").ravel()
    _check_counts(inputs=b.shape[1] if b.ndim == 2 and b.shape[:1] == a.shape[:1] else 1)
    if a.shape != (b.size, b.size) or c.shape[1:] != (b.size,) or d.size not in (1, len(c)):
        raise ValueError(f"the shapes disagree: A {a.shape}, B {b.shape}, C {c.shape}, D {d.shape}")
    checks.integer(len(c), "the number of outputs", high=checks.MAX_CHANNELS)
    if not (b.any() and c.any()):  # A plain gain gets one idle state, stable in either time.
        a, b, c = np.array([[-0.5]]), np.zeros(1), np.zeros((len(c), 1))
    return a, b.ravel(), c, d + np.zeros(len(c))


def _series(a: np.ndarray, b: np.ndarray, c: np.ndarray, radius: float) -> np.ndarray:
    """Return 0, CB, CAB, ..., until the slowest pole, of this radius, and the terms have died."""
    # The terms come in blocks, each too long for a delay to hide in. Two suffice for any order.
    columns, blocks, peak = b[:, None], [np.zeros((len(c), 1))], 0.0
    while (width := columns.shape[1]) < max(len(a), checks.MAX_DEGREE):
        columns, a = np.hstack([columns, a @ columns]), a @ a
    needed = max(np.log(_DIED_AWAY) / np.log(np.clip(radius, 0.5, checks.INSIDE)) / width, 2)
    while len(blocks) <= needed or abs(blocks[-1]).max() > _DIED_AWAY * peak:
        if len(c) * width * max(needed + 1, len(blocks)) >= checks.MAX_VALUES:
            raise ValueError(
                "the model is too stiff, too lightly damped or nearly unstable, so its series is "
                "too long: split off its slowest, fastest or least damped modes and reduce the rest"
            )
        blocks.append(c @ columns)
        c, peak = c @ a, max(peak, abs(blocks[-1]).max())
    return checks.numeric(np.hstack(blocks), "the model's response")


def as_model(system: Any, dt: Any) -> Data:
    """Check and convert what `reduce` takes."""
    system = (*_matrices(system), system.dt) if _is_model(system) else system
    if not isinstance(system, tuple) or not 3 <= len(system) <= 5:
        raise TypeError("system must be a model or a tuple (A, B, C, D); for data, use identify")
    if len(system) == 5 and dt is not None:
        raise TypeError("this model carries its own time step, so leave dt= out")
    (a, b, c, d), dt = _checked(*system[:4]), system[4] if len(system) == 5 else dt
    dt = dt and (dt is True or checks.real(dt, "dt"))

    # Powers of a triangular matrix keep its poles, where those of a companion matrix would not.
    a, (scales, _) = matrix_balance(a, permute=False, separate=True)
    a, basis = schur(a)
    b, c, poles = basis.T @ (b / scales), (c * scales) @ basis, np.linalg.eigvals(a)
    growth = abs(poles) - 1 + _UNDAMPED if dt else poles.real + _UNDAMPED * abs(poles)
    if growth.max() >= 0:
        pole = f"{'z' if dt else 's'} = {poles[growth.argmax()]:.4g}"
        raise ValueError(f"the model is unstable, with a pole at {pole}: reduce its stable part")
    if not dt:
        # Try shifts w across the poles, and take the one that maps them furthest into the disc.
        shifts = np.geomspace(abs(poles).min(), abs(poles).max(), 200)[:, None]
        w = shifts[abs((shifts + poles) / (shifts - poles)).max(axis=1).argmin(), 0]
        inverse, poles = np.linalg.inv(np.eye(len(a)) - a / w), (w + poles) / (w - poles)
        a, b = 2 * inverse - np.eye(len(a)), np.sqrt(2 / w) * (inverse @ b)
    samples = _series(a, b, c, abs(poles).max())
    domain = Model(samples.shape[1], 1 / dt if dt else None, step=dt or 2 / float(w), feedthrough=d)
    return prepare(domain, samples if len(c) > 1 else samples[0], (), complete=True)
