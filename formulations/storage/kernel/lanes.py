"""Sixteen numbers at once, for compiled code that has no branch to mispredict.

numba vectorises only simple loops. Lanes are the processor's vectors as values: they have `+`, `-`,
`*`, `<`, `>` and `[i]`, and a number beside them stands for one in each lane. Outside numba they
are numpy's arrays, and each function here is its own definition, which the tests also run.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import config, types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.core.imputils import lower_cast
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model

from headrace.formulations.arrays import Array, Mask, Number
from headrace.formulations.storage.kernel.spans import Span

LANES = 16

# The length of a row of `local_rows`.
ROW = 256

# Whether the processor has AVX-512. With narrower vectors, lanes are no faster than branches.
WIDE = "+avx512f" in (
    get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
)


def everywhere(number: float) -> Array:
    return np.full(LANES, number)


def only(lane: int) -> Mask:
    return np.asarray(np.arange(LANES) == lane)


def where(holds: Mask, a: Number, b: Number) -> Array:
    return np.where(holds, a, b)


def least(a: Array, b: Number) -> Array:
    return np.where(a < b, a, b)


def most(a: Array, b: Number) -> Array:
    return np.where(a > b, a, b)


def load(row: Array, first: int) -> Array:
    return row[first + np.arange(LANES)]


def put(row: Array, first: int, values: Array) -> None:
    row[first + np.arange(LANES)] = values


def count_of(holds: Mask) -> int:
    return int(holds.sum())


def pack(row: Array, first: int, values: Array, wanted: Mask) -> None:
    """Write the wanted lanes side by side from `first`. The rest of that vector is spoilt."""
    row[first + np.arange(LANES)] = values[np.argsort(~wanted, kind="stable")]


def local_rows() -> Array:
    """Four rows to work in. In compiled code they lie on the stack."""
    return np.empty((4, ROW))


class _Vector(types.Type):  # type: ignore[misc]
    pass


_NUMBERS, _TRUTHS = _Vector("lanes"), _Vector("mask")
_DOUBLES, _BITS = (ir.VectorType(kind, LANES) for kind in (ir.DoubleType(), ir.IntType(1)))
_ROW, _INDEX = Span(types.float64, 1), ir.IntType(64)


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _DOUBLES if kind == _NUMBERS else _BITS)


def _define(function: Any, code: Callable[..., Any], result: Any, *arguments: Any) -> None:
    """Compile calls of `function` to code(builder, *values). An operator needs lanes to apply."""

    @infer_global(function)
    class Typing(AbstractTemplate):  # type: ignore[misc]
        def generic(self, given: Any, keywords: Any) -> Any:
            applies = function.__module__ == __name__ or arguments[0] in given
            return signature(result, *arguments) if applies else None

    lower_builtin(function, *arguments)(lambda _, builder, __, values: code(builder, *values))


def _spread(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.VectorType(value.type, LANES)(None), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _only(builder: Any, lane: Any) -> Any:
    return builder.bitcast(builder.trunc(builder.shl(_INDEX(1), lane), ir.IntType(LANES)), _BITS)


def _count_of(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.ctpop(builder.bitcast(mask, ir.IntType(mask.type.count))), _INDEX)


def _compare(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


def _choose(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(sign, a, b), a, b)


def _address(builder: Any, row: Any, first: Any, kind: Any) -> Any:
    item = builder.gep(builder.extract_value(row, 0), [first])
    return builder.bitcast(item, kind.as_pointer())


def _load(builder: Any, row: Any, first: Any) -> Any:
    return builder.load(_address(builder, row, first, _DOUBLES), align=8)


def _put(builder: Any, row: Any, first: Any, values: Any) -> Any:
    builder.store(values, _address(builder, row, first, values.type), align=8)
    return cgutils.voidptr_t(None)


def _pack(builder: Any, row: Any, first: Any, values: Any, wanted: Any) -> Any:
    """Eight at a time: compressing all at once crashes under LLVM 22."""
    for lane in range(0, LANES, 8):
        eight = ir.VectorType(ir.IntType(32), 8)(list(range(lane, lane + 8)))
        part, mask = (builder.shuffle_vector(whole, whole, eight) for whole in (values, wanted))
        kind = ir.FunctionType(part.type, [part.type, mask.type, part.type])
        name = "llvm.experimental.vector.compress.v8f64"
        compress = cgutils.get_or_insert_function(builder.module, kind, name)
        packed = builder.call(compress, [part, mask, part.type(ir.Undefined)])
        _put(builder, row, first, packed)
        first = builder.add(first, _count_of(builder, mask))
    return cgutils.voidptr_t(None)


def _local_rows(builder: Any) -> Any:
    rows = cgutils.alloca_once(builder, ir.ArrayType(_DOUBLES, 4 * ROW // LANES))
    data = builder.bitcast(rows, ir.DoubleType().as_pointer())
    return cgutils.make_anonymous_struct(builder, [data, _INDEX(4), _INDEX(ROW)])


lower_cast(types.float64, _NUMBERS)(lambda _, builder, __, ___, value: _spread(builder, value))
for _function, _code, _result in (
    (operator.add, ir.IRBuilder.fadd, _NUMBERS),
    (operator.sub, ir.IRBuilder.fsub, _NUMBERS),
    (operator.mul, ir.IRBuilder.fmul, _NUMBERS),
    (least, _choose("<"), _NUMBERS),
    (most, _choose(">"), _NUMBERS),
    (operator.lt, _compare("<"), _TRUTHS),
    (operator.gt, _compare(">"), _TRUTHS),
):
    _define(_function, _code, _result, _NUMBERS, _NUMBERS)
_define(operator.getitem, ir.IRBuilder.extract_element, types.float64, _NUMBERS, types.int64)
_define(everywhere, _spread, _NUMBERS, types.float64)
_define(only, _only, _TRUTHS, types.int64)
_define(where, ir.IRBuilder.select, _NUMBERS, _TRUTHS, _NUMBERS, _NUMBERS)
_define(load, _load, _NUMBERS, _ROW, types.int64)
_define(put, _put, types.none, _ROW, types.int64, _NUMBERS)
_define(count_of, _count_of, types.int64, _TRUTHS)
_define(pack, _pack, types.none, _ROW, types.int64, _NUMBERS, _TRUTHS)
_define(local_rows, _local_rows, Span(types.float64, 2))
