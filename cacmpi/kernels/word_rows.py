"""Transposing between vectors of words and rows in memory, such as a table's coefficients."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from cacmpi.kernels.jit import intrinsic
from cacmpi.kernels.simd import shuffle
from cacmpi.kernels.wide import data
from cacmpi.kernels.words import WHOLES, WORDS, address, floats, wholes

_INT64 = ir.IntType(64)


def _interleaved(builder: Any, vectors: list[Any]) -> list[Any]:
    """Transpose four vectors within each group of four lanes."""

    def mix(a: Any, b: Any, lanes: tuple[int, ...]) -> Any:
        groups = range(0, WORDS, 4)
        return shuffle(builder, a, b, [g + n % 4 + WORDS * (n // 4) for g in groups for n in lanes])

    halves = [
        (mix(vectors[0], vectors[1], lanes), mix(vectors[2], vectors[3], lanes))
        for lanes in ((0, 4, 1, 5), (2, 6, 3, 7))
    ]
    return [mix(*half, lanes) for half in halves for lanes in ((0, 1, 4, 5), (2, 3, 6, 7))]


def _rows(context: Any, builder: Any, signature: Any, values: Any, lanes: range, size: int) -> Any:
    """Side by side, these lanes' rows of that size, for the arguments (table, starts, at)."""
    if len(lanes) > 1:
        halves = lanes[: len(lanes) // 2], lanes[len(lanes) // 2 :]
        low, high = (_rows(context, builder, signature, values, half, size) for half in halves)
        return shuffle(builder, low, high, range(size * len(lanes)))
    table, starts = (data(context, builder, signature, values, which) for which in (0, 1))
    start = builder.load(builder.gep(builder.gep(starts, [values[2]]), [_INT64(lanes[0])]))
    place = builder.gep(table, [builder.zext(start, _INT64)])
    row = ir.VectorType(ir.FloatType(), size).as_pointer()
    return builder.load(builder.bitcast(place, row), align=4)


@intrinsic
def look_up(typing: Any, table: Any, starts: Any, at: Any) -> Any:
    """Four vectors: table[start] and the three after it, for each of starts[at : at + WORDS]."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = context, builder, signature, values
        found = _interleaved(builder, [_rows(*given, range(n, WORDS, 4), 4) for n in range(4)])
        return context.make_tuple(builder, signature.return_type, found)

    return types.UniTuple(floats, 4)(table, starts, types.int64), build


@intrinsic
def look_up_eight(typing: Any, table: Any, starts: Any, at: Any) -> Any:
    """The same for rows of eight."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given, half = (context, builder, signature, values), WORDS // 2
        first, second = (
            _interleaved(
                builder,
                [_rows(*given, range(n, start + half, 4), 8) for n in range(start, start + 4)],
            )
            for start in (0, half)
        )
        found = [
            shuffle(builder, a, b, [lane for lane in range(2 * WORDS) if lane // 4 % 2 == upper])
            for upper in (0, 1)
            for a, b in zip(first, second, strict=True)
        ]
        return context.make_tuple(builder, signature.return_type, found)

    return types.UniTuple(floats, 8)(table, starts, types.int64), build


@intrinsic
def store_rows(typing: Any, array: Any, index: Any, entries: Any) -> Any:
    """From array[index] on, a row for each lane with its entries of four vectors."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        first = address(context, builder, signature, values, ir.VectorType(ir.FloatType(), 4))
        for lane, rows in enumerate(
            _interleaved(builder, cgutils.unpack_tuple(builder, values[2]))
        ):
            for group in range(0, WORDS, 4):
                row = shuffle(builder, rows, rows, range(group, group + 4))
                builder.store(row, builder.gep(first, [_INT64(group + lane)]), align=4)

    return types.void(array, types.int64, entries), build


@intrinsic
def sum_each(typing: Any, array: Any, index: Any) -> Any:
    """Lane n is the sum over vector n of the WORDS that start at array[index]."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = address(context, builder, signature, values, WHOLES)
        parts = [builder.load(builder.gep(first, [_INT64(n)]), align=4) for n in range(WORDS)]
        while len(parts) > 1:
            parts = [
                builder.add(*(shuffle(builder, a, b, range(odd, 2 * WORDS, 2)) for odd in (0, 1)))
                for a, b in zip(parts[::2], parts[1::2], strict=True)
            ]
        return parts[0]

    return wholes(array, types.int64), build
