"""Fitting systems: to measurements, or to a larger model."""

from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from .. import checks
from ..fit import Fit
from ..kernels.products import shift_matrix
from ..runtime import Progress, serial_blas
from ..solver.data import Data
from ..systems import as_system
from ..systems.model import as_model
from ..systems.noise import choose_order
from . import Outcome, carry_out, conclude
from .plan import Plan, make_plan


def identify(
    h: Any,
    order: int | None = None,
    *,
    dt: float | None = None,
    frequencies: ArrayLike | None = None,
    weights: ArrayLike | str | None = None,
    feedthrough: bool = True,
    tol: float | None = None,
    max_degree: int | None = None,
    effort: int = 1,
    seed: int = 0,
    progress: bool = True,
) -> Fit:
    """Find the stable model that is closest to an impulse response or a frequency response.

    Parameters
    ----------
    h : array_like, Recording, control.FrequencyResponseData or skrf.Network
        The response at steps 0, 1, 2, ... to a unit pulse at step 0, or outputs by steps; h[0]
        is the feedthrough D and costs no state. With frequencies, complex values shaped
        (frequencies,), (channels, frequencies) or (outputs, inputs, frequencies).
    order : int, optional
        The number of poles, which all channels share. Without it or `tol`, the order rises for as
        long as it gains more than the noise at those frequencies would explain.
    dt : float, optional
        The time step; by default that of the data. Without one, an impulse response has steps
        of 1, and a frequency response gets a model in continuous time.
    frequencies : array_like, optional
        In Hz, none negative, in any order.
    weights : array_like or "relative", optional
        What multiplies the residual before it is squared: one for each frequency, or for each
        value. "relative" is 1 / abs(h).
    feedthrough : bool
        Pass False for a sampled decay, whose h[0] is no separate feedthrough but the sum of the
        modes at time 0. It then helps to fix them, a fast decay most of all.
    tol, max_degree, effort, seed, progress
        As in `approximate`. `max_degree` also limits an order that is chosen.

    Returns
    -------
    Fit
        See its `modes()`, `response()` and `to_scipy()`. The model is real, unless an impulse
        response is complex. It need not be passive.

    References
    ----------
    G. Schwarz, "Estimating the dimension of a model", Annals of Statistics 6 (1978), for the order.

    Examples
    --------
    >>> import numpy as np, cafd
    >>> k = np.arange(100)
    >>> cafd.identify(0.9**k * np.cos(k)).degree
    2
    """
    data, options = as_system(h, frequencies, weights, dt, feedthrough), {"effort": effort}
    order = None if order is None else data.check_degree(order, "order")
    choosing = order is None and tol is None  # Then `max_degree` is checked as it is beside a tol.
    plan = make_plan(order, "best", 1.0 if choosing else tol, max_degree, seed, options)
    outcome = (_of_chosen_order if choosing else carry_out)(data, plan, progress)
    return outcome.report() if feedthrough else _one_step_earlier(outcome.report())


def _one_step_earlier(fit: Fit) -> Fit:
    """Undo the delay by which a response is fitted without a feedthrough: F = F(0) + z S*F."""
    shift, origin = shift_matrix(fit.poles.copy())
    offset, c = fit.coefficients @ origin, fit.coefficients @ shift.T
    offset = offset.real if fit.samples.dtype == float else offset
    return replace(fit, coefficients=c, offset=offset, samples=fit.samples[..., 1:])


def _of_chosen_order(data: Data, plan: Plan, progress: bool) -> Outcome:
    top = max(min(plan.degree, data.max_degree), data.check_degree(1, "order"))
    with serial_blas(), Progress("order", progress, top) as bar:
        answer = choose_order(data, top, plan.seed, plan.options["effort"], bar.advance)
        outcome = conclude(data, answer, plan.seed)
    if answer.exact or outcome.fit.degree < top - 1:
        return outcome
    message = f"the information criterion was still falling at order {top}; pass an order, or tol"
    return outcome.warning(message, converged=False)


def reduce(
    system: Any,
    order: int | None = None,
    *,
    dt: float | None = None,
    tol: float | None = None,
    max_degree: int | None = None,
    effort: int = 1,
    seed: int = 0,
    progress: bool = True,
) -> Fit:
    """Find the model of a lower order that is closest to a given one in the H2 norm.

    Parameters
    ----------
    system : scipy.signal.lti or dlti, control.StateSpace or TransferFunction, or tuple
        A real, stable model with one input and at most 2000 states. A tuple is (A, B, C),
        (A, B, C, D) or (A, B, C, D, dt), with dense or sparse matrices.
    order : int, optional
        The number of states to keep. Give this or `tol`.
    dt : float, optional
        The time step of a tuple of matrices. Without one, they are in continuous time.
    tol, max_degree, effort, seed, progress
        As in `approximate`.

    Returns
    -------
    Fit
        Its `to_scipy()` is real and stable, and keeps D and dt. Its `error` is the relative H2
        error of the part without D, and `certificate()` tries to prove that none is lower.

    References
    ----------
    S. Gugercin, A. C. Antoulas and C. Beattie, "H2 model reduction for large-scale linear
    dynamical systems", SIAM J. Matrix Anal. Appl. 30 (2008), for the problem and this example.

    Examples
    --------
    >>> import numpy as np, cafd
    >>> from scipy import signal
    >>> fit = cafd.reduce(signal.lti([1, 4], [1, 19, 113, 245, 150]), 2)
    >>> round(fit.error, 4), fit.certificate().optimal
    (0.0393, True)
    """
    order = None if order is None else checks.integer(order, "order", high=checks.MAX_DEGREE)
    plan = make_plan(order, "best", tol, max_degree, seed, {"effort": effort})
    with serial_blas():
        return carry_out(as_model(system, dt), plan, progress).report()
