"""From a checked signal and plan to a fit."""

from dataclasses import replace

from .. import checks
from ..fit import Fit
from ..history import StepLog
from ..paper import run_method
from ..runtime import Progress, serial_blas
from ..signals.inputs import Data
from ..solver import Outcome, degrees, diagnosis
from ..solver.coefficients import settle
from ..solver.search import best
from .plan import Plan

_WARNING = "warning: "
_SPIKE = (
    "this form reproduces the samples, but it has a feature narrower than their spacing and "
    "peaks far above them in between: trust it only at the samples"
)


def _at_degree(signal: Data, plan: Plan, degree: int) -> Fit:
    log = StepLog()
    if plan.method == "best":
        outcome = best(signal, degree, plan.seed, log, plan.options)
    else:
        outcome = Outcome(
            *run_method(plan.method, signal.taylor, degree, plan.seed, log, plan.options)
        )
    return wrap(signal, plan.method, outcome, log)


def wrap(signal: Data, method: str, outcome: Outcome, log: StepLog) -> Fit:
    """Return an outcome as a fit, whose `reason` ends with any warning."""
    solution, reason = outcome.solution or settle(signal, outcome.poles), outcome.reason
    if solution.error > 0.1 and method == "best":
        values = signal.domain.synthesise(*solution[:3])
        reason = "; ".join(filter(None, [reason, signal.domain.advice(signal.samples, values)]))
    warning = _SPIKE if solution.spikes and method == "best" else outcome.warning
    if warning and not signal.warned:
        reason += f"; {_WARNING}{warning}"
    return Fit(
        poles=solution.poles,
        coefficients=solution.coefficients.reshape(*signal.shape, -1),
        offset=solution.offset.reshape(signal.shape),
        error=solution.error,
        converged=outcome.converged,
        reason=reason,
        method=method,
        history=log.history(),
        kind=signal.kind,
        samples=signal.samples.reshape(*signal.shape, -1),
        rate=signal.rate,
        names=signal.names,
        frequencies=signal.frequencies,
        weights=signal.weights,
    )


def _give_up(fit: Fit, why: str) -> Fit:
    reason = "; ".join(filter(None, [_WARNING + why, caution(fit)]))
    return replace(fit, converged=False, reason=reason)


def _to_tolerance(signal: Data, plan: Plan, tol: float) -> Fit:
    """Double the degree until `tol` is met, then bisect."""
    top = min(plan.degree, signal.max_degree)
    low, fit = 0, _at_degree(signal, plan, signal.check_degree(1))
    closest = fit
    while fit.error > tol:
        if fit.degree == top:
            limit = "max_degree" if top == plan.degree else "the most that these samples allow"
            reason = (
                f"tol={tol:g} was not reached by degree {top} ({limit}); this is the best fit "
                f"found, with error {closest.error:.3g} at degree {closest.degree}"
            )
            return _give_up(closest, reason)
        low, fit = fit.degree, _at_degree(signal, plan, min(2 * fit.degree, top))
        closest = fit if fit.error < closest.error else closest
    while fit.degree - low > 1:
        middle = _at_degree(signal, plan, (low + fit.degree) // 2)
        low, fit = (low, middle) if middle.error <= tol else (middle.degree, fit)
    return fit


def solve(signal: Data, plan: Plan, progress: bool = True) -> Fit:
    """Carry out a plan."""
    with serial_blas(), Progress(plan.method, progress):
        if plan.tol is not None:
            return _to_tolerance(signal, plan, plan.tol)
        return _at_degree(signal, plan, signal.check_degree(plan.degree))


def solve_for_order(signal: Data, plan: Plan, progress: bool) -> Fit:
    """Choose the degree, up to that of the plan."""
    top = max(min(plan.degree, signal.max_degree), signal.check_degree(1, "order"))
    with serial_blas(), Progress("order", progress):
        search, sure = degrees.choose(signal, top, plan.seed, plan.options["effort"])
        outcome = search.outcome()
        warning = outcome.warning or diagnosis.uneven_noise(signal, *search.solution[:3])
        fit = wrap(signal, "best", outcome._replace(warning=warning), search.log)
    why = f"the information criterion was still falling at order {top}; pass an order, or tol"
    return fit if sure else _give_up(fit, why)


def caution(fit: Fit) -> str:
    """Return the warning that a fit carries, if any."""
    return fit.reason.partition(_WARNING)[2]


def report(fit: Fit) -> Fit:
    """Give a fit's warning on the caller's thread."""
    if message := caution(fit):
        checks.warn(message)
    return fit
