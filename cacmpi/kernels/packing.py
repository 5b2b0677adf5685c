"""Vectors of 32-bit indices, and packing chosen lanes of a vector to its front."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from cacmpi.kernels.jit import intrinsic
from cacmpi.kernels.simd import LANES, shuffle, vector
from cacmpi.kernels.wide import data

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_INDICES = ir.VectorType(_INT32, LANES)
# LLVM does not find these by itself. By type: the processor feature, and its instruction.
_PERMUTES = {
    "i32": ("avx2", "llvm.x86.avx2.permd"),
    "double": ("avx512f", "llvm.x86.avx512.permvar.df.512"),
}


def _whole(builder: Any, value: Any, shift: Any) -> Any:
    """The low 32 bits of each double, shifted left."""
    lanes = value.type.count
    words = builder.bitcast(value, ir.VectorType(_INT64, lanes))
    shifts = _spread(builder, shift)
    shifts = shuffle(builder, shifts, shifts, [0] * lanes)
    return builder.shl(builder.trunc(words, ir.VectorType(_INT32, lanes)), shifts)


@intrinsic
def store_indices(typing: Any, indices: Any, at: Any, value: Any, shift: Any) -> Any:
    """Store the whole numbers in the last bits of `value`, times 2^shift, as 32-bit integers."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        place = builder.gep(data(context, builder, signature, values, 0), [values[1]])
        whole = _whole(builder, *values[2:])
        builder.store(whole, builder.bitcast(place, whole.type.as_pointer()), align=4)

    return types.void(indices, types.int64, value, types.int64), build


def _index_vector(context: Any, builder: Any, signature: Any, values: Any, which: int) -> Any:
    """The address of the indices that start at values[which + 1] in the array values[which]."""
    place = builder.gep(data(context, builder, signature, values, which), [values[which + 1]])
    return builder.bitcast(place, _INDICES.as_pointer())


def _spread(builder: Any, whole: Any) -> Any:
    first = builder.insert_element(_INDICES(None), builder.trunc(whole, _INT32), _INT32(0))
    return shuffle(builder, first, first, [0] * LANES)


def _packed(context: Any, builder: Any, value: Any, mask: Any) -> Any:
    """The lanes of `mask` first. By a table, since a packing instruction is slow or missing."""
    table = builder.module.globals.get("set_bits")
    if table is None:
        lanes = (sorted(range(LANES), key=lambda n: not bits >> n & 1) for bits in range(2**LANES))
        orders = ir.Constant.literal_array([_INDICES(order) for order in lanes])
        table = cgutils.global_constant(builder, "set_bits", orders)
    order, packed = builder.load(builder.gep(table, [_INT64(0), mask])), value.type(None)
    feature, name = _PERMUTES[str(value.type.element)]
    if f"+{feature}" in context.codegen().magic_tuple()[2].split(","):
        wide = (
            order if value.type == _INDICES else builder.zext(order, ir.VectorType(_INT64, LANES))
        )
        kind = ir.FunctionType(value.type, [value.type, wide.type])
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, name), [value, wide]
        )
    for lane in map(_INT32, range(LANES)):
        taken = builder.extract_element(value, builder.extract_element(order, lane))
        packed = builder.insert_element(packed, taken, lane)
    return packed


@intrinsic
def fill_indices(typing: Any, indices: Any, at: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        place = _index_vector(context, builder, signature, values, 0)
        builder.store(_spread(builder, values[2]), place, align=4)

    return types.void(indices, types.int64, types.int64), build


@intrinsic
def pack_indices(typing: Any, out: Any, at: Any, indices: Any, start: Any, mask: Any) -> Any:
    """Copy the lanes of `mask` to the front of out[at:]. The other lanes follow them."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        value = builder.load(_index_vector(context, builder, signature, values, 2), align=4)
        place = _index_vector(context, builder, signature, values, 0)
        builder.store(_packed(context, builder, value, values[4]), place, align=4)

    return types.void(out, types.int64, indices, types.int64, types.int64), build


@intrinsic
def pack_whole(typing: Any, out: Any, at: Any, value: Any, shift: Any, mask: Any) -> Any:
    """The same from whole numbers, as `store_indices` takes them."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        packed = _packed(context, builder, _whole(builder, *values[2:4]), values[4])
        builder.store(packed, _index_vector(context, builder, signature, values, 0), align=4)

    return types.void(out, types.int64, vector, types.int64, types.int64), build


@intrinsic
def pack(typing: Any, value: Any, mask: Any) -> Any:
    return vector(vector, types.int64), lambda context, builder, _s, values: _packed(
        context, builder, *values
    )
