"""Many fits in one call: of many signals, or at every degree."""

import contextlib
import warnings
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from typing import Any

from numpy.typing import ArrayLike

from .. import checks
from ..fit import Fit
from ..runtime import Progress, cores, serial_blas, workers
from ..signals import as_signal, check_sampling
from ..solver import degrees
from ..solver.data import Data
from ..systems import as_system, has_frequencies
from . import carry_out, conclude
from .plan import at_degree, make_plan


def _as_data(index: int, f: Any, samples: Any, rate: Any, notes: list[str]) -> Data:
    """Convert here, not in a worker: lambdas need no pickling, and warnings get their index."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        data = as_signal(f, samples, rate)
    notes += [f"signal {index}: {warning.message}" for warning in caught]
    return data


def approximate_many(
    signals: Iterable[Any],
    degree: int | None = None,
    *,
    executor: Executor | None = None,
    method: str = "best",
    tol: float | None = None,
    max_degree: int | None = None,
    seed: int = 0,
    samples: int | None = None,
    rate: float | None = None,
    progress: bool = True,
    **options: Any,
) -> list[Fit | Exception]:
    """Fit each signal with poles of its own, in parallel.

    Parameters
    ----------
    signals : iterable
        Anything that `approximate` takes, such as the rows of an array.
    executor : concurrent.futures.Executor, optional
        Where to run, such as a process pool or Dask's ``client.get_executor()``. It is left
        open. By default, threads on all cores.
    degree, method, tol, max_degree, seed, samples, rate, progress, **options
        As in `approximate`.

    Returns
    -------
    list
        The fits in order, each equal to what `approximate` gives. A signal that fails has its
        exception in its place, and a warning names its index and the cause.

    Examples
    --------
    >>> import numpy as np, cafd
    >>> [f"{fit.error:.0e}" for fit in cafd.approximate_many([np.exp, np.zeros(8)], 3)]
    ['9e-05', '0e+00']
    """
    plan = make_plan(degree, method, tol, max_degree, seed, options)
    samples, rate = check_sampling(samples, rate)
    if isinstance(signals, str | Mapping) or not isinstance(signals, Iterable):
        raise TypeError(f"signals must be a list or array of signals, not {type(signals).__name__}")
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(f"executor must be a concurrent.futures executor, not {executor!r}")
    notes: list[str] = []
    jobs: list[Any] = []
    results: list[Any] = []
    pool = workers(cores()) if executor is None else contextlib.nullcontext(executor.submit)
    # A process that was forked within the limit would keep it for good.
    blas = contextlib.nullcontext() if isinstance(executor, ProcessPoolExecutor) else serial_blas()
    with blas, pool as submit, contextlib.ExitStack() as unfinished:
        for index, f in enumerate(signals):
            try:
                data = _as_data(index, f, samples, rate, notes)
            except Exception as error:
                jobs.append(Future())
                jobs[-1].set_exception(error)
            else:
                jobs.append(submit(carry_out, data, plan, False))
                unfinished.callback(jobs[-1].cancel)
        with Progress("signals", progress, len(jobs)) as bar:
            for job in jobs:
                results.append(job.exception() or job.result())
                bar.advance()
        unfinished.pop_all()
    for index, result in enumerate(results):
        if isinstance(result, Exception):
            notes.append(f"signal {index} was not fitted: {result}")
        else:
            notes += [f"signal {index}: {message}" for message in result.warnings]
    if notes:
        more = [f"and {len(notes) - 20} more"] if len(notes) > 20 else []
        checks.warn("\n".join(sorted(notes, key=lambda n: "not fitted" not in n)[:20] + more))
    return [result if isinstance(result, Exception) else result.fit for result in results]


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
    """Fit at every degree from 1 to `max_degree`, each helped by those below it.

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

    Examples
    --------
    >>> import numpy as np, cafd
    >>> [f"{fit.error:.0e}" for fit in cafd.sweep(np.exp, 3)]
    ['3e-01', '9e-03', '9e-05']
    """
    if impulse or has_frequencies(f) or any(x is not None for x in (dt, frequencies, weights)):
        if samples is not None or rate is not None:
            raise TypeError("samples and rate are for signals; a system's data take dt")
        data = as_system(f, frequencies, weights, dt)
    else:
        data = as_signal(f, samples, rate)
    plan = at_degree("best", data.check_degree(max_degree, "max_degree"), {"effort": effort}, seed)
    with serial_blas(), Progress("sweep", progress):
        answers = degrees.upwards(data, plan.degree, plan.seed, plan.options["effort"])
        *lower, last = [conclude(data, answer, plan.seed) for answer in answers]
    # Low degrees are meant to fit badly, so only what the last one shows is a warning.
    return [*(outcome.fit for outcome in lower), last.report()]
