"""A stretch of columns whose atoms still sit near their lattice sites, and the walk along it.

The stretch is cut into LANES parts, and each lane of a vector walks along one. All lanes then have
the same partners, in whole vectors: no list, no gather of positions and no nearest image. A
circular buffer holds the columns within reach of the one that the lanes are at.
"""

from typing import Any, NamedTuple

import numpy as np

from cacmpi.arrays import Array, Floats, Ints
from cacmpi.forces.eam.kernels.pair_search import COVERED
from cacmpi.forces.eam.kernels.splines import Tables, out_of_range, squared
from cacmpi.kernels.jit import inline, kernel, routine
from cacmpi.kernels.rows import gather_rows
from cacmpi.kernels.simd import (
    LANES,
    count_bits,
    lane,
    lanes_below,
    larger,
    load,
    smaller,
    splat,
    store,
)
from cacmpi.kernels.wide import WIDE
from cacmpi.md.kernels.layout import ROW, Box, image

# Where a site's vectors start in the buffer. An odd number of them spreads sites over the cache.
X, Y, Z, SLOPE, SUMS, SPECIES, SITE_WIDTH = (n * LANES for n in (0, 1, 2, 3, 4, 8, 9))
IDLE = 3 * LANES  # after a column's origin: a shift out of range, where it is only a partner
BOUNDS = 6 * LANES  # of a column: its least x, y and z, then its greatest
MOST_DOUBTFUL = 60  # bonds: a bit for each
FAR = 1e12  # Å


class Plane(NamedTuple):
    """The sites of one column. Every other column is this one, moved by a lattice vector."""

    positions: Floats  # (site, 2): y and z, Å
    keys: Array  # (site,) in `partners`
    partners: Array  # at a site's key plus a bond's: where the other end starts in its column


class Bonds(NamedTuple):
    spans: Array  # in columns; in scratch, where the column of the other end starts in the buffer
    keys: Array
    y: Floats  # Å
    z: Floats


class Scratch(NamedTuple):
    buffer: Floats  # flat (column, site, SITE_WIDTH)
    bounds: Floats  # flat (column, BOUNDS)
    # Of a column's bonds: those that are in range as a rule, and then those of `doubtful` that are
    # in range at one site.
    near: Bonds
    doubtful: Bonds
    others: Array  # for each of that site's bonds: where it ends in the buffer,
    rows: Array  # flat (bond, lane): its rows of the tables,
    kept: Floats  # and its place in those rows, dx, dy and dz


class Stencil(NamedTuple):
    columns: int  # that a lane walks; it also visits the `reach` after them, as partners
    reach: int
    rows: Array  # flat (column, site, lane): starts of rows of the work array
    origins: Floats  # flat (column, 4, lane): the plane's x, y and z, and IDLE; Å
    species: Floats  # as `rows`, in an alloy
    in_range: Ints  # flat (column, site): a bit for each doubtful bond
    plane: Plane
    bonds: Bonds
    scratch: Scratch


@kernel
def bound_columns(state: Floats, firsts: Array, rows: int, bounds: Floats) -> None:
    """bounds[0] and [1] get the least and greatest displacement in each column, along each axis."""
    for column in range(len(firsts)):
        atoms = state[firsts[column] : firsts[column] + rows]
        low = high = load(atoms[0], 0)
        for atom in range(1, rows):
            own = load(atoms[np.uint64(atom)], 0)
            low, high = smaller(own, low), larger(own, high)
        for axis in range(3):
            bounds[0, column, axis], bounds[1, column, axis] = lane(low, axis), lane(high, axis)


@kernel
def lay_rows(
    places: Array, firsts: Ints, moves: Ints, keys: Array, table: Array, rows: Array, marks: Array
) -> None:
    """`firsts` and `moves` give each (column, lane)'s first member, and its key in `table`."""
    for column in range(len(firsts)):
        for part in range(LANES):
            members, found = places[firsts[column, part] :], table[moves[column, part] :]
            for site in range(len(keys)):
                place = members[np.uint32(found[keys[site]])]
                rows[np.uint64((column * len(keys) + site) * LANES + part)] = place * ROW
                marks[place] |= COVERED


@inline
def place_of(stencil: Stencil, column: int, site: int) -> int:
    slot = np.int64(np.uint32(column) % np.uint32(stencil.reach + 1))
    return int((slot * len(stencil.plane.keys) + site) * SITE_WIDTH)


