"""The first pass over clusters: the densities, or the pair energies."""

from typing import Any

import numpy as np

from cacmpi.arrays import Array
from cacmpi.forces.eam.kernels.streams import (
    SCALAR,
    SingleTables,
    Work,
    add_to,
    locate_stream,
    padded,
    streamed,
    visit_at,
)
from cacmpi.kernels.jit import inline
from cacmpi.kernels.simd import count_bits
from cacmpi.kernels.threads import share, threaded
from cacmpi.kernels.word_rows import look_up, look_up_eight, sum_each
from cacmpi.kernels.words import (
    ALL,
    WORD_BITS,
    WORDS,
    as_wholes,
    below,
    compress,
    every_lane,
    expand,
    load_floats,
    multiply_add,
    store_words,
    to_wholes,
)
from cacmpi.md.clusters.kernels.layout import (
    CLUSTER,
    KIND,
    SUMS,
    Clusters,
    Scales,
    Visits,
    position_of,
    separations,
    squared,
)


@inline
def _cubic(c: Any, t: Any) -> Any:
    return to_wholes(multiply_add(multiply_add(multiply_add(c[3], t, c[2]), t, c[1]), t, c[0]))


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
                mask, other, _ = visit_at(entries, partners, listed)
                near[np.uint64(2 * kept + 1)] = entries[np.uint64(2 * listed + 1)]
                r2 = squared(scales, separations(words, other, position))
                near[np.uint64(2 * kept)] = mask = below(r2, limit, mask)
                word = streamed(scales, tables, words, kind, other, r2, alloy)
                store_words(stream, count, compress(word, mask))
                found, listed = count_bits(mask), listed + 1
                count, kept = count + found, kept + (found + WORDS - 1 >> WORD_BITS)
            work.counts[place] = kept - before
        # 2. What each gives to its two ends.
        locate_stream(scales, tables, stream, count, streams, alloy)
        work.lengths[cluster], room = count if fits else -1, room[padded(count) * fits :]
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
                mask, _, at = visit_at(near, partners, visit)
                received = as_wholes(expand(streams[0], count, mask))
                add_to(
                    sums,
                    at + SCALAR,
                    as_wholes(expand(streams[1], count, mask)) if alloy else received,
                )
                total, count, visit = total + received, count + count_bits(mask), visit + 1
            store_words(totals, lane * WORDS, total)
        add_to(sums, cluster * SUMS + SCALAR, sum_each(totals, 0))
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
