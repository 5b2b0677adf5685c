"""Wide vectors: several vectors side by side, which the operations of a vector take too.

The instructions of a wide vector's vectors alternate, so a core can work on one while another waits
for a result. Its own reordering reaches too short a way ahead for that.
"""

from typing import Any

from llvmlite import ir
from numba import types

from cacmpi.kernels.jit import intrinsic
from cacmpi.kernels.simd import LANES, VectorType, shuffle, spread, vector

WIDE = 2  # vectors
wide = VectorType(WIDE * LANES)
_INT64 = ir.IntType(64)


def data(context: Any, builder: Any, signature: Any, values: Any, which: int) -> Any:
    return context.make_array(signature.args[which])(context, builder, values[which]).data


def join(builder: Any, vectors: list[Any]) -> Any:
    lanes = range(len(vectors) * LANES)
    joined, *rest = (shuffle(builder, one, one, [n % LANES for n in lanes]) for one in vectors)
    for number, one in enumerate(rest, 1):
        chosen = [n + len(lanes) * (n // LANES == number) for n in lanes]
        joined = shuffle(builder, joined, one, chosen)
    return joined


def _load(builder: Any, place: Any, lanes: int) -> Any:
    kind = ir.VectorType(ir.DoubleType(), lanes)
    return builder.load(builder.bitcast(place, kind.as_pointer()), align=8)


@intrinsic
def load_wide(typing: Any, array: Any, index: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        place = builder.gep(data(context, builder, signature, values, 0), [values[1]])
        return _load(builder, place, wide.lanes)

    return wide(array, types.int64), build


@intrinsic
def load_each(typing: Any, array: Any, indices: Any, at: Any, offset: Any) -> Any:
    """The vectors that start `offset` after each of indices[at : at + WIDE]."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = builder.gep(data(context, builder, signature, values, 0), [values[3]])
        indices = builder.gep(data(context, builder, signature, values, 1), [values[2]])
        starts = (builder.load(builder.gep(indices, [_INT64(n)])) for n in range(WIDE))
        places = [builder.gep(array, [builder.zext(start, _INT64)]) for start in starts]
        return join(builder, [_load(builder, place, LANES) for place in places])

    return wide(array, indices, types.int64, types.int64), build


@intrinsic
def splat_each(typing: Any, array: Any, at: Any) -> Any:
    """A vector for each of array[at : at + WIDE]."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = builder.gep(data(context, builder, signature, values, 0), [values[1]])
        scalars = [builder.load(builder.gep(array, [_INT64(n)])) for n in range(WIDE)]
        return join(builder, [spread(builder, scalar) for scalar in scalars])

    return wide(array, types.int64), build


@intrinsic
def vectors_of(typing: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        starts = range(0, wide.lanes, LANES)
        parts = [shuffle(builder, values[0], values[0], range(n, n + LANES)) for n in starts]
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(vector, WIDE)(wide), build
