"""Between and after the passes over clusters: each thread completes the sums of its own."""

import numpy as np

from cacmpi.arrays import Array
from cacmpi.forces.eam.kernels.clusters import ENERGY_UNIT, FORCE_UNIT, SCALAR, SingleTables
from cacmpi.forces.eam.kernels.splines import embedding
from cacmpi.kernels.jit import inline
from cacmpi.kernels.threads import share, threaded
from cacmpi.kernels.words import WORDS, every_lane, load_wholes, store_rows, store_words, to_floats
from cacmpi.md.clusters.kernels.layout import (
    CLUSTER,
    KIND,
    SLOPE,
    SUMS,
    Clusters,
    Visits,
    X,
    Y,
    Z,
    foreign_sums,
)


@inline
def _collect(
    thread: int, threads: int, count: int, visits: Visits, sums: Array, low: int, high: int
) -> tuple[int, int]:
    """Take the words low..high of what other threads have for this one's clusters; return those."""
    first, stop = share(thread, threads, 0, count)
    for other in range(threads):
        foreign = visits.foreign[other]
        for number in range(visits.foreign_counts[other]):
            cluster = np.int64(foreign[np.uint64(number)])
            if first <= cluster < stop:
                source = foreign_sums(visits, other, number) * SUMS
                for at in range(low, high, WORDS):
                    total = load_wholes(sums, cluster * SUMS + at) + load_wholes(sums, source + at)
                    store_words(sums, cluster * SUMS + at, total)
                    store_words(sums, source + at, every_lane(0))
    return first, stop


@inline
def _write_rows(sums: Array, cluster: int, unit: float, scalar_unit: float, out: Array) -> None:
    at, scale = cluster * SUMS, every_lane(unit)
    x, y = to_floats(load_wholes(sums, at + X)), to_floats(load_wholes(sums, at + Y))
    z, scalar = to_floats(load_wholes(sums, at + Z)), to_floats(load_wholes(sums, at + SCALAR))
    store_rows(out, at, (x * scale, y * scale, z * scale, scalar * every_lane(scalar_unit)))


@threaded
def embed(
    thread: int,
    threads: int,
    clusters: Clusters,
    visits: Visits,
    tables: SingleTables,
    sums: Array,
    slopes: Array,
) -> None:
    """Make each atom's SLOPE its F′. `slopes` is the clusters' words, seen as floats."""
    first, stop = _collect(thread, threads, len(clusters.masks), visits, sums, SCALAR, SUMS)
    for cluster in range(first, stop):
        for lane in range(WORDS):
            at = cluster * CLUSTER + lane
            density = sums[np.uint64(cluster * SUMS + SCALAR + lane)] * tables.density_unit
            species = clusters.words[np.uint64(at + KIND)]
            slopes[np.uint64(at + SLOPE)] = embedding(tables, species, density)[1]


@threaded
def write_forces(
    thread: int,
    threads: int,
    clusters: Clusters,
    visits: Visits,
    tables: SingleTables,
    sums: Array,
    out: Array,
) -> None:
    """`out` is flat (place, 4): the force in eV/Å, and the density."""
    first, stop = _collect(thread, threads, len(clusters.masks), visits, sums, 0, SCALAR)
    for cluster in range(first, stop):
        _write_rows(sums, cluster, FORCE_UNIT, tables.density_unit, out)


@threaded
def write_bonds(
    thread: int,
    threads: int,
    clusters: Clusters,
    visits: Visits,
    tables: SingleTables,
    sums: Array,
    forces: Array,
    out: Array,
) -> None:
    """`out` is flat (place, 4): the virials and the energy, eV. `forces` has the densities."""
    first, stop = _collect(thread, threads, len(clusters.masks), visits, sums, 0, SUMS)
    for cluster in range(first, stop):
        _write_rows(sums, cluster, ENERGY_UNIT, ENERGY_UNIT, out)
        for lane in range(WORDS):
            at, species = (
                cluster * SUMS + 4 * lane + 3,
                clusters.words[cluster * CLUSTER + KIND + lane],
            )
            out[at] += embedding(tables, species, np.float64(forces[at]))[0]
