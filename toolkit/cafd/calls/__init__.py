"""The public functions. Each checks its arguments; this file takes them from there to a fit."""

from dataclasses import replace
from typing import NamedTuple

from .. import checks
from ..fit import Fit
from ..history import StepLog
from ..paper import run_method
from ..runtime import Progress, serial_blas
from ..solver.coefficients import EXACT_FIT, best_coefficients
from ..solver.data import Data, Solution
from ..solver.degrees import best_of_degree
from ..solver.descent import STATIONARY
from ..solver.samples import Samples
from ..solver.search import Answer
from .plan import Plan

_SPIKE = (
    "this form reproduces the samples, but it has a feature narrower than their spacing and "
    "peaks far above them in between: trust it only at the samples"
)


class Outcome(NamedTuple):
    """A fit and its warnings, which a worker cannot give on the caller's thread by itself."""

    fit: Fit
    warnings: tuple[str, ...] = ()

    def warning(self, message: str, converged: bool = True) -> "Outcome":
        """Add a warning. The fit's `reason` keeps a copy for the user."""
        reason = f"{self.fit.reason}; warning: {message}"
        fit = replace(self.fit, reason=reason, converged=self.fit.converged and converged)
        return Outcome(fit, (message, *self.warnings))

    def report(self) -> Fit:
        """Give the warnings, and return the fit."""
        if self.warnings:
            checks.warn("; ".join(self.warnings))
        return self.fit


def _as_fit(
    data: Data, method: str, solution: Solution, converged: bool, reason: str, log: StepLog
) -> Fit:
    return Fit(
        poles=solution.poles,
        coefficients=solution.coefficients.reshape(*data.shape, -1),
        offset=solution.offset.reshape(data.shape),
        error=solution.error,
        converged=converged,
        reason=reason,
        method=method,
        history=log.history(),
        samples=data.samples.reshape(*data.shape, -1),
        names=data.names,
        **data.domain.fields(),
    )


def conclude(data: Data, answer: Answer, seed: int) -> Outcome:
    """Return an answer of the default solver as a fit, and say how the data may have spoilt it."""
    solution, log = answer.solution, StepLog(answer.point.steps)
    log.close(solution.poles)
    converged, remark, warns = answer.exact or answer.point.status == STATIONARY, "", False
    reason = "Newton's method ran out of steps, or found none, short of a stationary point"
    if answer.exact:
        reason = "the error is at rounding level"
    elif converged:
        reason = "Newton's method reached a stationary point"
    if solution.spikes:
        remark, warns = _SPIKE, True
    elif solution.error > EXACT_FIT and not answer.exact:
        objective = answer.point.objective
        at_limit = isinstance(objective, Samples) and objective.on_limit(answer.point.poles)
        reason += ", with a pole as near the rim as these data allow" if at_limit else ""
        remark, warns = data.domain.diagnose(data, solution, at_limit, seed)
    reason += f"; {remark}" if remark and not warns else ""
    outcome = Outcome(_as_fit(data, "best", solution, converged, reason, log))
    return outcome.warning(remark) if remark and warns and not data.warned else outcome


def _fit_of_degree(data: Data, plan: Plan, degree: int) -> Outcome:
    if plan.method == "best":
        answer = best_of_degree(data, degree, plan.seed, plan.options["effort"])
        return conclude(data, answer, plan.seed)
    log = StepLog()
    poles, converged, reason = run_method(
        plan.method, data.taylor, degree, plan.seed, log, plan.options
    )
    return Outcome(
        _as_fit(data, plan.method, best_coefficients(data, poles), converged, reason, log)
    )


def _to_tolerance(data: Data, plan: Plan, tol: float) -> Outcome:
    """Double the degree until `tol` is met, then bisect."""
    top = min(plan.degree, data.max_degree)
    low, high = 0, _fit_of_degree(data, plan, data.check_degree(1))
    closest = high
    while high.fit.error > tol:
        if high.fit.degree == top:
            limit = "max_degree" if top == plan.degree else "the most that these samples allow"
            message = (
                f"tol={tol:g} was not reached by degree {top} ({limit}); this is the best fit "
                f"found, with error {closest.fit.error:.3g} at degree {closest.fit.degree}"
            )
            return closest.warning(message, converged=False)
        low, high = high.fit.degree, _fit_of_degree(data, plan, min(2 * high.fit.degree, top))
        closest = high if high.fit.error < closest.fit.error else closest
    while high.fit.degree - low > 1:
        middle = _fit_of_degree(data, plan, (low + high.fit.degree) // 2)
        low, high = (low, middle) if middle.fit.error <= tol else (middle.fit.degree, high)
    return high


def carry_out(data: Data, plan: Plan, progress: bool = True) -> Outcome:
    """Carry out a plan."""
    with serial_blas(), Progress(plan.method, progress):
        if plan.tol is not None:
            return _to_tolerance(data, plan, plan.tol)
        return _fit_of_degree(data, plan, data.check_degree(plan.degree))
