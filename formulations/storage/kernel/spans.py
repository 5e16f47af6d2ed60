"""Bare views of arrays for compiled code: a pointer and a length.

numba's own arrays carry a reference count, and allow for negative and out-of-range indices at
each use. In the dispatch that doubled both the time to run and the time to compile. A span has
`len`, `[i]`, `[a:b]` and assignment to both, for indices that are in range and not negative. A
span of a 2-D array gives its rows. Outside numba `span` returns the array itself, so the same
code runs with numpy's checks, as the tests do.
"""

import operator
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

_ROW = "row"


def fixed_rows(items: np.dtype[Any], width: int) -> np.dtype[Any]:
    """The dtype of a whole row. Code is compiled for that width, and its loops are unrolled."""
    return np.dtype([(_ROW, items, (width,))])


def span(array: NDArray[Any]) -> NDArray[Any]:
    """View a C-ordered array of one or two axes, or of `fixed_rows`. It must outlive the view."""
    return array[_ROW] if array.dtype.names == (_ROW,) else array


class Span(types.Type):  # type: ignore[misc]
    """`width` is the length of the last axis, where that is fixed."""

    def __init__(self, dtype: Any, ndim: int, width: int | None = None) -> None:
        self.dtype, self.ndim, self.width = dtype, ndim, width
        super().__init__(f"span({dtype}, {ndim}, {width})")


@register_model(Span)
class _Layout(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Span) -> None:
        sizes = [("length", types.intp), ("width", types.intp)][: kind.ndim]
        super().__init__(manager, kind, [("data", types.CPointer(kind.dtype)), *sizes])


@type_callable(span)  # type: ignore[untyped-decorator]
def _type_span(context: Any) -> Any:
    def of(array: Any) -> Span | None:
        if array.layout != "C":
            return None
        if row := getattr(array.dtype, "fields", {}).get(_ROW):
            return Span(row.type.dtype, 2, row.type.nitems)
        return Span(array.dtype, array.ndim)

    return of


@type_callable(len)  # type: ignore[untyped-decorator]
def _type_len(context: Any) -> Any:
    return lambda view: types.intp if isinstance(view, Span) else None


@infer_global(operator.getitem)
class _TypeGet(AbstractTemplate):  # type: ignore[misc]
    def generic(self, args: Any, keywords: Any) -> Any:
        view, index = args
        if not isinstance(view, Span):
            return None
        if index == types.slice2_type:
            return signature(Span(view.dtype, 1) if view.ndim == 1 else view, view, index)
        item = view.dtype if view.ndim == 1 else Span(view.dtype, 1, view.width)
        return signature(item, view, types.intp)


@infer_global(operator.setitem)
class _TypeSet(AbstractTemplate):  # type: ignore[misc]
    def generic(self, args: Any, keywords: Any) -> Any:
        view, index, source = args
        if not isinstance(view, Span) or view.ndim != 1:
            return None
        if index == types.slice2_type:
            return signature(types.none, view, index, source)
        return signature(types.none, view, types.intp, view.dtype)


def _build(context: Any, builder: Any, kind: Span, *members: Any) -> Any:
    return context.make_tuple(builder, kind, members)


@lower_builtin(span, types.Array)  # type: ignore[untyped-decorator]
def _span(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    array = context.make_array(sig.args[0])(context, builder, args[0])
    kind, shape = sig.return_type, cgutils.unpack_tuple(builder, array.shape)
    if kind.width:
        shape.append(context.get_constant(types.intp, kind.width))
    data = builder.bitcast(array.data, context.get_data_type(kind.dtype).as_pointer())
    return _build(context, builder, kind, data, *shape)


def _size(builder: Any, kind: Span, view: Any, axis: int) -> Any:
    size = builder.extract_value(view, 1 + axis)
    return size.type(kind.width) if kind.width and axis == kind.ndim - 1 else size


@lower_builtin(len, Span)  # type: ignore[untyped-decorator]
def _len(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return _size(builder, sig.args[0], args[0], 0)


def _address(builder: Any, view: Any, index: Any) -> Any:
    return builder.gep(builder.extract_value(view, 0), [index], inbounds=True)


@lower_builtin(operator.getitem, Span, types.Integer)  # type: ignore[untyped-decorator]
def _item(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    view, index = args
    if sig.args[0].ndim == 1:
        return context.unpack_value(builder, sig.return_type, _address(builder, view, index))
    width = _size(builder, sig.args[0], view, 1)
    row = _address(builder, view, builder.mul(index, width))
    return _build(context, builder, sig.return_type, row, width)


@lower_builtin(operator.getitem, Span, types.SliceType)  # type: ignore[untyped-decorator]
def _part(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    view, part = args[0], context.make_helper(builder, sig.args[1], args[1])
    length = builder.extract_value(view, 1)
    stop = builder.select(builder.icmp_signed("<", part.stop, length), part.stop, length)
    width = [_size(builder, sig.args[0], view, 1)] if sig.args[0].ndim == 2 else []
    first = _address(builder, view, builder.mul(part.start, *width) if width else part.start)
    return _build(context, builder, sig.return_type, first, builder.sub(stop, part.start), *width)


@lower_builtin(operator.setitem, Span, types.Integer, types.Any)  # type: ignore[untyped-decorator]
def _set_item(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    view, index, value = args
    context.pack_value(builder, sig.args[2], value, _address(builder, view, index))
    return context.get_dummy_value()


@lower_builtin(operator.setitem, Span, types.SliceType, Span)  # type: ignore[untyped-decorator]
def _set_part(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    view, part, source = args[0], context.make_helper(builder, sig.args[1], args[1]), args[2]
    size = context.get_abi_sizeof(context.get_data_type(sig.args[0].dtype))
    data, count = (builder.extract_value(source, member) for member in (0, 1))
    cgutils.raw_memmove(builder, _address(builder, view, part.start), data, count, size)
    return context.get_dummy_value()