@inline
def fetch(work: Floats, box: Box, stencil: Stencil, column: int, sums: int, start: float) -> None:
    """Bring a column into the buffer: x, and the displacements along y and z.

    So many `sums` are set to `start`. With one, the pass is the first, and finds the species.
    """
    plane, buffer, sites = stencil.plane, stencil.scratch.buffer, len(stencil.plane.keys)
    origins = stencil.origins[column * 4 * LANES :]
    x0, y0, z0 = load(origins, X), load(origins, Y), load(origins, Z)
    low_x = low_y = low_z = splat(np.inf)
    high_x = high_y = high_z = splat(-np.inf)
    for site in range(sites):
        at, place = (column * sites + site) * LANES, place_of(stencil, column, site)
        x, y, z, slope = gather_rows(work, stencil.rows, at, 0)
        x, y = x - x0, image(y - y0 - splat(plane.positions[np.uint64(site), 0]), box[1])
        z = image(z - z0 - splat(plane.positions[np.uint64(site), 1]), box[2])
        low_x, low_y, low_z = smaller(x, low_x), smaller(y, low_y), smaller(z, low_z)
        high_x, high_y, high_z = larger(x, high_x), larger(y, high_y), larger(z, high_z)
        store(buffer, place + X, x)
        store(buffer, place + Y, y)
        store(buffer, place + Z, z)
        if sums > 1:
            store(buffer, place + SLOPE, slope)
        for entry in range(sums):
            store(buffer, place + SUMS + entry * LANES, splat(start))
        if len(stencil.species):
            if sums == 1:  # F′ will take their place
                store(stencil.species, at, slope)
            store(buffer, place + SPECIES, load(stencil.species, at))
    first = column % (stencil.reach + 1) * BOUNDS
    for number, bound in enumerate((low_x, low_y, low_z, high_x, high_y, high_z)):
        store(stencil.scratch.bounds, first + number * LANES, bound)


@inline
def _apart(bounds: Floats, own: int, other: int, shift: Any) -> Any:
    """Along one axis, between the atoms of two columns: the least distance, and a usual one."""
    least = load(bounds, other) - load(bounds, own + 3 * LANES) + shift
    most = load(bounds, other + 3 * LANES) - load(bounds, own) + shift
    zero = splat(0.0)
    return larger(larger(least, zero - most), zero), (least + most) * splat(0.5)


@inline
def _set(bonds: Bonds, at: int, span: int, key: int, y: float, z: float) -> None:
    place = np.uint64(at)
    bonds.spans[place], bonds.keys[place], bonds.y[place], bonds.z[place] = span, key, y, z


@routine
def choose_bonds(tables: Tables, stencil: Stencil, column: int) -> tuple[int, int]:
    """Fill `near` and `doubtful`, and count them. The columns' bounds rule out all other bonds."""
    bonds, scratch, bounds = stencil.bonds, stencil.scratch, stencil.scratch.bounds
    depth, limit, sure, doubtful = stencil.reach + 1, out_of_range(tables), 0, 0
    own, idle = column % depth, load(stencil.origins, column * 4 * LANES + IDLE)
    for bond in range(np.uint64(len(bonds.keys))):
        slot, dy, dz = own + np.int64(bonds.spans[bond]), bonds.y[bond], bonds.z[bond]
        slot -= depth * (slot >= depth)
        x = _apart(bounds, own * BOUNDS + X, slot * BOUNDS + X, idle)
        y = _apart(bounds, own * BOUNDS + Y, slot * BOUNDS + Y, splat(dy))
        z = _apart(bounds, own * BOUNDS + Z, slot * BOUNDS + Z, splat(dz))
        if lanes_below(squared(tables, x[0], y[0], z[0]), limit):
            start = slot * len(stencil.plane.keys) * SITE_WIDTH
            if lanes_below(squared(tables, x[1], y[1], z[1]), limit) or doubtful == MOST_DOUBTFUL:
                _set(scratch.near, sure, start, bonds.keys[bond], dy, dz)
                sure += 1
            else:
                _set(scratch.doubtful, doubtful, start, bonds.keys[bond], dy, dz)
                doubtful += 1
    for spare in range(doubtful, doubtful + WIDE):
        _set(scratch.doubtful, spare, 0, 0, FAR, FAR)
    return sure, doubtful


@inline
def owner(stencil: Stencil, column: int, site: int) -> Any:
    """A site's place in the buffer, and its position."""
    own, buffer = place_of(stencil, column, site), stencil.scratch.buffer
    x = load(buffer, own + X) - load(stencil.origins, column * 4 * LANES + IDLE)
    return own, (x, load(buffer, own + Y), load(buffer, own + Z))


@inline
def find_ends(stencil: Stencil, bonds: Bonds, site: int, first: int, stop: int) -> None:
    found = stencil.plane.partners[stencil.plane.keys[np.uint64(site)] :]
    for bond in range(np.uint64(first), np.uint64(stop)):
        stencil.scratch.others[bond] = found[bonds.keys[bond]] + bonds.spans[bond]


@inline
def partners(stencil: Stencil, column: int, site: int, sure: int) -> int:
    """Complete `near` and `others` for one site, to whole wide vectors. Returns how many bonds."""
    near, doubtful, count = stencil.scratch.near, stencil.scratch.doubtful, sure
    bits = stencil.in_range[np.uint64(column * len(stencil.plane.keys) + site)]
    while bits:
        at = np.uint64(count_bits((bits & -bits) - 1))
        _set(near, count, doubtful.spans[at], doubtful.keys[at], doubtful.y[at], doubtful.z[at])
        count, bits = count + 1, bits & bits - 1
    for spare in range(WIDE - 1):
        _set(near, count + spare, 0, 0, FAR, FAR)
    find_ends(stencil, near, site, 0, count + WIDE - 1)
    return count
