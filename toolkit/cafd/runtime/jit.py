"""The JIT flags, set in one place, and what takes the compiler's place when it is off."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
import rocket_fft
from numba.extending import register_jitable

from .cache import KernelCache, Store

INTERPRETED = bool(numba.config.DISABLE_JIT)  # type: ignore[attr-defined]
STORE = Store(Path(__file__).parents[1])


def _scalar(value: Any) -> Any:
    return np.array(value)[()] if type(value) in (float, complex) else value


def _interpret(function: Callable) -> Callable:
    """Give plain Python a kernel's arithmetic: 1/0 is infinite, and overflow is silent."""

    @functools.wraps(function)
    def kernel(*args: Any, **named: Any) -> Any:
        args = tuple(map(_scalar, args))
        with np.errstate(all="ignore"):
            return _scalar(function(*args, **named))

    return kernel


def _compiler(*fastmath: str) -> Callable[[Callable], Any]:
    """Blanket fastmath would delete the NaN checks that reject bad steps, so flags are named."""

    def decorate(function: Callable) -> Any:
        if INTERPRETED:
            return _interpret(function)
        kernel: Any = numba.njit(nogil=True, error_model="numpy", fastmath=set(fastmath))(function)
        kernel._cache = KernelCache(STORE, function)
        return kernel

    return decorate


jit = _compiler("contract")

# For sums whose order is free: they only vectorise if LLVM may reorder them.
jit_sum = _compiler("contract", "reassoc")

# For wrappers that return a tuple of arrays: compiled inside kernels, but plain Python outside,
# because Numba turns an interrupt that arrives while it builds such a tuple into a SystemError.
jitable: Any = register_jitable


def _c2c(
    source: np.ndarray, target: np.ndarray, axes: np.ndarray, forward: bool, factor: float, _: int
) -> None:
    transform, norm = (np.fft.fftn, "backward") if forward else (np.fft.ifftn, "forward")
    target[...] = factor * transform(source, axes=axes.tolist(), norm=norm)  # type: ignore


# The complex FFT. That of rocket-fft exists only inside compiled code.
c2c: Any = _c2c if INTERPRETED else rocket_fft.c2c
