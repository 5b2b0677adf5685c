"""What the passes of the embedded-atom force over clusters share. They are in mixed precision.

Each pass takes one cluster at a time, in three loops. The first packs the distances that are in
range into a *stream*, the second turns them into values from the tables with every lane in use, and
the third spreads those values over the lanes that they came from. A pair's term is computed in
single precision and rounded to a whole number, so sums are exact in any order.
"""

from typing import Any, NamedTuple

import numpy as np

from cacmpi.arrays import Array, Floats
from cacmpi.kernels.jit import inline
from cacmpi.kernels.rows import prefetch
from cacmpi.kernels.words import (
    WORDS,
    as_floats,
    as_wholes,
    every_lane,
    load_wholes,
    multiply_add,
    store_words,
    to_floats,
    to_wholes,
)
from cacmpi.md.clusters.kernels.layout import (
    KIND,
    Scales,
)

FORCE_UNIT, ENERGY_UNIT = 2.0**-18, 2.0**-19  # eV/Å and eV in one count of a sum
SCALAR = 3 * WORDS  # in a cluster's sums, after those along x, y and z: the density or the energy
LOW_BITS = 13  # of a word that holds two coefficients: those of the higher power


class SingleTables(NamedTuple):
    """Polynomials in the place t, −½ to ½, within equal intervals of r².

    Each table is flat (own species, other's, row, entry), and its last row is zero. A row has four
    entries, and in an alloy four more for the other atom. The last bit of a row of `densities` is
    set where the potential is too steep for the sums, and was cut off.
    """

    densities: Array  # cubics, in counts of `density_unit`
    slopes: Array  # quadratics of f′/r and φ′/r: their constants, then a word with the rest of each
    energies: Array  # cubics of φ/2, in counts of ENERGY_UNIT
    embedding_slopes: Array  # flat (species, interval, 4): quadratics of F′, from `embedding`
    species: int
    rows: int
    scale: float  # intervals in 1 Å²
    bits: int  # that hold t, in a whole number that has the row above them
    density_unit: float
    embedding: Floats  # as in `Tables`
    embedding_scale: float


class Work(NamedTuple):
    sums: Array  # flat (cluster, SUMS), and then each thread's for its foreign clusters
    near: Array  # the visits that have pairs in range, as their `entries`,
    counts: Array  # (place,) and how many
    saved: Array  # for each thread, the streams of as many of its clusters as fit,
    lengths: Array  # (cluster,) and each one's length; −1 if it was not saved
    streams: Array  # (thread, 4, room): the stream, two more for values, and starts of rows
    totals: Array  # (thread, 3 · WORDS · WORDS): each atom's sums, by lane


@inline
def stream_scale(scales: Scales, tables: SingleTables) -> float:
    """From `squared` to a row and its t, as one whole number."""
    return scales.units[0] ** 2 * tables.scale * (1 << tables.bits)


@inline
def streamed(
    scales: Scales, tables: SingleTables, words: Array, own: int, other: int, r2: Any, alloy: bool
) -> Any:
    """What the stream holds of these pairs. Only an alloy's rows need more than r²."""
    if not alloy:
        return as_wholes(r2)
    kinds = load_wholes(words, other + KIND) + every_lane(own)
    first = kinds * every_lane(tables.rows << tables.bits)
    return to_wholes(r2 * every_lane(stream_scale(scales, tables))) + first


@inline
def padded(count: int) -> int:
    """The room that a saved stream takes."""
    return (count + 2 * WORDS - 1) // WORDS * WORDS


@inline
def locate_stream(
    scales: Scales, tables: SingleTables, stream: Array, count: int, streams: Array, alloy: bool
) -> None:
    """Put t in streams[0]. A loop of its own, so that rows are known before they are loaded."""
    bits, scale = tables.bits, stream_scale(scales, tables)
    last = every_lane(tables.rows - 1 << bits)
    store_words(
        stream,
        count,
        last if alloy else as_wholes(every_lane(((tables.rows - 0.5) * (1 << bits)) / scale)),
    )
    for at in range(0, count, WORDS):
        prefetch(stream, at + 64 * WORDS)  # the next cluster's, if they are saved
        word = load_wholes(stream, at)
        if not alloy:
            word = to_wholes(as_floats(word) * every_lane(scale))
        store_words(streams[3], at, word >> every_lane(bits) << every_lane(2 + alloy))
        within = to_floats(word & every_lane((1 << bits) - 1))
        store_words(
            streams[0], at, multiply_add(within, every_lane(1 / (1 << bits)), every_lane(-0.5))
        )


@inline
def visit_at(entries: Array, partners: Array, at: int) -> tuple[int, int, int]:
    """Its mask, and where its partner's words and sums start."""
    mask, number = entries[np.uint64(2 * at)], np.uint64(entries[np.uint64(2 * at + 1)])
    return np.int64(mask), np.int64(partners[number]), np.int64(partners[number + np.uint64(1)])  # type: ignore[return-value]


@inline
def add_to(sums: Array, at: int, term: Any) -> None:
    store_words(sums, at, load_wholes(sums, at) + term)
