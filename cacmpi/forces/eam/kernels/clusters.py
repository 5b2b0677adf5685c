"""The passes of the embedded-atom force over clusters, in mixed precision.

Each pass takes one cluster at a time, in three loops. The first packs the distances that are in
range into a *stream*, the second turns them into values from the tables with every lane in use, and
the third spreads those values over the lanes that they came from. A pair's term is computed in
single precision and rounded to a whole number, so sums are exact in any order.
"""

from typing import Any, NamedTuple

import numpy as np

from cacmpi.arrays import Array, Floats
from cacmpi.kernels.jit import inline
from cacmpi.kernels.simd import count_bits
from cacmpi.kernels.threads import share, threaded
from cacmpi.kernels.words import (
    ALL,
    WORDS,
    as_floats,
    as_wholes,
    below,
    choose,
    compress,
    every_lane,
    expand,
    load_floats,
    load_wholes,
    look_up,
    multiply_add,
    store_words,
    sum_each,
    to_floats,
    to_wholes,
)
from cacmpi.md.clusters.kernels.layout import (
    CLUSTER,
    KIND,
    MASK_BITS,
    SLOPE,
    SUMS,
    Clusters,
    Scales,
    Visits,
    X,
    Y,
    Z,
    position_of,
    separations,
    squared,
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
    streams: Array  # (thread, 4, room): the stream, two more for values, and starts of rows
    totals: Array  # (thread, 3 · WORDS · WORDS): each atom's sums, by lane


@inline
def _stream_scale(scales: Scales, tables: SingleTables) -> float:
    """From `squared` to a row and its t, as one whole number."""
    return scales.units[0] ** 2 * tables.scale * (1 << tables.bits)


@inline
def _streamed(
    scales: Scales, tables: SingleTables, words: Array, own: int, other: int, r2: Any, alloy: bool
) -> Any:
    """What the stream holds of these pairs. Only an alloy's rows need more than r²."""
    if not alloy:
        return as_wholes(r2)
    kinds = load_wholes(words, other + KIND) + every_lane(own)
    first = kinds * every_lane(tables.rows << tables.bits)
    return to_wholes(r2 * every_lane(_stream_scale(scales, tables))) + first


@inline
def _locate(scales: Scales, tables: SingleTables, streams: Array, count: int, alloy: bool) -> None:
    """Replace the stream by t. A loop of its own, so that rows are known before they are loaded."""
    stream, bits, scale = streams[0], tables.bits, _stream_scale(scales, tables)
    last = every_lane(tables.rows - 1 << bits)
    store_words(
        stream,
        count,
        last if alloy else as_wholes(every_lane(((tables.rows - 0.5) * (1 << bits)) / scale)),
    )
    for at in range(0, count, WORDS):
        word = load_wholes(stream, at)
        if not alloy:
            word = to_wholes(as_floats(word) * every_lane(scale))
        store_words(streams[3], at, word >> every_lane(bits) << every_lane(2 + alloy))
        within = to_floats(word & every_lane((1 << bits) - 1))
        store_words(stream, at, multiply_add(within, every_lane(1 / (1 << bits)), every_lane(-0.5)))


@inline
def _cubic(c: Any, t: Any) -> Any:
    return to_wholes(multiply_add(multiply_add(multiply_add(c[3], t, c[2]), t, c[1]), t, c[0]))


@inline
def _quadratic(constant: Any, word: Any, t: Any) -> Any:
    """The whole word is the linear coefficient. Its last bits are the first of the other."""
    square = as_floats(as_wholes(word) << every_lane(32 - LOW_BITS))
    return multiply_add(multiply_add(square, t, word), t, constant)


@inline
def _partner(partners: Array, entry: int, which: int) -> int:
    return np.int64(partners[np.uint64((entry >> MASK_BITS) + which)])  # type: ignore[return-value]


@inline
def _spread(stream: Array, at: int, mask: int) -> Any:
    return expand(load_floats(stream, at), mask)


@inline
def _add(sums: Array, at: int, term: Any) -> None:
    store_words(sums, at, load_wholes(sums, at) + term)


@inline
def _scalars(
    thread: int,
    threads: int,
    scales: Scales,
    clusters: Clusters,
    visits: Visits,
    tables: SingleTables,
    table: Array,
    work: Work,
    alloy: bool,
) -> int:
    first, stop = share(thread, threads, 0, len(clusters.masks))
    words, entries, near, sums = (
        clusters.words,
        visits.entries[thread],
        work.near[thread],
        work.sums,
    )
    streams, totals, zero = work.streams[thread], work.totals[thread], every_lane(0)
    limit = every_lane((tables.rows - 1) / tables.scale / scales.units[0] ** 2)
    partners, listed, kept, marks = visits.partners[thread], 0, 0, zero
    for at in range(first * SUMS, stop * SUMS, WORDS):
        store_words(sums, at, zero)
    for cluster in range(first, stop):
        # 1. The pairs in range.
        count, visit = 0, kept
        for lane in range(WORDS):
            own, place = cluster * CLUSTER + lane, np.uint64(cluster * WORDS + lane)
            position, kind = position_of(words, own), words[np.uint64(own + KIND)] * tables.species
            end, before = listed + np.int64(visits.counts[place]), kept
            while listed < end:
                entry, listed = np.int64(entries[np.uint64(listed)]), listed + 1
                other = _partner(partners, entry, 0)
                r2 = squared(scales, separations(words, other, position))
                mask = below(r2, limit, entry)
                word = _streamed(scales, tables, words, kind, other, r2, alloy)
                store_words(streams[0], count, compress(word, mask))
                near[np.uint64(kept)] = entry & ~ALL | mask
                count, kept = count + count_bits(mask), kept + (mask != 0)
            work.counts[place] = kept - before
        # 2. What each gives to its two ends.
        _locate(scales, tables, streams, count, alloy)
        for at in range(0, count, WORDS):
            t, c = load_floats(streams[0], at), look_up(table, 0, streams[3], at)
            store_words(streams[0], at, _cubic(c, t))
            marks = marks | as_wholes(c[3])
            if alloy:
                store_words(streams[1], at, _cubic(look_up(table, 4, streams[3], at), t))
        # 3. Their sums.
        count = 0
        for lane in range(WORDS):
            total, end = zero, visit + np.int64(work.counts[np.uint64(cluster * WORDS + lane)])
            while visit < end:
                entry, visit = np.int64(near[np.uint64(visit)]), visit + 1
                given = received = choose(
                    entry, as_wholes(_spread(streams[0], count, entry & ALL)), zero
                )
                if alloy:
                    given = choose(entry, as_wholes(_spread(streams[1], count, entry & ALL)), zero)
                _add(sums, _partner(partners, entry, 1) + SCALAR, given)
                total, count = total + received, count + count_bits(entry & ALL)
            store_words(totals, lane * WORDS, total)
        _add(sums, cluster * SUMS + SCALAR, sum_each(totals, 0))
        partners = partners[2 * np.int64(visits.partner_counts[cluster]) :]
    return below(zero, marks & every_lane(1), ALL)  # type: ignore[no-any-return]


@threaded
def add_scalars(
    thread: int,
    threads: int,
    scales: Scales,
    clusters: Clusters,
    visits: Visits,
    tables: SingleTables,
    table: Array,
    work: Work,
) -> int:
    """Start the sums with the densities or the energies in `table`, and find the `near` visits.

    Returns non-zero if a row of densities that was used is cut off.
    """
    if tables.species > 1:
        return _scalars(thread, threads, scales, clusters, visits, tables, table, work, True)
    return _scalars(thread, threads, scales, clusters, visits, tables, table, work, False)


@inline
def _vectors(
    thread: int,
    threads: int,
    scales: Scales,
    clusters: Clusters,
    visits: Visits,
    tables: SingleTables,
    work: Work,
    alloy: bool,
    virials: bool,
) -> None:
    first, stop = share(thread, threads, 0, len(clusters.masks))
    words, near, sums, units = clusters.words, work.near[thread], work.sums, scales.units
    streams, totals, zero = work.streams[thread], work.totals[thread], every_lane(0)
    partners, kept = visits.partners[thread], 0
    # A term is the bond's (dE/dr)/r times d, or for a virial times −d²/2.
    scale = every_lane(-0.5 * units[0] ** 2 / ENERGY_UNIT if virials else units[0] / FORCE_UNIT)
    ratio_y = every_lane(scales.ratios[0] if virials else units[1] / units[0])
    ratio_z = every_lane(scales.ratios[1] if virials else units[2] / units[0])
    for cluster in range(first, stop):
        # 1. The distances again: keeping them would take more memory than all else.
        count, visit = 0, kept
        for lane in range(WORDS):
            own = cluster * CLUSTER + lane
            position, kind = position_of(words, own), words[np.uint64(own + KIND)] * tables.species
            end = kept + np.int64(work.counts[np.uint64(cluster * WORDS + lane)])
            while kept < end:
                entry, kept = np.int64(near[np.uint64(kept)]), kept + 1
                other = _partner(partners, entry, 0)
                r2 = squared(scales, separations(words, other, position))
                word = _streamed(scales, tables, words, kind, other, r2, alloy)
                store_words(streams[0], count, compress(word, entry & ALL))
                count += count_bits(entry & ALL)
        # 2. The slopes of the density received, of φ, and of the density given.
        _locate(scales, tables, streams, count, alloy)
        for at in range(0, count, WORDS):
            t, c = load_floats(streams[0], at), look_up(tables.slopes, 0, streams[3], at)
            store_words(streams[0], at, _quadratic(c[0], c[2], t) * scale)
            store_words(streams[1], at, _quadratic(c[1], c[3], t) * scale)
            if alloy:
                c = look_up(tables.slopes, 4, streams[3], at)
                store_words(streams[2], at, _quadratic(c[0], c[2], t) * scale)
        # 3. The sums. A term has the same bits from either end of its pair.
        count = 0
        for lane in range(WORDS):
            own = cluster * CLUSTER + lane
            position = position_of(words, own)
            slope = as_floats(every_lane(words[np.uint64(own + SLOPE)]))
            end = visit + np.int64(work.counts[np.uint64(cluster * WORDS + lane)])
            sum_x = sum_y = sum_z = zero
            while visit < end:
                entry, visit = np.int64(near[np.uint64(visit)]), visit + 1
                other, at, mask = (
                    _partner(partners, entry, 0),
                    _partner(partners, entry, 1),
                    entry & ALL,
                )
                slopes, received = (
                    load_floats(words, other + SLOPE),
                    _spread(streams[0], count, mask),
                )
                pull = _spread(streams[1], count, mask)
                if alloy:
                    g = slope * received + slopes * _spread(streams[2], count, mask) + pull
                else:
                    g = multiply_add(slope + slopes, received, pull)
                g, (dx, dy, dz) = (
                    choose(mask, g, every_lane(0.0)),
                    separations(words, other, position),
                )
                if virials:
                    dx, dy, dz = dx * dx, dy * dy, dz * dz
                x, y, z = (
                    to_wholes(g * dx),
                    to_wholes(g * ratio_y * dy),
                    to_wholes(g * ratio_z * dz),
                )
                _add(sums, at + X, x if virials else zero - x)
                _add(sums, at + Y, y if virials else zero - y)
                _add(sums, at + Z, z if virials else zero - z)
                sum_x, sum_y, sum_z, count = (
                    sum_x + x,
                    sum_y + y,
                    sum_z + z,
                    count + count_bits(mask),
                )
            store_words(totals, (X + lane) * WORDS, sum_x)
            store_words(totals, (Y + lane) * WORDS, sum_y)
            store_words(totals, (Z + lane) * WORDS, sum_z)
        for axis in (X, Y, Z):
            _add(sums, cluster * SUMS + axis, sum_each(totals, axis * WORDS))
        partners = partners[2 * np.int64(visits.partner_counts[cluster]) :]


@threaded
def add_forces(
    thread: int,
    threads: int,
    scales: Scales,
    clusters: Clusters,
    visits: Visits,
    tables: SingleTables,
    work: Work,
) -> None:
    """Once every atom's SLOPE is its F′."""
    if tables.species > 1:
        _vectors(thread, threads, scales, clusters, visits, tables, work, True, False)
    else:
        _vectors(thread, threads, scales, clusters, visits, tables, work, False, False)


@threaded
def add_virials(
    thread: int,
    threads: int,
    scales: Scales,
    clusters: Clusters,
    visits: Visits,
    tables: SingleTables,
    work: Work,
) -> None:
    """A bond gives half to each end."""
    _vectors(thread, threads, scales, clusters, visits, tables, work, tables.species > 1, True)
