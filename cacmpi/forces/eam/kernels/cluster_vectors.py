"""The second pass over clusters: the forces, or the virials."""

from typing import Any

import numpy as np

from cacmpi.forces.eam.kernels.streams import (
    ENERGY_UNIT,
    FORCE_UNIT,
    LOW_BITS,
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
    WORDS,
    as_floats,
    as_wholes,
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


@inline
def _quadratic(constant: Any, word: Any, t: Any) -> Any:
    """The whole word is the linear coefficient. Its last bits are the first of the other."""
    square = as_floats(as_wholes(word) << every_lane(32 - LOW_BITS))
    return multiply_add(multiply_add(square, t, word), t, constant)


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
        stream, room = room if fits else streams[0], room[padded(count) * fits :]
        for lane in range(0 if fits else WORDS):
            own = cluster * CLUSTER + lane
            position, kind = position_of(words, own), words[np.uint64(own + KIND)] * tables.species
            end = kept + np.int64(work.counts[np.uint64(cluster * WORDS + lane)])
            while kept < end:
                mask, other, _ = visit_at(near, partners, kept)
                r2 = squared(scales, separations(words, other, position))
                word = streamed(scales, tables, words, kind, other, r2, alloy)
                store_words(streams[0], count, compress(word, mask))
                count, kept = count + count_bits(mask), kept + 1
        # 2. The slopes of the density received, of φ, and of the density given.
        locate_stream(scales, tables, stream, count, streams, alloy)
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
                mask, other, at = visit_at(near, partners, visit)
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
                add_to(sums, at + X, x)
                add_to(sums, at + Y, y)
                add_to(sums, at + Z, z)
                sum_x, sum_y, sum_z = sum_x + x, sum_y + y, sum_z + z
                count, visit = count + count_bits(mask), visit + 1
            store_words(totals, (X + lane) * WORDS, sum_x)
            store_words(totals, (Y + lane) * WORDS, sum_y)
            store_words(totals, (Z + lane) * WORDS, sum_z)
        for axis in (X, Y, Z):
            total = sum_each(totals, axis * WORDS)
            add_to(sums, cluster * SUMS + axis, total if virials else zero - total)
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
