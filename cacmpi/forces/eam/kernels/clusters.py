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
from cacmpi.kernels.rows import prefetch
from cacmpi.kernels.simd import count_bits
from cacmpi.kernels.threads import share, threaded
from cacmpi.kernels.words import (
    ALL,
    WORD_BITS,
    WORDS,
    as_floats,
    as_wholes,
    below,
    compress,
    every_lane,
    expand,
    load_floats,
    load_wholes,
    look_up,
    look_up_eight,
    multiply_add,
    store_words,
    sum_each,
    to_floats,
    to_wholes,
)
from cacmpi.md.clusters.kernels.layout import (
    CLUSTER,
    KIND,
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
def _padded(count: int) -> int:
    """The room that a saved stream takes."""
    return (count + 2 * WORDS - 1) // WORDS * WORDS


@inline
def _locate(
    scales: Scales, tables: SingleTables, stream: Array, count: int, streams: Array, alloy: bool
) -> None:
    """Put t in streams[0]. A loop of its own, so that rows are known before they are loaded."""
    bits, scale = tables.bits, _stream_scale(scales, tables)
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
def _cubic(c: Any, t: Any) -> Any:
    return to_wholes(multiply_add(multiply_add(multiply_add(c[3], t, c[2]), t, c[1]), t, c[0]))


@inline
def _quadratic(constant: Any, word: Any, t: Any) -> Any:
    """The whole word is the linear coefficient. Its last bits are the first of the other."""
    square = as_floats(as_wholes(word) << every_lane(32 - LOW_BITS))
    return multiply_add(multiply_add(square, t, word), t, constant)


@inline
def _visit(entries: Array, partners: Array, at: int) -> tuple[int, int, int]:
    """Its mask, and where its partner's words and sums start."""
    mask, number = entries[np.uint64(2 * at)], np.uint64(entries[np.uint64(2 * at + 1)])
    return np.int64(mask), np.int64(partners[number]), np.int64(partners[number + np.uint64(1)])  # type: ignore[return-value]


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
    partners, room, listed, kept, marks = visits.partners[thread], work.saved[thread], 0, 0, zero
    for at in range(first * SUMS, stop * SUMS, WORDS):
        store_words(sums, at, zero)
    for cluster in range(first, stop):
        if not visits.partner_counts[cluster]:
            continue
        # 1. The pairs in range.
        count, visit, fits = 0, kept, len(room) >= streams.shape[1]
        stream = room if fits else streams[0]
        for lane in range(WORDS):
            own, place = cluster * CLUSTER + lane, np.uint64(cluster * WORDS + lane)
            position, kind = position_of(words, own), words[np.uint64(own + KIND)] * tables.species
            end, before = listed + np.int64(visits.counts[place]), kept
            while listed < end:
                mask, other, _ = _visit(entries, partners, listed)
                near[np.uint64(2 * kept + 1)] = entries[np.uint64(2 * listed + 1)]
                r2 = squared(scales, separations(words, other, position))
                near[np.uint64(2 * kept)] = mask = below(r2, limit, mask)
                word = _streamed(scales, tables, words, kind, other, r2, alloy)
                store_words(stream, count, compress(word, mask))
                found, listed = count_bits(mask), listed + 1
                count, kept = count + found, kept + (found + WORDS - 1 >> WORD_BITS)
            work.counts[place] = kept - before
        # 2. What each gives to its two ends.
        _locate(scales, tables, stream, count, streams, alloy)
        work.lengths[cluster], room = count if fits else -1, room[_padded(count) * fits :]
        for at in range(0, count, WORDS):
            t = load_floats(streams[0], at)
            if alloy:
                both = look_up_eight(table, streams[3], at)
                c = both[:4]
                store_words(streams[1], at, _cubic(both[4:], t))
            else:
                c = look_up(table, streams[3], at)
            store_words(streams[0], at, _cubic(c, t))
            marks = marks | as_wholes(c[3])
        # 3. Their sums.
        count = 0
        for lane in range(WORDS):
            total, end = zero, visit + np.int64(work.counts[np.uint64(cluster * WORDS + lane)])
            while visit < end:
                mask, _, at = _visit(near, partners, visit)
                received = as_wholes(expand(streams[0], count, mask))
                _add(
                    sums,
                    at + SCALAR,
                    as_wholes(expand(streams[1], count, mask)) if alloy else received,
                )
                total, count, visit = total + received, count + count_bits(mask), visit + 1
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
    partners, room, visit = visits.partners[thread], work.saved[thread], 0
    # A term is the bond's (dE/dr)/r times d, or for a virial times −d²/2.
    scale = every_lane(-0.5 * units[0] ** 2 / ENERGY_UNIT if virials else units[0] / FORCE_UNIT)
    ratio_y = every_lane(scales.ratios[0] if virials else units[1] / units[0])
    ratio_z = every_lane(scales.ratios[1] if virials else units[2] / units[0])
    for cluster in range(first, stop):
        if not visits.partner_counts[cluster]:
            continue
        # 1. The stream again, unless it was saved.
        fits, count, kept = (
            work.lengths[cluster] >= 0,
            max(work.lengths[cluster], 0),
            visit,
        )
        stream, room = room if fits else streams[0], room[_padded(count) * fits :]
        for lane in range(0 if fits else WORDS):
            own = cluster * CLUSTER + lane
            position, kind = position_of(words, own), words[np.uint64(own + KIND)] * tables.species
            end = kept + np.int64(work.counts[np.uint64(cluster * WORDS + lane)])
            while kept < end:
                mask, other, _ = _visit(near, partners, kept)
                r2 = squared(scales, separations(words, other, position))
                word = _streamed(scales, tables, words, kind, other, r2, alloy)
                store_words(streams[0], count, compress(word, mask))
                count, kept = count + count_bits(mask), kept + 1
        # 2. The slopes of the density received, of φ, and of the density given.
        _locate(scales, tables, stream, count, streams, alloy)
        for at in range(0, count, WORDS):
            t = load_floats(streams[0], at)
            if alloy:
                both = look_up_eight(tables.slopes, streams[3], at)
                c = both[:4]
                store_words(streams[2], at, _quadratic(both[4], both[6], t) * scale)
            else:
                c = look_up(tables.slopes, streams[3], at)
            store_words(streams[0], at, _quadratic(c[0], c[2], t) * scale)
            store_words(streams[1], at, _quadratic(c[1], c[3], t) * scale)
        # 3. The sums. A term has the same bits from either end of its pair.
        count = 0
        for lane in range(WORDS):
            own = cluster * CLUSTER + lane
            position = position_of(words, own)
            slope = as_floats(every_lane(words[np.uint64(own + SLOPE)]))
            end = visit + np.int64(work.counts[np.uint64(cluster * WORDS + lane)])
            sum_x = sum_y = sum_z = zero
            while visit < end:
                mask, other, at = _visit(near, partners, visit)
                slopes = load_floats(words, other + SLOPE)
                received, pull = expand(streams[0], count, mask), expand(streams[1], count, mask)
                if alloy:
                    g = slope * received + slopes * expand(streams[2], count, mask) + pull
                else:
                    g = multiply_add(slope + slopes, received, pull)
                dx, dy, dz = separations(words, other, position)
                if virials:
                    dx, dy, dz = dx * dx, dy * dy, dz * dz
                x, y, z = (
                    to_wholes(g * dx),
                    to_wholes(g * ratio_y * dy),
                    to_wholes(g * ratio_z * dz),
                )
                _add(sums, at + X, x)
                _add(sums, at + Y, y)
                _add(sums, at + Z, z)
                sum_x, sum_y, sum_z = sum_x + x, sum_y + y, sum_z + z
                count, visit = count + count_bits(mask), visit + 1
            store_words(totals, (X + lane) * WORDS, sum_x)
            store_words(totals, (Y + lane) * WORDS, sum_y)
            store_words(totals, (Z + lane) * WORDS, sum_z)
        for axis in (X, Y, Z):
            total = sum_each(totals, axis * WORDS)
            _add(sums, cluster * SUMS + axis, total if virials else zero - total)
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
