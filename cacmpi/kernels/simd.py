"""An explicit vector of doubles for Numba.

LLVM's loop vectoriser gives up on in-place stencils and on loops with a rare branch, and its
scalar remainder loops may round differently. These few operations emit vector code directly.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from cacmpi.kernels.jit import intrinsic

LANES = 8  # two AVX2 registers: enough independent work to hide the latency of an FMA
WHOLE = 1.5 * 2.0**52  # a sum with it is rounded to a whole number, which its last bits then hold
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INT32 = ir.IntType(32)


class VectorType(types.Type):
    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        super().__init__(name=f"Vector{lanes}")


vector = VectorType(LANES)


@register_model(VectorType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, ir.VectorType(ir.DoubleType(), numba_type.lanes))


def shuffle(builder: Any, a: Any, b: Any, lanes: Any) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_INT32, len(lanes)), list(lanes)))


def _call(builder: Any, name: str, *operands: Any) -> Any:
    kind = operands[0].type
    signature = ir.FunctionType(kind, [kind] * len(operands))
    name = f"{name}.v{kind.count}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), operands)


def _by_lane(emit: Callable[..., Any], *operands: Any, result: Any = None) -> Any:
    """An intrinsic's signature and builder. A vector is repeated to match a longer one."""
    widest = max(operands, key=lambda operand: operand.lanes)

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        repeats = (list(range(v.type.count)) * (widest.lanes // v.type.count) for v in values)
        return emit(
            builder, *(shuffle(builder, v, v, r) for v, r in zip(values, repeats, strict=True))
        )

    return (result or widest)(*operands), build


def _bits(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(flags.type.count)), ir.IntType(64))


def spread(builder: Any, scalar: Any) -> Any:
    empty = ir.Constant(ir.VectorType(scalar.type, LANES), None)
    first = builder.insert_element(empty, scalar, _INT32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_INT32, LANES), None))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _VECTOR.as_pointer())


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """array[index : index + LANES], unchecked: arrays are padded for it."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return vector(array, types.int64), build


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = _address(context, builder, signature, arguments)
        builder.store(arguments[2], builder.bitcast(place, arguments[2].type.as_pointer()), align=8)

    return types.void(array, types.int64, value), build


@intrinsic
def splat(typing: Any, value: Any) -> Any:
    return vector(types.float64), lambda _c, builder, _s, values: spread(builder, values[0])


@intrinsic
def fma(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c, fused where the processor can."""
    return _by_lane(lambda builder, *values: _call(builder, "llvm.fmuladd", *values), a, b, c)


@intrinsic
def fused(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c with one rounding on any processor, however slow that is."""
    return _by_lane(lambda builder, *values: _call(builder, "llvm.fma", *values), a, b, c)


@intrinsic
def where_above(typing: Any, a: Any, b: Any, above: Any, otherwise: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *values[:2]), *values[2:])

    return vector(vector, vector, vector, vector), build


def _choice(comparison: str) -> Any:
    def choose(typing: Any, a: Any, b: Any) -> Any:
        return _by_lane(lambda ir_, *v: ir_.select(ir_.fcmp_ordered(comparison, *v), *v), a, b)

    return intrinsic(choose)


smaller, larger = _choice("<"), _choice(">")  # the second, where either is NaN


@intrinsic
def magnitude(typing: Any, a: Any) -> Any:
    return vector(vector), lambda _c, b, _s, v: _call(b, "llvm.fabs", *v)


@intrinsic
def nearest(typing: Any, a: Any) -> Any:
    """The nearest whole number."""
    return _by_lane(lambda builder, value: _call(builder, "llvm.rint", value), a)


def _on_bits(instruction: str) -> Any:
    def apply(typing: Any, a: Any, operand: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            whole = ir.VectorType(ir.IntType(64), a.lanes)
            other = spread(builder, values[1])
            other = shuffle(builder, other, other, [0] * a.lanes)
            changed = getattr(builder, instruction)(builder.bitcast(values[0], whole), other)
            return builder.bitcast(changed, values[0].type)

        return a(a, types.int64), build

    return intrinsic(apply)


shift_bits, set_bits = _on_bits("shl"), _on_bits("or_")  # of each double, as a 64-bit word


@intrinsic
def lanes_below(typing: Any, a: Any, b: Any) -> Any:
    """A bit for each lane where a < b."""
    return _by_lane(lambda ir_, *v: _bits(ir_, ir_.fcmp_ordered("<", *v)), a, b, result=types.int64)


@intrinsic
def lanes_between(typing: Any, low: Any, a: Any, high: Any) -> Any:
    """A bit for each lane where low ≤ a < high."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        above, below = (
            builder.fcmp_ordered("<=", *values[:2]),
            builder.fcmp_ordered("<", *values[1:]),
        )
        return _bits(builder, builder.and_(above, below))

    return types.int64(vector, vector, vector), build


@intrinsic
def count_bits(typing: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda _c, builder, _s, values: builder.ctpop(values[0])


@intrinsic
def any_above(typing: Any, a: Any, b: Any) -> Any:
    """Whether a > b, or either is NaN, in any lane."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_unordered(">", *values), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(vector, vector), build


@intrinsic
def first_lanes(typing: Any, count: Any, head: Any, rest: Any) -> Any:
    """`head` in the first `count` lanes and `rest` in the others."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = ir.Constant(ir.VectorType(values[0].type, LANES), list(range(LANES)))
        mask = builder.icmp_signed("<", lanes, spread(builder, values[0]))
        return builder.select(mask, *values[1:])

    return vector(types.int64, vector, vector), build


@intrinsic
def lane(typing: Any, value: Any, index: Any) -> Any:
    return types.float64(vector, types.int64), lambda _c, b, _s, v: b.extract_element(*v)


@intrinsic
def with_lane(typing: Any, value: Any, scalar: Any, index: Any) -> Any:
    return vector(vector, types.float64, types.int64), lambda _c, b, _s, v: b.insert_element(*v)


def _define(operation: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(typing: Any, a: Any, b: Any) -> Any:
        return _by_lane(lambda builder, *values: getattr(builder, instruction)(*values), a, b)

    @overload(operation, jit_options={"forceinline": True})
    def select(a, b):  # type: ignore[no-untyped-def]  # Numba compares the two signatures
        are_vectors = isinstance(a, VectorType) and isinstance(b, VectorType)
        return (lambda a, b: apply(a, b)) if are_vectors else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
