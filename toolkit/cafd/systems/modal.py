"""A model's modes, their standard errors under white noise, and which ones the data support."""

import numpy as np
import scipy.linalg

from .. import checks
from ..kernels.products import basis_rows
from ..modes import ROW, Modes
from ..solver import gauss_newton
from ..solver.coefficients import EXACT_FIT
from ..solver.data import Data, System
from ..solver.exchange import without
from ..solver.objective import descend
from ..solver.samples import Samples
from .order import uneven_noise

_FLOOR = 1e-24  # of the squared error: exact data count as having this much noise


def _supported(signal: Data, samples: Samples, poles: np.ndarray) -> np.ndarray:
    """Drop modes, refitting the others, while the loss is no more than noise would explain."""
    from scipy.optimize import linear_sum_assignment

    kept, price = poles.copy(), np.log(signal.freedom(0))
    _, kept, error, *_ = descend(samples, kept, 10, 1e-3)
    while kept.size:
        order = samples.removal_costs(kept).argsort()
        for index in order[kept[order].imag >= 0 if signal.domain.paired else ...][:3]:
            fewer = without(kept, index, samples.paired)
            _, fewer, higher, *_ = descend(samples, fewer, 30, 1e-5)
            higher = higher if fewer.size else samples.solve(fewer)[1]
            left = signal.freedom(fewer.size)
            saved = left - signal.freedom(kept.size)
            # One more than the information criterion asks, as a false mode was searched for.
            if left * np.log((higher + _FLOOR) / (error + _FLOOR)) < (saved + 1) * price:
                kept, error = fewer, higher
                break
        else:
            break
    distance = abs(kept[:, None] - poles) / (
        abs(1 - kept[:, None].conj() * poles) + 1 - samples.contraction
    )
    return np.isin(np.arange(poles.size), linear_sum_assignment(distance)[1])


def _spread(signal: Data, samples: Samples, poles: np.ndarray) -> np.ndarray:
    """Return independent errors of the poles, as rows whose squares sum to their covariance."""
    system, mix, error = samples.linearise(poles)
    moves = gauss_newton.motions(poles * samples.contraction, mix) / samples.contraction
    square = system[:, :-1] + 1e-30 * np.eye(len(mix))
    moves = scipy.linalg.solve_triangular(square, moves.view(float), "T", check_finite=False)
    deviation = np.sqrt(error / max(1, signal.freedom(poles.size)))
    return np.ascontiguousarray(moves).view(complex) * deviation


def modes(
    signal: Data,
    system: System,
    poles: np.ndarray,
    c: np.ndarray,
    offset: np.ndarray,
    channel: int | None,
) -> Modes:
    """Return the table for the form with these poles and coefficients, channels by poles."""
    domain = signal.domain
    s, slope, to_amplitude = system.time.exponents(poles.conj() + 0j)
    # Spare poles, which come last, take no part in the model.
    live = 1 + int(np.flatnonzero(abs(c).max(axis=0) > 1e-13 * abs(c).max()).max(initial=-1))
    live += bool(domain.paired and live and poles[live - 1].imag > 0)
    table, active = np.zeros(poles.size, ROW), poles[:live].copy()
    residues = np.zeros(c.shape, complex)
    spread = np.full((1, poles.size), np.nan, complex)
    with np.errstate(all="ignore"):
        if live:
            samples = Samples(signal)
            kernels = basis_rows(active, active).conj()
            size = np.linalg.norm(kernels, axis=0)
            residues[:, :live] = np.linalg.lstsq(kernels / size, c[:, :live].T)[0].T / size
            table["supported"][:live] = _supported(signal, Samples(signal, limited=False), active)
            spread = np.pad(_spread(signal, samples, active), ((0, 0), (0, poles.size - live)))
        spread = np.where(np.arange(poles.size) < live, spread.conj() * slope / s, np.nan)
        strongest = abs(residues).argmax(axis=0) if channel is None else channel
        amplitude = residues[strongest, np.arange(poles.size)] * to_amplitude
        if domain.paired:
            amplitude = np.where(poles.imag == 0, amplitude.real + 0j, 2 * amplitude)
        sign = 1 if domain.paired else np.where(s.imag < 0, -1, 1)
        table["frequency"] = sign * abs(s) / (2 * np.pi)
        table["damping"] = np.where(np.isfinite(s), -s.real / abs(s), 1.0)
        table["amplitude"], table["phase"] = abs(amplitude), np.angle(amplitude)
        table["frequency_std"] = abs(table["frequency"]) * np.linalg.norm(spread.real, axis=0)
        table["damping_std"] = abs(s.imag / s) * np.linalg.norm(spread.imag, axis=0)
    held = np.zeros(poles.size, bool)
    if live and domain.in_frequency and samples.solve(active)[1] > EXACT_FIT**2:
        held[:live] = [samples.on_limit(np.array([a])) and a.imag != 0 for a in active]
        table["damping_std"][held] = np.inf
    hz, band = table["frequency"], domain.axis()[0]
    held &= (hz >= band.min()) & (hz <= band.max())  # one outside may stand in for anything
    if doubt := uneven_noise(signal, poles, c, offset):
        checks.warn(doubt)
    elif (narrow := np.unique(hz[held & table["supported"]])).size:
        checks.warn(
            f"the points do not resolve the resonance at {', '.join(f'{f:.4g}' for f in narrow)} "
            "Hz: its damping is the least that they allow, and the true one may be less"
        )
    table = table[poles.imag <= 0] if domain.paired else table
    table = table[table["frequency"].argsort(kind="stable")]
    table.flags.writeable = False
    return table.view(Modes)
