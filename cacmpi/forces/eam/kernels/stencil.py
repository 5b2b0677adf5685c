"""The two passes of the embedded-atom force under a stencil.

Every term has the bits that the pair list would give it. The second pass looks its slopes up
again, since keeping them for eight lanes would leave the cache.
"""

from typing import Any

import numpy as np

from cacmpi.arrays import Floats, Ints
from cacmpi.forces.eam.kernels.splines import (
    Tables,
    cubic,
    locate,
    out_of_range,
    quadratic,
    squared,
    table_of,
    tension,
)
from cacmpi.forces.eam.kernels.walk import (
    SLOPE,
    SPECIES,
    SUMS,
    Bonds,
    Scratch,
    Stencil,
    X,
    Y,
    Z,
    choose_bonds,
    fetch,
    find_ends,
    owner,
    partners,
    place_of,
)
from cacmpi.kernels.jit import inline, routine
from cacmpi.kernels.packing import store_indices
from cacmpi.kernels.rows import add_to_entries, add_to_rows, gather_wide, prefetch
from cacmpi.kernels.simd import LANES, WHOLE, fused, lanes_below, load, splat, store
from cacmpi.kernels.threads import acquire, release, share, threaded
from cacmpi.kernels.wide import WIDE, load_each, load_wide, splat_each, vectors_of
from cacmpi.md.kernels.layout import DENSITY, FORCE, Box

KEPT = 4 * LANES  # for a bond
_T, _DX, _DY, _DZ = (n * WIDE * LANES for n in range(4))  # in what a wide vector keeps


@inline
def _separations(scratch: Scratch, bonds: Bonds, bond: int, position: Any) -> Any:
    dx = load_each(scratch.buffer, scratch.others, bond, X) - position[0]
    dy = (
        load_each(scratch.buffer, scratch.others, bond, Y) - position[1] + splat_each(bonds.y, bond)
    )
    dz = (
        load_each(scratch.buffer, scratch.others, bond, Z) - position[2] + splat_each(bonds.z, bond)
    )
    return dx, dy, dz


@inline
def _in_range(tables: Tables, stencil: Stencil, site: int, position: Any, doubtful: int) -> int:
    """A bit for each doubtful bond that is in range in some lane."""
    scratch, bits = stencil.scratch, 0
    find_ends(stencil, scratch.doubtful, site, 0, doubtful + WIDE - 1)
    for bond in range(0, doubtful, WIDE):
        dx, dy, dz = _separations(scratch, scratch.doubtful, bond, position)
        squares = vectors_of(squared(tables, dx, dy, dz))
        for part in range(WIDE):
            bits |= (lanes_below(squares[part], out_of_range(tables)) != 0) << bond + part
    return bits


@inline
def locate_bonds(
    tables: Tables, scratch: Scratch, own: int, position: Any, count: int, forces: bool, alloy: bool
) -> None:
    """A loop of its own, so that the rows are known well before they are loaded."""
    species = load(scratch.buffer, own + SPECIES)
    for bond in range(0, count, WIDE):
        dx, dy, dz = _separations(scratch, scratch.near, bond, position)
        squares = squared(tables, dx, dy, dz)
        if alloy:
            others = load_each(scratch.buffer, scratch.others, bond, SPECIES)
            row, t = locate(tables, squares, table_of(tables, species, others))
        else:
            row, t = locate(tables, squares, splat(WHOLE))
        store_indices(scratch.rows, bond * LANES, row, 2 + alloy)
        store(scratch.kept, bond * KEPT + _T, t)
        if forces:
            store(scratch.kept, bond * KEPT + _DX, dx)
            store(scratch.kept, bond * KEPT + _DY, dy)
            store(scratch.kept, bond * KEPT + _DZ, dz)


@inline
def sum_densities(tables: Tables, scratch: Scratch, own: int, count: int, alloy: bool) -> None:
    buffer, grid, total = scratch.buffer, splat(tables.density_grid), splat(0.0)
    for bond in range(0, count, WIDE):
        t = load_wide(scratch.kept, bond * KEPT + _T)
        density = cubic(gather_wide(tables.densities, scratch.rows, bond * LANES, 0), t)
        given = received = vectors_of(density + grid - grid)
        if alloy:
            density = cubic(gather_wide(tables.densities, scratch.rows, bond * LANES, 4), t)
            given = vectors_of(density + grid - grid)
        for part in range(WIDE):
            other = np.int64(scratch.others[np.uint64(bond + part)]) + SUMS
            store(buffer, other, load(buffer, other) + given[part])
            total = total + received[part]
    store(buffer, own + SUMS, load(buffer, own + SUMS) + total)


