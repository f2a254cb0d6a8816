"""The paper's methods, each with its options checked and its parts put together."""

import math
from typing import Any

import numpy as np

from .. import checks
from ..history import Trail
from ..kernels.remainder import remainder
from ..signal import Signal
from . import Outcome, cyclic, grids
from .cgd import cgd as descend

CYCLE = {"start": None, "eta": 1e-12, "max_cycles": 500}
RECTANGULAR = {"gap": 0.01}
POLAR = {"radii": 100, "angles": 256}
DESCENT = {
    "beta": 0.5,
    "neighbourhood": 0.05,
    "gradient_tol": 1e-18,
    "max_steps": 10000,
    "first_step": None,
}

Options = dict[str, Any]


def _begin(signal: Signal, start: Any, degree: int, trail: Trail) -> np.ndarray:
    poles = checks.poles(start, "start")
    if poles.size != degree:
        raise ValueError(f"start has {poles.size} poles, but the degree is {degree}")
    trail.add("start", poles, remainder(signal.taylor, poles)[2])
    return poles


def _cycle_limits(options: Options) -> tuple[float, int]:
    eta = checks.real(options["eta"], "eta", zero=True)
    return eta, checks.integer(options["max_cycles"], "max_cycles")


def _descent(options: Options) -> tuple[float, float, float, int, float]:
    first_step = options["first_step"]
    return (
        checks.real(options["beta"], "beta", below=0.999),
        checks.real(options["neighbourhood"], "neighbourhood"),
        checks.real(options["gradient_tol"], "gradient_tol", zero=True),
        checks.integer(options["max_steps"], "max_steps", 0),
        math.inf if first_step is None else checks.real(first_step, "first_step"),
    )


def afd(signal: Signal, degree: int, seed: int, trail: Trail, options: Options) -> Outcome:
    """Run greedy AFD on the rectangular grid."""
    argmax = grids.direct_argmax(grids.rectangular(options["gap"]))
    return cyclic.greedy(signal.taylor, degree, argmax, trail)


def cafd(signal: Signal, degree: int, seed: int, trail: Trail, options: Options) -> Outcome:
    """Run cyclic AFD on the rectangular grid, from the greedy tuple unless given a start."""
    argmax, limits = grids.direct_argmax(grids.rectangular(options["gap"])), _cycle_limits(options)
    if options["start"] is None:
        start = cyclic.greedy(signal.taylor, degree, argmax, trail).poles
    else:
        start = _begin(signal, options["start"], degree, trail)
    return cyclic.cycle(signal.taylor, start, argmax, *limits, trail, "cafd")


def its(signal: Signal, degree: int, seed: int, trail: Trail, options: Options) -> Outcome:
    """Run the cycle on the polar grid, from random nodes unless given a start."""
    radii, angles = grids.polar(options["radii"], options["angles"])
    start, limits = options["start"], _cycle_limits(options)
    if start is None:
        rng = np.random.default_rng(seed)
        start = rng.choice(radii, degree)
        start = start * np.exp(2j * np.pi * rng.integers(angles, size=degree) / angles)
    start = _begin(signal, start, degree, trail)
    argmax = grids.polar_argmax(radii, angles)
    return cyclic.cycle(signal.taylor, start, argmax, *limits, trail, "its")


def cgd(signal: Signal, degree: int, seed: int, trail: Trail, options: Options) -> Outcome:
    """Run gradient descent from the given start."""
    start = _begin(signal, options["start"], degree, trail)
    return descend(signal.taylor, start, trail, *_descent(options))


def cafd_cgd(signal: Signal, degree: int, seed: int, trail: Trail, options: Options) -> Outcome:
    """Run ITS, then gradient descent from its tuple."""
    settings = _descent(options)
    return descend(signal.taylor, its(signal, degree, seed, trail, options).poles, trail, *settings)


def project(signal: Signal, degree: int, seed: int, trail: Trail, options: Options) -> Outcome:
    """Keep the given poles."""
    return Outcome(_begin(signal, options["start"], degree, trail), True, "the poles were given")
