"""Fitting every degree at once."""

from typing import Any

from numpy.typing import ArrayLike

from .. import checks
from ..fit import Fit
from ..runtime import Progress, serial_blas
from ..signals.inputs import as_signal
from ..solver import degrees
from ..systems.responses_in import as_system, has_frequencies
from .plan import at_degree
from .solve import caution, wrap


def sweep(
    f: Any,
    max_degree: int,
    *,
    impulse: bool = False,
    dt: float | None = None,
    frequencies: ArrayLike | None = None,
    weights: ArrayLike | str | None = None,
    samples: int | None = None,
    rate: float | None = None,
    effort: int = 1,
    seed: int = 0,
    progress: bool = True,
) -> list[Fit]:
    """Fit at every degree from 1 to `max_degree`, each helped by its neighbours.

    Parameters
    ----------
    f : callable, array_like or Recording
        What `approximate` takes, or what `identify` does.
    max_degree : int
        The last degree.
    impulse : bool
        Whether `f` is an impulse response. Giving `dt` says so too.
    dt, frequencies, weights
        As in `identify`.
    samples, rate, effort, seed, progress
        As in `approximate`.

    Returns
    -------
    list of Fit
        Item k has degree k + 1. Their errors never rise.
    """
    if impulse or has_frequencies(f) or any(x is not None for x in (dt, frequencies, weights)):
        if samples is not None or rate is not None:
            raise TypeError("samples and rate are for signals; a system's data take dt")
        signal = as_system(f, frequencies, weights, dt)
    else:
        signal = as_signal(f, samples, rate)
    plan = at_degree(
        "best", signal.check_degree(max_degree, "max_degree"), {"effort": effort}, seed
    )
    with serial_blas(), Progress("sweep", progress):
        searches = degrees.sweep(signal, plan.degree, plan.seed, plan.options["effort"])
        fits = [wrap(signal, "best", search.outcome(), search.log) for search in searches]
    # Low degrees are meant to fit badly, so only what the last one shows is a warning.
    if message := caution(fits[-1]):
        checks.warn(message)
    return fits
