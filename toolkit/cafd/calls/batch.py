"""Fitting many signals."""

import contextlib
import warnings
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor, ProcessPoolExecutor
from typing import Any

from .. import checks
from ..fit import Fit
from ..runtime import Progress, cores, serial_blas, workers
from ..signals.inputs import Data, as_signal, check_sampling
from .plan import make_plan
from .solve import caution, solve


def _convert(index: int, f: Any, samples: Any, rate: Any, notes: list[str]) -> Data | Exception:
    """Convert here, not in a worker: lambdas need no pickling, and warnings get their index."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            signal = as_signal(f, samples, rate)
        except Exception as error:
            return error
    notes += [f"signal {index}: {warning.message}" for warning in caught]
    return signal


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
    """
    plan = make_plan(degree, method, tol, max_degree, seed, options)
    samples, rate = check_sampling(samples, rate)
    if isinstance(signals, str | Mapping) or not isinstance(signals, Iterable):
        raise TypeError(f"signals must be a list or array of signals, not {type(signals).__name__}")
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(f"executor must be a concurrent.futures executor, not {executor!r}")
    notes: list[str] = []
    jobs: list[Any] = []
    results: list[Fit | Exception] = []
    pool = workers(cores()) if executor is None else contextlib.nullcontext(executor.submit)
    # A process that was forked within the limit would keep it for good.
    blas = contextlib.nullcontext() if isinstance(executor, ProcessPoolExecutor) else serial_blas()
    with blas, pool as submit, contextlib.ExitStack() as unfinished:
        for index, f in enumerate(signals):
            signal = _convert(index, f, samples, rate, notes)
            jobs.append(submit(solve, signal, plan, False) if isinstance(signal, Data) else signal)
            if isinstance(signal, Data):
                unfinished.callback(jobs[-1].cancel)
        with Progress("signals", progress, len(jobs)) as bar:
            for job in jobs:
                try:
                    results.append(job if isinstance(job, Exception) else job.result())
                except Exception as error:
                    results.append(error)
                bar.advance()
        unfinished.pop_all()
    for index, result in enumerate(results):
        if isinstance(result, Exception):
            notes.append(f"signal {index} was not fitted: {result}")
        elif message := caution(result):
            notes.append(f"signal {index}: {message}")
    if notes:
        more = [f"and {len(notes) - 20} more"] if len(notes) > 20 else []
        checks.warn("\n".join(sorted(notes, key=lambda n: "not fitted" not in n)[:20] + more))
    return results
