"""A model's modes: their amplitudes, their standard errors, and which of them the data support."""

from collections.abc import Iterator

import numpy as np
import scipy.linalg

from .. import checks
from ..modes import ROW, Modes
from ..solver import gauss_newton
from ..solver.coefficients import best_coefficients
from ..solver.data import Data, Solution, System
from ..solver.descent import ROUNDING
from ..solver.exchange import without
from ..solver.objective import descend
from ..solver.samples import Samples
from .impulse import Impulse
from .noise import Noise, misfit
from .realisation import Discrete

_CANDIDATES = 3  # the weakest modes that are tried before all that are left count as supported
_REFIT = 30, 1e-5  # steps and tolerance of the descent that lets the other modes take over
# Poles coincide if their terms cancel to under this share, and they are within so many standard
# errors of each other: noise of three deviations splits a double pole that far.
_CANCELLING, _UNRESOLVED = 0.5, 6
# Even without noise, terms of this size leave too few digits, if a pole this near is their cause.
_MEANINGLESS, _NEIGHBOUR = 1e6, 0.2


def _residues(poles: np.ndarray, c: np.ndarray) -> np.ndarray:
    """Return the coefficient of each 1 / (1 - conj(a) z) in a form, channels by poles.

    Entry (j, k) below is the part of B_k along pole j. It is a product over the gaps between that
    pole and the others, so poles that are close to each other spoil only their own rows.
    """
    squares = 1 - abs(poles) ** 2
    gaps = (poles[:, None] - poles).conj() + np.diag(squares)
    factors = (1 - poles[:, None].conj() * poles) / gaps
    np.fill_diagonal(factors, 1)
    before = np.c_[np.ones(poles.size), factors[:, :-1].cumprod(axis=1)]
    return c @ np.triu(before * np.sqrt(squares) * squares[:, None] / gaps).T


def _supported(noise: Noise, samples: Samples) -> np.ndarray:
    """Drop modes, refitting the others, while the loss is no more than noise would explain."""
    from scipy.optimize import linear_sum_assignment

    def refit(start: np.ndarray) -> Noise:
        return Noise(data, best_coefficients(data, descend(samples, start, *_REFIT).poles, np.inf))

    data, poles = noise.data, noise.fit.poles
    noise = refit(poles)
    while (kept := noise.fit.poles).size:
        levels = [noise.along(noise.kernel(a)) for a in kept]
        order = (samples.removal_costs(kept) / levels).argsort()
        for index in order[kept[order].imag >= 0 if samples.paired else ...][:_CANDIDATES]:
            fewer = refit(without(kept, index, samples.paired))
            if noise.evidence(fewer) < 1 and data.freedom(fewer.fit.poles.size) > 0:
                noise = fewer
                break
        else:
            break
    # The poles have moved, so each survivor is matched to the nearest of the model's own.
    scale = abs(1 - kept[:, None].conj() * poles) + 1 - samples.contraction
    nearest = linear_sum_assignment(abs(kept[:, None] - poles) / scale)[1]
    return np.isin(np.arange(poles.size), nearest)


def _scatter(noise: Noise, samples: Samples, residues: np.ndarray) -> np.ndarray:
    """Return independent errors of the poles, as rows whose squares sum to their covariance.

    The Jacobian gives them for white noise. Each is then scaled to the noise that its mode meets.
    """
    poles = noise.fit.poles
    system, mix, _ = samples.linearise(poles)
    moves = gauss_newton.motions(poles * samples.contraction, mix) / samples.contraction
    square = system[:, :-1] + 1e-30 * np.eye(len(mix))
    moves = scipy.linalg.solve_triangular(square, moves.view(float), "T", check_finite=False)
    shares = np.nan_to_num(abs(residues / abs(residues).max(axis=0)) ** 2, nan=1.0)
    levels = [noise.along(shares[:, [j]] * noise.kernel(a)) for j, a in enumerate(poles)]
    return np.ascontiguousarray(moves).view(complex) * np.sqrt(levels)


def _coincident(
    noise: Noise, residues: np.ndarray, scatter: np.ndarray, origin: bool
) -> np.ndarray:
    """Say which poles are too close to another to have an amplitude of their own.

    With `origin`, a feedthrough in discrete time acts as one more pole, at 0.
    """
    poles, deviation = noise.fit.poles, np.linalg.norm(scatter, axis=0)
    distance, strength = abs(poles[:, None] - poles), np.linalg.norm(residues, axis=0)
    # One uncertain pole is not close to all others, so the better known of two sets a limit.
    unsure = np.linalg.norm(scatter[:, :, None] - scatter[:, None], axis=0)
    cluster = ~(distance > _UNRESOLVED * np.fmin(unsure, 2 * np.fmin.outer(deviation, deviation)))
    total = np.where(cluster, residues[:, :, None], 0).sum(axis=1)
    merged = ~(np.linalg.norm(total, axis=0) >= _CANCELLING * strength) | np.isinf(strength)
    merged |= (np.sum(distance < _NEIGHBOUR, axis=0) > 1) & (
        strength > _MEANINGLESS * noise.data.scale
    )
    return merged | (origin & (abs(poles) < np.maximum(3 * deviation, 1 / _MEANINGLESS)))


