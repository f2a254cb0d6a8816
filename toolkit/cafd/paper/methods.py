"""The paper's methods, put together from their parts."""

from typing import Any

import numpy as np

from ..history import StepLog
from ..kernels.division import decompose
from ..signals.inputs import Data
from ..solver import Outcome
from . import grids
from .afd import greedy
from .algorithm1_cgd import cgd as descend
from .algorithm2_its import cycle
from .algorithm3_feval import polar_argmax

Options = dict[str, Any]


def _begin(signal: Data, start: np.ndarray, log: StepLog) -> np.ndarray:
    log.add("start", start, decompose(signal.taylor, start)[2])
    return start


def project(signal: Data, degree: int, seed: int, log: StepLog, options: Options) -> Outcome:
    """Keep the given poles."""
    return Outcome(_begin(signal, options["start"], log), True, "the poles were given")


def afd(signal: Data, degree: int, seed: int, log: StepLog, options: Options) -> Outcome:
    """Run greedy AFD on the rectangular grid."""
    argmax = grids.direct_argmax(grids.rectangular(options["gap"]))
    return greedy(signal.taylor, degree, argmax, log)


def cafd(signal: Data, degree: int, seed: int, log: StepLog, options: Options) -> Outcome:
    """Run cyclic AFD on the rectangular grid, from the greedy tuple unless given a start."""
    if options["start"] is None:
        start = afd(signal, degree, seed, log, options).poles
    else:
        start = _begin(signal, options["start"], log)
    argmax = grids.direct_argmax(grids.rectangular(options["gap"]))
    limits = options["eta"], options["max_cycles"]
    return cycle(signal.taylor, start, argmax, *limits, log, "cafd")


def its(signal: Data, degree: int, seed: int, log: StepLog, options: Options) -> Outcome:
    """Run the cycle on the polar grid, from random nodes unless given a start."""
    radii, angles = grids.polar(options["radii"], options["angles"])
    start, limits = options["start"], (options["eta"], options["max_cycles"])
    if start is None:
        rng = np.random.default_rng(seed)
        start = rng.choice(radii, degree)
        start = start * np.exp(2j * np.pi * rng.integers(angles, size=degree) / angles)
    argmax = polar_argmax(radii, angles)
    return cycle(signal.taylor, _begin(signal, start, log), argmax, *limits, log, "its")


def cgd(signal: Data, degree: int, seed: int, log: StepLog, options: Options) -> Outcome:
    """Run gradient descent from the given start."""
    return descend(signal.taylor, _begin(signal, options["start"], log), log, options)


def cafd_cgd(signal: Data, degree: int, seed: int, log: StepLog, options: Options) -> Outcome:
    """Run ITS, then gradient descent from its tuple."""
    return descend(signal.taylor, its(signal, degree, seed, log, options).poles, log, options)
