"""From a checked signal to a fit: the choice of method, of options and of degree."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from . import checks
from .algorithms import Outcome, paper
from .algorithms.best import best
from .algorithms.samples import settle
from .fit import Fit
from .history import Trail
from .runtime import Progress, serial_blas
from .signal import Signal

METHODS = ("best", "cafd-cgd", "cafd", "afd")

_ALGORITHMS: dict[str, tuple[Callable[..., Outcome], dict[str, Any]]] = {
    "best": (best, {"effort": 1}),
    "cafd-cgd": (paper.cafd_cgd, paper.POLAR | paper.CYCLE | paper.DESCENT),
    "cafd": (paper.cafd, paper.RECTANGULAR | paper.CYCLE),
    "afd": (paper.afd, paper.RECTANGULAR),
    "its": (paper.its, paper.POLAR | paper.CYCLE),
    "cgd": (paper.cgd, {"start": None} | paper.DESCENT),
    "project": (paper.project, {"start": None}),
}


@dataclass(frozen=True)
class Plan:
    """An algorithm with its seed and options, and either a degree or a tolerance."""

    method: str
    degree: int | None
    options: dict[str, Any]
    seed: int = 0
    tol: float | None = None
    max_degree: int = 0

    def __post_init__(self) -> None:
        known = _ALGORITHMS[self.method][1]
        checks.integer(self.seed, "seed", 0)
        for name in self.options:
            if name not in known:
                raise TypeError(
                    f"method {self.method!r} has no option {name!r}; its options are "
                    + ", ".join(known)
                )


def make_plan(
    degree: Any, method: Any, tol: Any, max_degree: Any, seed: Any, options: dict[str, Any]
) -> Plan:
    """Check the arguments of `approximate` that do not depend on the signal."""
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"unknown method {method!r}; the methods are {', '.join(METHODS)}")
    if (degree is None) == (tol is None):
        raise TypeError("give either a degree (a positive integer) or tol, and not both")
    if tol is None:
        if max_degree is not None:
            raise TypeError("max_degree goes with tol, not with a degree")
        return Plan(method, checks.integer(degree, "degree", high=checks.MAX_DEGREE), options, seed)
    if options.get("start") is not None:
        raise TypeError("start fixes the degree, so it cannot go with tol")
    top = 64 if max_degree is None else max_degree
    top = checks.integer(top, "max_degree", high=checks.MAX_DEGREE)
    return Plan(method, None, options, seed, checks.real(tol, "tol"), top)


def _at_degree(signal: Signal, plan: Plan, degree: int) -> Fit:
    algorithm, defaults = _ALGORITHMS[plan.method]
    trail = Trail()
    outcome = algorithm(signal, degree, int(plan.seed), trail, defaults | plan.options)
    solution = outcome.solution or settle(signal, outcome.poles)
    pick = 0 if len(signal.samples) == 1 else np.s_[:]
    return Fit(
        poles=solution.poles,
        coefficients=solution.coefficients[pick],
        offset=solution.offset[pick],
        error=solution.error,
        converged=outcome.converged,
        reason=outcome.reason,
        method=plan.method,
        history=trail.history(),
        kind=signal.kind,
        samples=signal.samples[pick],
        rate=signal.rate,
        names=signal.names,
    )


def _to_tolerance(signal: Signal, plan: Plan, tol: float) -> Fit:
    """Double the degree until `tol` is met, then bisect."""
    top = min(plan.max_degree, signal.max_degree)
    low, fit = 0, _at_degree(signal, plan, signal.check_degree(1))
    closest = fit
    while fit.error > tol:
        if fit.degree == top:
            limit = "max_degree" if top == plan.max_degree else "the most that these samples allow"
            reason = (
                f"tol={tol:g} was not reached by degree {top} ({limit}); this is the best fit "
                f"found, with error {closest.error:.3g} at degree {closest.degree}"
            )
            return replace(closest, converged=False, reason=reason)
        low, fit = fit.degree, _at_degree(signal, plan, min(2 * fit.degree, top))
        closest = fit if fit.error < closest.error else closest
    while fit.degree - low > 1:
        middle = _at_degree(signal, plan, (low + fit.degree) // 2)
        low, fit = (low, middle) if middle.error <= tol else (middle.degree, fit)
    return fit


def solve(signal: Signal, plan: Plan, progress: bool = True) -> Fit:
    """Carry out a plan."""
    with serial_blas(), Progress(plan.method, progress):
        if plan.tol is not None:
            return _to_tolerance(signal, plan, plan.tol)
        return _at_degree(signal, plan, signal.check_degree(plan.degree))


def missed_tolerance(fit: Fit, plan: Plan) -> bool:
    """Say whether a fit needs the warning that is in its `reason`."""
    return plan.tol is not None and fit.error > plan.tol
