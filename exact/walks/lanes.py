"""Eight floats at once, in the processor's vector registers. numba would not find these loops by itself."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

import top.problem.jit  # noqa: F401 (so that an edit here recompiles)

LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _Lanes(types.Type):
    pass


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_lanes = _Lanes("lanes")


def _unless_plain(plainly: Callable[..., Any]) -> Callable[[Any], Any]:
    """Makes an intrinsic. `plainly` says what it does, and stands in for it where nothing is compiled."""
    return lambda function: plainly if numba.config.DISABLE_JIT else intrinsic(function)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), _VECTOR.as_pointer())


def _repeated(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))


@_unless_plain(lambda array, place: array.ravel()[place : place + LANES].copy())
def load(_: Any, array: Any, place: Any) -> Any:
    return _lanes(array, types.int64), lambda *call: call[1].load(_address(*call), align=8)


@_unless_plain(lambda array, place, values: array.put(range(place, place + LANES), values))
def store(_: Any, array: Any, place: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return types.none(array, types.int64, _lanes), generate


@_unless_plain(lambda value: np.full(LANES, value))
def repeated(_: Any, value: Any) -> Any:
    return _lanes(types.float64), lambda _, builder, __, arguments: _repeated(builder, arguments[0])


@_unless_plain(lambda total, factor, values: total + factor * values)
def add_multiple(_: Any, total: Any, factor: Any, values: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        product = builder.fmul(_repeated(builder, arguments[1]), arguments[2], flags=["contract"])
        return builder.fadd(arguments[0], product, flags=["contract"])

    return _lanes(_lanes, types.float64, _lanes), generate


@_unless_plain(np.maximum)
def higher(_: Any, first: Any, second: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments), *arguments)

    return _lanes(_lanes, _lanes), generate


@_unless_plain(lambda values, others: (values > others).any())
def any_above(_: Any, values: Any, others: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", *arguments), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, ir.IntType(LANES)(0))

    return types.boolean(_lanes, _lanes), generate


@_unless_plain(np.max)
def highest(_: Any, values: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        best, *others = (builder.extract_element(arguments[0], ir.IntType(32)(k)) for k in range(LANES))
        for other in others:
            best = builder.select(builder.fcmp_ordered(">", other, best), other, best)
        return best

    return types.float64(_lanes), generate
