"""The JIT flags, set in one place."""

from typing import Any

from numba import njit
from numba.extending import register_jitable

# Blanket fastmath would delete the NaN checks that reject bad steps, so the flags are named.
_FLAGS: dict[str, Any] = {"cache": True, "nogil": True, "error_model": "numpy"}

jit = njit(fastmath={"contract"}, **_FLAGS)

# For sums whose order is free: they only vectorise if LLVM may reorder them.
jit_sum = njit(fastmath={"contract", "reassoc"}, **_FLAGS)

# For wrappers that return a tuple of arrays: compiled inside kernels, but plain Python outside,
# because Numba turns an interrupt that arrives while it builds such a tuple into a SystemError.
jitable: Any = register_jitable
