"""Eight floats in one SIMD value, for recurrences that LLVM cannot vectorise by itself.

LLVM lowers the type to whatever registers the CPU has, so this is portable.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.extending import models, register_model

from ..runtime.jit import INTERPRETED

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)


class _Lanes(types.Type):
    pass


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_LANES = _Lanes("lanes")


def _intrinsic(twin: Callable) -> Callable[[Callable], Any]:
    """Define an operation by its LLVM code, and by a NumPy twin for when the JIT is off."""
    return lambda definition: twin if INTERPRETED else extending.intrinsic(definition)


@_intrinsic(lambda: np.zeros(WIDTH))
def zeros(typing: Any) -> Any:
    """Return 0 in every lane."""
    return _LANES(), lambda context, builder, signature, args: ir.Constant(_VECTOR, None)


@_intrinsic(lambda lanes, value: np.concatenate(([value], lanes[:-1])))
def push(typing: Any, lanes: Any, value: Any) -> Any:
    """Move every lane up by one and put `value` in lane 0."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        order = ir.Constant(ir.VectorType(_INDEX, WIDTH), [0, *range(WIDTH - 1)])
        moved = builder.shuffle_vector(args[0], args[0], order)
        return builder.insert_element(moved, args[1], _INDEX(0))

    return _LANES(_LANES, types.float64), emit


@_intrinsic(lambda lanes, index: lanes[index])
def lane(typing: Any, lanes: Any, index: Any) -> Any:
    """Return the float in one lane."""
    signature = types.float64(_LANES, types.int64)
    return signature, lambda context, builder, signature, args: builder.extract_element(*args)


@_intrinsic(lambda x, y, z: x * y + z)
def fma(typing: Any, x: Any, y: Any, z: Any) -> Any:
    """Return x * y + z, lane by lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        product = builder.fmul(args[0], args[1], flags=["contract"])
        return builder.fadd(product, args[2], flags=["contract"])

    return _LANES(_LANES, _LANES, _LANES), emit
