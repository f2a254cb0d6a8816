"""Fitting systems: to measurements, or to a larger model."""

from typing import Any

from numpy.typing import ArrayLike

from .. import checks
from ..fit import Fit
from ..runtime import Progress, serial_blas
from ..systems import as_system
from ..systems.model import as_model
from ..systems.order import choose_order
from . import carry_out, conclude
from .plan import make_plan


def identify(
    h: Any,
    order: int | None = None,
    *,
    dt: float | None = None,
    frequencies: ArrayLike | None = None,
    weights: ArrayLike | str | None = None,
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
        The number of poles, which all channels share. Without it or `tol`, the Bayesian
        information criterion chooses it.
    dt : float, optional
        The time step; by default that of the data. Without one, an impulse response has steps
        of 1, and a frequency response gets a model in continuous time.
    frequencies : array_like, optional
        In Hz, none negative, in any order.
    weights : array_like or "relative", optional
        What multiplies the residual before it is squared: one for each frequency, or for each
        value. "relative" is 1 / abs(h).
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
    data, options = as_system(h, frequencies, weights, dt), {"effort": effort}
    if order is not None or tol is not None:
        order = None if order is None else data.check_degree(order, "order")
        plan = make_plan(order, "best", tol, max_degree, seed, options)
        return carry_out(data, plan, progress).report()
    plan = make_plan(None, "best", 1.0, max_degree, seed, options)
    top = max(min(plan.degree, data.max_degree), data.check_degree(1, "order"))
    with serial_blas(), Progress("order", progress):
        answer, warning = choose_order(data, top, plan.seed, plan.options["effort"])
        outcome = conclude(data, answer, plan.seed)
    if warning:
        outcome = outcome.warning(warning)
    if not answer.exact and outcome.fit.degree >= top - 1:
        message = (
            f"the information criterion was still falling at order {top}; pass an order, or tol"
        )
        outcome = outcome.warning(message, converged=False)
    return outcome.report()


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
