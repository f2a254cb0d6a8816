"""What a long computation needs around it: a progress bar, threads, and a way to stop."""

import contextlib
import contextvars
import functools
import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from typing import Any

import numba
import numpy as np

DELAY = 2.0  # seconds before a progress bar appears
SLICE = 1e8  # nanoseconds of estimated work between two chances to interrupt

_NEVER = np.zeros(1, bool)
_stop = contextvars.ContextVar("stop", default=_NEVER)


def stop_flag() -> np.ndarray:
    """Return the flag that tells this thread, and the kernels it runs, to stop."""
    return _stop.get()


def in_worker() -> bool:
    """Say whether this thread was started by `workers`."""
    return stop_flag() is not _NEVER


def cores() -> int:
    """Return how many threads to use: all cores, unless NUMBA_NUM_THREADS says fewer."""
    return numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]


def checkpoint() -> None:
    """End a worker whose caller was interrupted. Only the main thread gets the signal."""
    if stop_flag()[0]:
        raise CancelledError


@contextlib.contextmanager
def workers(count: int) -> Iterator[Callable[..., Future]]:
    """Yield a `submit` for threads that end at their next checkpoint when the block does."""
    stop = np.zeros(1, bool)
    pool = ThreadPoolExecutor(count, initializer=_stop.set, initargs=(stop,))
    try:
        yield pool.submit
    finally:
        stop[0] = True
        pool.shutdown(cancel_futures=True)


class Progress:
    """Counts steps, and shows a tqdm bar once it has run for `DELAY`."""

    _current = contextvars.ContextVar[Any]("progress", default=None)

    def __init__(self, label: str, show: bool = True, total: int | None = None) -> None:
        self.label, self.total = label, total
        self.show = show and not os.environ.get("TQDM_DISABLE")  # tqdm's notebook bar ignores it
        self.count, self.started = 0, time.monotonic()
        self.bar: Any = None

    def __enter__(self) -> "Progress":
        self.token = self._current.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        self._current.reset(self.token)
        if self.bar is not None:
            self.bar.close()

    def advance(self, steps: int = 1) -> None:
        """Count finished steps."""
        self.count += steps
        if self.bar is not None:
            self.bar.update(steps)
        elif self.show and time.monotonic() - self.started >= DELAY and not in_worker():
            from tqdm.auto import tqdm

            self.bar = tqdm(desc=self.label, total=self.total, initial=self.count, leave=False)


def tick(steps: int = 1) -> None:
    """Report steps of an algorithm, and give a worker its chance to stop."""
    checkpoint()
    progress = Progress._current.get()
    if progress and progress.total is None:
        progress.advance(steps)


@functools.cache
def _blas() -> list[Any]:
    import scipy.linalg  # noqa: F401  (its BLAS is the one that the kernels call)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas").lib_controllers


_lock = threading.RLock()
_saved: dict[Any, int] = {}
_holders: set[int] = set()  # by thread, so that the next call mends an interrupted clean-up


@contextlib.contextmanager
def serial_blas() -> Iterator[None]:
    """Hold BLAS to one thread: faster on small matrices, and the same bits on any thread count.

    The setting is process-wide, so overlapping callers share it and the last one restores it.
    """
    try:
        with _lock:
            _holders.add(threading.get_ident())
            for library in _blas():
                _saved.setdefault(library, library.num_threads)
                library.set_num_threads(1)
        yield
    finally:
        with _lock:
            _holders.discard(threading.get_ident())
            if not _holders:
                for library, count in _saved.items():
                    library.set_num_threads(count)
                _saved.clear()
