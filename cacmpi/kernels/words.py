"""Vectors of 32-bit words, as floats or as whole numbers, as wide as the processor's registers.

Every operation gives each lane the same bits at any width, so the width changes only the speed.
Arrays are flat, and accesses are unchecked. A *mask* is a whole number with a bit for each lane.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import models, overload, register_model

from cacmpi.kernels.jit import intrinsic
from cacmpi.kernels.simd import shuffle
from cacmpi.kernels.wide import data

_CHOSEN = numba.config.CPU_FEATURES  # type: ignore[attr-defined]
_FEATURES = (get_host_cpu_features() if _CHOSEN is None else _CHOSEN).split(",")
_HAS_AVX512, _HAS_AVX2 = "+avx512f" in _FEATURES, "+avx2" in _FEATURES
WORD_BITS = 4 if _HAS_AVX512 else 3
WORDS = 2**WORD_BITS  # lanes
ALL = 2**WORDS - 1  # the mask of every lane

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_FLOATS, WHOLES = ir.VectorType(ir.FloatType(), WORDS), ir.VectorType(_INT32, WORDS)
_FLAGS = ir.VectorType(ir.IntType(1), WORDS)


class WordsType(types.Type):
    def __init__(self, is_float: bool) -> None:
        self.is_float = is_float
        super().__init__(name=f"{'Floats' if is_float else 'Wholes'}{WORDS}")


floats, wholes = WordsType(True), WordsType(False)


@register_model(WordsType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS if numba_type.is_float else WHOLES)


def _kind(scalar: Any) -> WordsType:
    return floats if isinstance(scalar, types.Float) else wholes


def _call(builder: Any, name: str, result: Any, *operands: Any) -> Any:
    kind = ir.FunctionType(result, [operand.type for operand in operands])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), operands)


def address(context: Any, builder: Any, signature: Any, values: Any, kind: Any) -> Any:
    """Of the leading arguments (array, index)."""
    place = builder.gep(data(context, builder, signature, values, 0), [values[1]])
    return builder.bitcast(place, kind.as_pointer())


def _flags(builder: Any, mask: Any) -> Any:
    return builder.bitcast(builder.trunc(mask, ir.IntType(WORDS)), _FLAGS)


def _mask(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(WORDS)), _INT64)


def _loading(kind: WordsType) -> Any:
    def load(typing: Any, array: Any, index: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            place = address(context, builder, signature, values, context.get_value_type(kind))
            return builder.load(place, align=4)

        return kind(array, types.int64), build

    return intrinsic(load)


# WORDS entries from array[index] on, whatever the array's own type is.
load_floats, load_wholes = _loading(floats), _loading(wholes)


@intrinsic
def store_words(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        place = address(context, builder, signature, values, values[2].type)
        builder.store(values[2], place, align=4)

    return types.void(array, types.int64, value), build


@intrinsic
def every_lane(typing: Any, scalar: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        empty = context.get_value_type(signature.return_type)(None)
        first = builder.insert_element(empty, values[0], _INT32(0))
        return shuffle(builder, first, first, [0] * WORDS)

    kind = _kind(scalar)
    return kind(types.float32 if kind.is_float else types.int32), build


@intrinsic
def multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c, fused where the processor can."""
    name = f"llvm.fmuladd.v{WORDS}f32"
    return floats(floats, floats, floats), lambda _c, ir_, _s, v: _call(ir_, name, _FLOATS, *v)


@intrinsic
def to_floats(typing: Any, value: Any) -> Any:
    return floats(wholes), lambda _c, builder, _s, values: builder.sitofp(values[0], _FLOATS)


