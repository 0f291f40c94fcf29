"""Vectors of 64 single-precision numbers as a numba type.

A row of costs for a 60-minute period is one such value, which the compiler keeps in the
processor's vector registers, whatever their width. Loops over arrays would spend most of their
time getting started. Nothing here checks bounds: the arrays are padded.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from pesp._solver.kernels.records import FEW, LANES

_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    """Numba's type for a vector of so many floats."""

    def __init__(self, count: int) -> None:
        super().__init__(name=f"pesp_lanes_{count}")
        self.count = count


_lanes, _few = _LanesType(LANES), _LanesType(FEW)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    """Tells numba to hold that type as an LLVM vector."""

    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _vector(kind.count))


def _vector(count: int) -> Any:
    return ir.VectorType(ir.FloatType(), count)


def _address(context: Any, builder: Any, signature: Any, arguments: Any, count: int) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _vector(count).as_pointer())


def _spread(builder: Any, number: Any, count: int) -> Any:
    first = builder.insert_element(ir.Constant(_vector(count), ir.Undefined), number, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INDEX, count), None))


def _is_floats(array: Any) -> bool:
    return bool(array.dtype == types.float32 and array.layout == "C")


def _loading(array: Any, kind: _LanesType) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments, kind.count), align=4)

    return (kind(array, types.int64), emit) if _is_floats(array) else None


def _spreading(kind: _LanesType) -> Any:
    return kind(types.float32), lambda _c, builder, _s, args: _spread(builder, args[0], kind.count)


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    return _loading(array, _lanes)


@intrinsic
def load_few(_: Any, array: Any, start: Any) -> Any:
    """A short vector, which will do for most windows."""
    return _loading(array, _few)


@intrinsic
def store(_: Any, array: Any, start: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments, vector.count)
        builder.store(arguments[2], address, align=4)

    return (types.void(array, types.int64, vector), emit) if _is_floats(array) else None


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """The same number in every lane."""
    return _spreading(_lanes)


@intrinsic
def spread_few(_: Any, number: Any) -> Any:
    return _spreading(_few)


@intrinsic
def add(_: Any, one: Any, other: Any) -> Any:
    return one(one, one), lambda _c, builder, _s, args: builder.fadd(*args)


@intrinsic
def add_scaled(_: Any, total: Any, scale: Any, vector: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        scales = _spread(builder, arguments[1], total.count)
        product = builder.fmul(scales, arguments[2], flags=["contract"])
        return builder.fadd(arguments[0], product, flags=["contract"])

    return total(total, types.float32, total), emit


@intrinsic
def least(_: Any, one: Any, other: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *arguments), *arguments)

    return _lanes(_lanes, _lanes), emit


@intrinsic
def where_less(_: Any, one: Any, other: Any, then: Any, otherwise: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *arguments[:2]), *arguments[2:])

    return _lanes(_lanes, _lanes, _lanes, _lanes), emit


@intrinsic
def any_less(_: Any, one: Any, other: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", *arguments), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, ir.IntType(LANES)(0))

    return types.boolean(_lanes, _lanes), emit


@intrinsic
def lowest(_: Any, vector: Any, count: Any) -> Any:
    """The least of the first `count` lanes, and the first lane that holds it."""
    result, lanes = types.Tuple((types.float32, types.int64)), vector.count

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        numbers = ir.Constant(_vector(lanes), [float(lane) for lane in range(lanes)])
        limit = _spread(builder, builder.sitofp(arguments[1], ir.FloatType()), lanes)
        wanted = builder.fcmp_ordered("<", numbers, limit)
        kept = builder.select(wanted, arguments[0], ir.Constant(_vector(lanes), [2.0**127] * lanes))
        reduce = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(ir.FloatType(), [_vector(lanes)]),
            f"llvm.vector.reduce.fmin.v{lanes}f32",
        )
        best = builder.call(reduce, [kept], fastmath=("nnan", "nsz"))
        holders = builder.fcmp_ordered("==", kept, _spread(builder, best, lanes))
        lane = builder.cttz(builder.bitcast(holders, ir.IntType(lanes)), ir.IntType(1)(0))
        lane = builder.zext(lane, ir.IntType(64)) if lanes < 64 else lane
        return context.make_tuple(builder, result, (best, lane))

    return result(vector, types.int64), emit