def _mark_unresolved(data: Data, poles: np.ndarray, table: np.ndarray, inside: np.ndarray) -> str:
    """Mark the resonances in the band that are too narrow to measure, and return a warning."""
    limited = Samples(data)
    narrow, past_floor = (
        np.array([limited.on_limit(np.array([a * (1 - margin * (1 - abs(a)))])) for a in poles])
        for margin in (0, 0.01)
    )
    narrow &= (poles.imag != 0) & inside
    unresolved = narrow & (~past_floor | (2 * table["damping_std"] > table["damping"]))
    listed = _listed(table["frequency"][unresolved & table["supported"]])
    table["damping_std"][unresolved] = np.inf
    # The search leaves a pole on the floor only if it has no skirts, and then it may be a glitch.
    table["supported"] &= past_floor | ~narrow
    return listed and (
        f"the points do not resolve the resonance at {listed} Hz: its damping is unknown, and if "
        "it is not `supported`, it may be a glitch. Measure more finely there"
    )


def _listed(hz: np.ndarray) -> str:
    return ", ".join(dict.fromkeys(f"{f:.4g}" for f in np.sort(hz)))


def _examine(
    data: Data,
    system: System,
    poles: np.ndarray,
    c: np.ndarray,
    channel: int | None,
    rows: np.ndarray,
) -> Iterator[str]:
    """Fill in the amplitudes, the errors and `supported`, and yield any warnings."""
    s, slope, to_amplitude = system.time.exponents(poles.conj())
    delayed = isinstance(system, Impulse) and data.domain.count > system.count  # no feedthrough
    noise, residues = Noise(data, best_coefficients(data, poles)), _residues(poles, c)
    rows["supported"], scatter, hz = True, np.zeros((1, poles.size)), rows["frequency"]
    if system.noisy:
        # Contracted poles have the same residues, and their basis keeps its digits on the rim.
        samples = Samples(data, limited=False)
        residues = data.scale * _residues(
            poles * samples.contraction, samples.solve(poles)[0][:, :-1]
        )
        rows["supported"], scatter = _supported(noise, samples), _scatter(noise, samples, residues)
        relative = scatter.conj() * slope / s  # the errors of log s
        rows["frequency_std"] = abs(hz) * np.linalg.norm(relative.real, axis=0)
        rows["damping_std"] = abs(s.imag / s) * np.linalg.norm(relative.imag, axis=0)
        yield misfit(noise)
    if data.domain.in_frequency:
        band = data.domain.axis()[0]
        inside = (band.min() <= hz) & (hz <= band.max())
        yield _mark_unresolved(data, poles, rows, inside)
        scatter[:, ~inside] = 0  # These are uncertain even when they are far apart.

    strongest = abs(residues).argmax(axis=0) if channel is None else channel
    amplitude = residues[strongest, np.arange(poles.size)] * (1 if delayed else to_amplitude)
    if data.domain.paired:
        amplitude = np.where(poles.imag == 0, amplitude.real + 0j, 2 * amplitude)
    merged = _coincident(
        noise, residues, scatter, isinstance(system.time, Discrete) and not delayed
    )
    amplitude[merged] = np.nan
    rows["amplitude"], rows["phase"] = abs(amplitude), np.angle(amplitude)
    if listed := _listed(hz[merged & rows["supported"]]):
        yield (
            f"the poles at {listed} Hz coincide, as for a ramp or a delay, so they have no "
            "separate amplitudes: the table has NaN for those"
        )


def modes(data: Data, system: System, fit: Solution, channel: int | None) -> Modes:
    """Return the table of a model, and warn of what makes it misleading."""
    poles, c, paired = fit.poles, fit.coefficients, data.domain.paired
    s, table = system.time.exponents(poles.conj())[0], np.zeros(poles.size, ROW)
    # Spare poles are at 0, come last and take no part in the model.
    used = (poles != 0) | (abs(c).max(axis=0) > ROUNDING * abs(c).max())
    n = 1 + int(np.flatnonzero(used).max(initial=-1))
    with np.errstate(all="ignore"):  # A pole at 0 has an infinite s.
        table["frequency"] = np.where(paired | (s.imag >= 0), 1, -1) * abs(s) / (2 * np.pi)
        table["damped_frequency"] = (abs(s.imag) if paired else s.imag) / (2 * np.pi)
        table["damping"] = np.where(np.isfinite(s), -s.real / abs(s), 1.0)
        table["decay_rate"], table["Q"] = -s.real, 0.5 / table["damping"]
        table["frequency_std"] = table["damping_std"] = np.nan
        for warning in _examine(data, system, poles[:n], c[:, :n], channel, table[:n]) if n else ():
            if warning:
                checks.warn(warning)
    table = table[poles.imag <= 0] if paired else table
    table = table[table["frequency"].argsort(kind="stable")]
    table.flags.writeable = False
    return table.view(Modes)
