"""Vector operations on scattered rows of four doubles, such as an atom's x, y, z and F′.

Loading whole rows and transposing them in registers is several times faster than a hardware
gather. Arrays are flat, and `indices[at : at + LANES]` say where the rows start.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from cacmpi.kernels.jit import intrinsic
from cacmpi.kernels.simd import LANES, VectorType, shuffle, vector
from cacmpi.kernels.wide import data, join, wide

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_row = VectorType(4)
_ROW = ir.VectorType(ir.DoubleType(), 4)
_LOW, _HIGH = [0, 8, 2, 10, 4, 12, 6, 14], [1, 9, 3, 11, 5, 13, 7, 15]
_EVEN, _ODD = [0, 1, 4, 5, 8, 9, 12, 13], [2, 3, 6, 7, 10, 11, 14, 15]
_FIRST, _SECOND = [0, 1, 8, 9, 2, 3, 10, 11], [4, 5, 12, 13, 6, 7, 14, 15]
_PARTNERS = ((0, 2), (1, 3), (4, 6), (5, 7))  # the rows that share a register


def _places(context: Any, builder: Any, signature: Any, values: Any, first: int = 0) -> list[Any]:
    """The addresses named by the leading arguments (array, indices, at, offset)."""
    array = builder.gep(data(context, builder, signature, values, 0), [values[3]])
    indices = builder.gep(data(context, builder, signature, values, 1), [values[2]])
    starts = [builder.load(builder.gep(indices, [_INT64(first + n)])) for n in range(LANES)]
    return [builder.gep(array, [builder.zext(start, _INT64)]) for start in starts]


def _update(builder: Any, place: Any, instruction: str, value: Any) -> None:
    place = builder.bitcast(place, value.type.as_pointer())
    builder.store(
        getattr(builder, instruction)(builder.load(place, align=8), value), place, align=8
    )


def _halves(builder: Any, value: Any) -> tuple[Any, Any]:
    half = value.type.count // 2
    low, high = (shuffle(builder, value, value, range(at, at + half)) for at in (0, half))
    return low, high


@intrinsic
def load_row(typing: Any, array: Any, index: Any) -> Any:
    """array[index : index + 4] as doubles, unchecked."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        place = builder.gep(data(context, builder, signature, values, 0), [values[1]])
        kind = ir.VectorType(context.get_value_type(array.dtype), 4)
        return builder.fpext(builder.load(builder.bitcast(place, kind.as_pointer()), align=4), _ROW)

    return _row(array, types.int64), build


@intrinsic
def make_row(typing: Any, x: Any, y: Any, z: Any, w: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        made = _ROW(None)
        for number, value in enumerate(values):
            made = builder.insert_element(made, value, _INT32(number))
        return made

    return _row(*[types.float64] * 4), build


def _transposed(builder: Any, places: list[Any]) -> list[Any]:
    rows = [builder.load(builder.bitcast(p, _ROW.as_pointer()), align=8) for p in places]
    a, b, c, d = (shuffle(builder, rows[i], rows[j], range(LANES)) for i, j in _PARTNERS)
    low, high = (
        (shuffle(builder, a, b, lanes), shuffle(builder, c, d, lanes)) for lanes in (_LOW, _HIGH)
    )
    return [shuffle(builder, *half, lanes) for lanes in (_EVEN, _ODD) for half in (low, high)]


def _gather(kind: Any) -> Any:
    def gather(typing: Any, array: Any, indices: Any, at: Any, offset: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            parts = [
                _transposed(builder, _places(context, builder, signature, values, first))
                for first in range(0, kind.lanes, LANES)
            ]
            entries = [join(builder, list(entry)) for entry in zip(*parts, strict=True)]
            return context.make_tuple(builder, signature.return_type, entries)

        return types.UniTuple(kind, 4)(array, indices, types.int64, types.int64), build

    return intrinsic(gather)


# Four vectors, or four wide vectors: entry `offset` of each row, and the three after it.
gather_rows, gather_wide = _gather(vector), _gather(wide)


def _pair_update(instruction: str, has_owner: bool = True) -> Any:
    def update(
        typing: Any, array: Any, indices: Any, at: Any, offset: Any, owner: Any, terms: Any
    ) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
            x, y, z, w = cgutils.unpack_tuple(builder, values[5])
            joined = []
            for lanes in (_FIRST, _SECOND):
                low, high = shuffle(builder, x, z, lanes), shuffle(builder, y, w, lanes)
                joined += [shuffle(builder, low, high, _LOW), shuffle(builder, low, high, _HIGH)]
            places = _places(context, builder, signature, values)
            for partners, both in zip(_PARTNERS, joined, strict=True):
                for lane, row in zip(partners, _halves(builder, both), strict=True):
                    _update(builder, places[lane], instruction, row)
            if not has_owner:
                return
            total = builder.fadd(builder.fadd(*joined[:2]), builder.fadd(*joined[2:]))
            own = builder.add(values[3], values[4])
            place = builder.gep(data(context, builder, signature, values, 0), [own])
            _update(builder, place, "fadd", builder.fadd(*_halves(builder, total)))

        whole = types.int64
        return types.void(array, indices, whole, whole, whole, terms), build

    return intrinsic(update)


# Add four vectors of terms to the owner's row, and take them from, or add them to, the others'.
add_opposite, add_to_both = _pair_update("fsub"), _pair_update("fadd")
add_to_rows = _pair_update("fadd", has_owner=False)


@intrinsic
def add_to_entries(typing: Any, array: Any, indices: Any, at: Any, offset: Any, terms: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        for lane, place in enumerate(_places(context, builder, signature, values)):
            _update(builder, place, "fadd", builder.extract_element(values[4], _INT32(lane)))

    return types.void(array, indices, types.int64, types.int64, vector), build


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start to bring array[index] into the second-level cache. Any index is safe."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        place = builder.gep(data(context, builder, signature, values, 0), [values[1]])
        place = builder.bitcast(place, cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [place.type, _INT32, _INT32, _INT32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [place, _INT32(0), _INT32(2), _INT32(1)])

    return types.void(array, types.int64), build


@intrinsic
def total(typing: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value = values[0]
        while value.type.count > 1:
            value = builder.fadd(*_halves(builder, value))
        return builder.extract_element(value, _INT32(0))

    return types.float64(value), build