@intrinsic
def to_wholes(typing: Any, value: Any) -> Any:
    """The nearest, and the even one of two. Opposite values get opposite results."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if _HAS_AVX512:
            rest = WHOLES(None), ir.IntType(16)(ALL), _INT32(4)  # 4: the usual rounding
            return _call(builder, "llvm.x86.avx512.mask.cvtps2dq.512", WHOLES, values[0], *rest)
        if _HAS_AVX2:
            return _call(builder, "llvm.x86.avx.cvt.ps2dq.256", WHOLES, values[0])
        rounded = _call(builder, f"llvm.rint.v{WORDS}f32", _FLOATS, values[0])
        return _call(builder, f"llvm.fptosi.sat.v{WORDS}i32.v{WORDS}f32", WHOLES, rounded)

    return wholes(floats), build


@intrinsic
def as_floats(typing: Any, value: Any) -> Any:
    """The same bits."""
    return floats(value), lambda _c, builder, _s, values: builder.bitcast(values[0], _FLOATS)


@intrinsic
def as_wholes(typing: Any, value: Any) -> Any:
    return wholes(value), lambda _c, builder, _s, values: builder.bitcast(values[0], WHOLES)


@intrinsic
def absolute(typing: Any, value: Any) -> Any:
    name = f"llvm.fabs.v{WORDS}f32"
    return floats(floats), lambda _c, builder, _s, values: _call(builder, name, _FLOATS, *values)


@intrinsic
def at_least(typing: Any, a: Any, b: Any) -> Any:
    """The larger in each lane."""
    return floats(floats, floats), lambda _c, b, _s, v: b.select(b.fcmp_ordered(">", *v), *v)


@intrinsic
def below(typing: Any, a: Any, b: Any, mask: Any) -> Any:
    """The lanes of `mask` where a < b."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        compare = builder.fcmp_ordered if a.is_float else builder.icmp_signed
        return _mask(builder, builder.and_(compare("<", *values[:2]), _flags(builder, values[2])))

    return types.int64(a, b, types.int64), build


@intrinsic
def choose(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(_flags(builder, values[0]), *values[1:])

    return chosen(types.int64, chosen, otherwise), build


def _permuted(builder: Any, value: Any, mask: Any, name: str, order: Callable[..., Any]) -> Any:
    """Lane n takes lane order(mask)[n], by a table: only AVX-512 has instructions for this."""
    if (table := builder.module.globals.get(name)) is None:
        rows = ir.Constant.literal_array([WHOLES(order(bits)) for bits in range(2**WORDS)])
        table = cgutils.global_constant(builder, name, rows)
    lanes = builder.load(builder.gep(table, [_INT64(0), mask]))
    words, found = builder.bitcast(value, WHOLES), WHOLES(None)
    if _HAS_AVX2:
        found = _call(builder, "llvm.x86.avx2.permd", WHOLES, words, lanes)
    for lane in () if _HAS_AVX2 else map(_INT32, range(WORDS)):
        taken = builder.extract_element(words, builder.extract_element(lanes, lane))
        found = builder.insert_element(found, taken, lane)
    return builder.bitcast(found, value.type)


@intrinsic
def compress(typing: Any, value: Any, mask: Any) -> Any:
    """The lanes of `mask` first. The others hold anything."""

    def order(bits: int) -> list[int]:
        return sorted(range(WORDS), key=lambda lane: not bits >> lane & 1)

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if not _HAS_AVX512:
            return _permuted(builder, values[0], values[1], "compressing", order)
        name = "llvm.x86.avx512.mask.compress.v16i32"
        # Merging into itself: with zeros, some processors wait for the register's last value.
        return _call(
            builder, name, values[0].type, values[0], values[0], _flags(builder, values[1])
        )

    return wholes(wholes, types.int64), build


@intrinsic
def expand(typing: Any, array: Any, index: Any, mask: Any) -> Any:
    """Floats from array[index] on go to the lanes of `mask`. The others are 0."""

    def order(bits: int) -> list[int]:
        return [(bits % 2**lane).bit_count() for lane in range(WORDS)]

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        flags, zero = _flags(builder, values[2]), _FLOATS(None)
        if _HAS_AVX512:
            place = address(context, builder, signature, values, ir.FloatType())
            return _call(builder, "llvm.masked.expandload.v16f32", _FLOATS, place, flags, zero)
        first = builder.load(address(context, builder, signature, values, _FLOATS), align=4)
        return builder.select(flags, _permuted(builder, first, values[2], "expanding", order), zero)

    return floats(array, types.int64, types.int64), build


def _define(operation: Callable[..., Any], on_wholes: str, on_floats: str = "") -> None:
    @intrinsic
    def apply(typing: Any, a: Any, b: Any) -> Any:
        name = on_floats if a.is_float else on_wholes
        return a(a, b), lambda _c, builder, _s, values: getattr(builder, name)(*values)

    @overload(operation, jit_options={"forceinline": True})
    def select(a, b):  # type: ignore[no-untyped-def]  # Numba compares the two signatures
        return (lambda a, b: apply(a, b)) if isinstance(a, WordsType) and a == b else None


_define(operator.add, "add", "fadd")  # whole numbers wrap around
_define(operator.sub, "sub", "fsub")
_define(operator.mul, "mul", "fmul")
_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.xor, "xor")
_define(operator.lshift, "shl")
_define(operator.rshift, "lshr")
