"""The decorators that compile kernels, and what takes their place under NUMBA_DISABLE_JIT."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
import rocket_fft
from numba.extending import is_jitted, overload, register_jitable

from .. import checks
from .cache import Store, attach

INTERPRETED = not is_jitted(numba.njit(lambda: None))
# Kernels let other threads run, and divide by zero as NumPy does.
_COMPILER_OPTIONS: Any = {"nogil": True, "error_model": "numpy"}
STORE = Store(Path(__file__).parents[1])


def _scalar(value: Any) -> Any:
    """Turn a Python number into NumPy's, which divides by zero without raising."""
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
    """Return a decorator that compiles with the named fast-math flags of LLVM.

    With all the flags, LLVM would delete the tests for NaN that reject bad steps.
    """

    def decorate(function: Callable) -> Any:
        if INTERPRETED:
            return _interpret(function)
        kernel = numba.njit(fastmath=set(fastmath), **_COMPILER_OPTIONS)(function)
        STORE.attempt(attach, STORE, kernel, function)
        return kernel

    return decorate


# This is the usual decorator. "contract" lets LLVM fuse a product and a sum into one instruction.
jit = _compiler("contract")

# This one is for long sums, which vectorise only if LLVM may reorder their terms.
jit_sum = _compiler("contract", "reassoc")

# This one is for wrappers that return a tuple of arrays. They are compiled inside kernels but are
# plain Python outside, because Numba turns an interrupt into a SystemError while it builds a tuple.
jitable: Any = register_jitable


def _convert(value: Any, name: str, kind: type) -> Any:
    if kind is int:
        return checks.integer(value, name, high=checks.MAX_NODES + 1)
    if kind is float:
        return checks.real(value, name)
    return checks.vector(value, name) if np.size(value) else np.zeros(0, complex)


def public(function: Callable) -> Any:
    """Compile a kernel for users. Python's arguments take the annotated types: one compilation."""
    compiled, signature = jit(function), inspect.signature(function)

    @functools.wraps(function)
    def kernel(*args: Any, **named: Any) -> Any:
        given = signature.bind(*args, **named).arguments.items()
        return compiled(*(_convert(v, name, function.__annotations__[name]) for name, v in given))

    # Numba asks an object for this type, so compiled callers go straight to the compiled kernel.
    vars(kernel).update(compiled=compiled, _numba_type_=getattr(compiled, "_numba_type_", None))
    # That name is private. Without it, callers compile the function afresh by this public route.
    overload(kernel, _COMPILER_OPTIONS, strict=False)(lambda *_, **__: function)
    return kernel


def _c2c(
    source: np.ndarray, target: np.ndarray, axes: np.ndarray, forward: bool, factor: float, _: int
) -> None:
    transform, norm = (np.fft.fftn, "backward") if forward else (np.fft.ifftn, "forward")
    target[...] = factor * transform(source, axes=axes.tolist(), norm=norm)  # type: ignore


# This is the complex FFT. That of rocket-fft exists only in compiled code, so NumPy's stands in.
c2c: Any = _c2c if INTERPRETED else rocket_fft.c2c