@inline
def sum_forces(tables: Tables, scratch: Scratch, own: int, count: int, alloy: bool) -> None:
    """The sums start from the grid's constant, so each product is rounded as it is added.

    A partner's gets the opposite sign; the owner's is turned round to match.
    """
    buffer, kept, grid = scratch.buffer, scratch.kept, splat(tables.force_grid)
    slope, x, y, z = load(buffer, own + SLOPE), grid, grid, grid
    for bond in range(0, count, WIDE):
        t = load_wide(kept, bond * KEPT + _T)
        c = gather_wide(tables.slopes, scratch.rows, bond * LANES, 0)
        given = received = quadratic(c[0], c[2], t)
        pull = quadratic(c[1], c[3], t)
        if alloy:
            c = gather_wide(tables.slopes, scratch.rows, bond * LANES, 4)
            given = quadratic(c[0], c[2], t)
        slopes = load_each(buffer, scratch.others, bond, SLOPE)
        tensions = vectors_of(tension(slope, slopes, received, given, pull, alloy))
        for part in range(WIDE):
            other, at = np.int64(scratch.others[np.uint64(bond + part)]), bond * KEPT + part * LANES
            g, dx = tensions[part], load(kept, at + _DX)
            dy, dz = load(kept, at + _DY), load(kept, at + _DZ)
            x, y, z = fused(g, dx, x), fused(g, dy, y), fused(g, dz, z)
            store(buffer, other + SUMS + X, fused(g, dx, load(buffer, other + SUMS + X)))
            store(buffer, other + SUMS + Y, fused(g, dy, load(buffer, other + SUMS + Y)))
            store(buffer, other + SUMS + Z, fused(g, dz, load(buffer, other + SUMS + Z)))
    store(buffer, own + SUMS + X, load(buffer, own + SUMS + X) - (x - grid))
    store(buffer, own + SUMS + Y, load(buffer, own + SUMS + Y) - (y - grid))
    store(buffer, own + SUMS + Z, load(buffer, own + SUMS + Z) - (z - grid))


@inline
def _add_column(
    work: Floats, tables: Tables, stencil: Stencil, column: int, forces: bool, alloy: bool
) -> None:
    sites, scratch = len(stencil.plane.keys), stencil.scratch
    sure, doubtful = choose_bonds(tables, stencil, column)
    coming = stencil.rows[(min(column + 1, stencil.columns - 1) + stencil.reach) * sites * LANES :]
    for site in range(sites):
        for part in range(LANES):
            prefetch(work, coming[np.uint64(site * LANES + part)])
        own, position = owner(stencil, column, site)
        if not forces:
            bits = _in_range(tables, stencil, site, position, doubtful)
            stencil.in_range[np.uint64(column * sites + site)] = bits
        count = partners(stencil, column, site, sure)
        locate_bonds(tables, scratch, own, position, count, forces, alloy)
        if forces:
            sum_forces(tables, scratch, own, count, alloy)
        else:
            sum_densities(tables, scratch, own, count, alloy)


@inline
def _deliver(work: Floats, tables: Tables, stencil: Stencil, column: int, forces: bool) -> None:
    sums, sites = stencil.scratch.buffer[SUMS:], len(stencil.plane.keys)
    grid = splat(tables.force_grid)
    for site in range(sites):
        at, own = (column * sites + site) * LANES, place_of(stencil, column, site)
        if forces:
            x, y, z = load(sums, own + X), load(sums, own + Y), load(sums, own + Z)
            add_to_rows(
                work, stencil.rows, at, FORCE, 0, (grid - x, grid - y, grid - z, splat(0.0))
            )
        else:
            add_to_entries(work, stencil.rows, at, DENSITY, load(sums, own))


@inline
def _walk(
    work: Floats,
    box: Box,
    tables: Tables,
    stencil: Stencil,
    forces: bool,
    part: tuple[int, int],
    lock: Ints,
) -> None:
    """Along that `part` of the columns. Others may be walked meanwhile, if there is a `lock`."""
    (sums, start), (first, stop) = (3, tables.force_grid) if forces else (1, 0.0), part
    for column in range(first - stencil.reach, stop + stencil.reach):
        if column < stop:
            fetch(work, box, stencil, column + stencil.reach, sums, start)
        if first <= column < stop and tables.species > 1:
            _add_column(work, tables, stencil, column, forces, True)
        elif first <= column < stop:
            _add_column(work, tables, stencil, column, forces, False)
        if column >= first:
            if len(lock):
                acquire(lock)
            _deliver(work, tables, stencil, column, forces)
            if len(lock):
                release(lock)


@routine
def add_stencil_densities(
    work: Floats, box: Box, tables: Tables, stencil: Stencil, part: tuple[int, int], lock: Ints
) -> None:
    _walk(work, box, tables, stencil, False, part, lock)


@routine
def add_stencil_forces(
    work: Floats, box: Box, tables: Tables, stencil: Stencil, part: tuple[int, int], lock: Ints
) -> None:
    _walk(work, box, tables, stencil, True, part, lock)


@inline
def _own_bonds(bonds: Bonds, thread: int) -> Bonds:
    return Bonds(bonds.spans[thread], bonds.keys[thread], bonds.y[thread], bonds.z[thread])


@threaded
def walk_on_threads(
    thread: int,
    threads: int,
    work: Floats,
    box: Box,
    tables: Tables,
    stencil: Stencil,
    each: Scratch,
    forces: bool,
    lock: Ints,
) -> None:
    """One of the two passes. The arrays of `each` have a row for each thread."""
    near, doubtful = _own_bonds(each.near, thread), _own_bonds(each.doubtful, thread)
    rest = each.others[thread], each.rows[thread], each.kept[thread]
    scratch = Scratch(each.buffer[thread], each.bounds[thread], near, doubtful, *rest)
    own, part = Stencil(*stencil[:-1], scratch), share(thread, threads, 0, stencil.columns)
    if part[0] < part[1] and forces:
        add_stencil_forces(work, box, tables, own, part, lock)
    elif part[0] < part[1]:
        add_stencil_densities(work, box, tables, own, part, lock)
