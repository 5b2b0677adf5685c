"""Each atom's structure, by adaptive common-neighbour analysis.

The method is Stukowski's, Modelling Simul. Mater. Sci. Eng. 20, 045021 (2012).
"""

import math
from typing import Any, NamedTuple

import numpy as np

from cacmpi.arrays import Array, Floats, Ints
from cacmpi.kernels.jit import inline, kernel, routine
from cacmpi.kernels.packing import pack, pack_indices
from cacmpi.kernels.rows import load_row, make_row, total
from cacmpi.kernels.simd import (
    LANES,
    count_bits,
    fma,
    lanes_below,
    larger,
    load,
    magnitude,
    nearest,
    smaller,
    splat,
    store,
)
from cacmpi.md.kernels.cells import Grid, Nearby, collect, within
from cacmpi.md.kernels.layout import ROW, Box, image

OTHER, FCC, HCP, BCC = range(4)  # as OVITO numbers them
WANTED = -1  # in place of a structure that is yet to be found
MOST = 14  # neighbours that any structure needs
_BETWEEN_SHELLS = (1 + math.sqrt(2)) / 2


class Shell(NamedTuple):
    """Scratch: an atom's nearest neighbours, nearest first."""

    vectors: Floats  # (4, 2 · LANES): x, y, z and r²
    unsorted: Floats  # the same, for all within the radius
    bonds: Ints  # for each, the bits of those that it is bonded to


@inline
def _keep_near(
    work: Floats, box: Box, first: int, stop: int, radius: float, nearby: Nearby, count: int
) -> int:
    """Drop those of `nearby` that are over `radius` from the box around rows first..stop."""
    periods = make_row(box[0][0], box[1][0], box[2][0], 0)
    inverse, start = make_row(box[0][1], box[1][1], box[2][1], 0), load_row(work, first * ROW)
    low = high = start - start
    for index in range(first + 1, stop):
        offset = load_row(work, index * ROW) - start
        offset = offset - nearest(offset * inverse) * periods
        low, high = smaller(offset, low), larger(offset, high)
    kept, positions = 0, nearby.positions
    for at in range(0, count, LANES):
        squares = splat(0.0)
        for axis in range(3):
            a, b = total(low * _unit(axis)), total(high * _unit(axis))
            offset = load(positions[axis], at) - splat(work[first * ROW + axis] + (a + b) / 2)
            offset = larger(splat(0.0), magnitude(image(offset, box[axis])) - splat((b - a) / 2))
            squares = fma(offset, offset, squares)
        mask = lanes_below(squares, splat(1.001 * radius * radius))
        for axis in range(3):
            store(positions[axis], kept, pack(load(positions[axis], at), mask))
        pack_indices(nearby.rows, kept, nearby.rows, at, mask)
        kept += count_bits(mask)
    store(positions[0], kept, splat(np.nan))
    return kept


@inline
def _unit(axis: int) -> Any:
    return make_row(axis == 0, axis == 1, axis == 2, 0)


@inline
def _gather(work: Floats, box: Box, index: int, nearby: Nearby, hits: int, shell: Shell) -> int:
    """Put the vectors from a row to these of `nearby` in `shell.unsorted`, and count them."""
    found, count, row = shell.unsorted, np.uint64(0), work[np.uint64(index * ROW) :]
    for hit in nearby.hits[:hits]:
        x, y = nearby.positions[0, hit] - row[0], nearby.positions[1, hit] - row[1]
        z = nearby.positions[2, hit] - row[2]
        x, y = x - box[0][0] * np.rint(x * box[0][1]), y - box[1][0] * np.rint(y * box[1][1])
        z -= box[2][0] * np.rint(z * box[2][1])
        found[0, count], found[1, count], found[2, count] = x, y, z
        count += np.uint64(nearby.rows[hit] != index * ROW)
    return np.int64(count)  # type: ignore[return-value]


@inline
def _nearest(shell: Shell, others: int) -> int:
    """Each goes straight to its place, found by counting: a sort's branches would cost more."""
    found, taken = shell.unsorted, 0
    for at in range(0, others, LANES):
        x, y, z = load(found[0], at), load(found[1], at), load(found[2], at)
        store(found[3], at, x * x + y * y + z * z)
    store(found[3], others, splat(np.inf))
    for one in range(np.uint64(others)):
        place = 0
        for at in range(0, others, LANES):
            place += count_bits(lanes_below(load(found[3], at), splat(found[3, one])))
        if place < MOST:
            free = ~taken >> place  # equals take the next places
            place += count_bits((free & -free) - 1)
            taken = (taken | 1 << place) & (1 << MOST) - 1
            for entry in range(4):
                shell.vectors[entry, np.uint64(place)] = found[entry, one]
    return min(int(others), MOST)


@inline
def _join(shell: Shell, count: int, cutoff: float) -> None:
    vectors, limit = shell.vectors, splat(cutoff * cutoff)
    for one in range(np.uint64(count)):
        bits = 0
        for at in range(0, 2 * LANES, LANES):
            x = load(vectors[0], at) - splat(vectors[0, one])
            y = load(vectors[1], at) - splat(vectors[1, one])
            z = load(vectors[2], at) - splat(vectors[2, one])
            bits |= lanes_below(fma(x, x, fma(y, y, z * z)), limit) << at
        shell.bonds[one] = bits & (1 << count) - 1 & ~(1 << np.int64(one))


@inline
def _signature(bonds: Ints, one: int) -> int:
    """Common neighbours, the bonds among them, and those in their largest cluster, as digits."""
    common = left = bonds[one]
    among = largest = 0
    while left:
        cluster = edge = left & -left
        ends = 0
        while edge:
            reached = bonds[np.uint64(count_bits((edge & -edge) - 1))] & common
            ends += count_bits(reached)
            edge = edge & edge - 1 | reached & ~cluster
            cluster |= reached
        among, largest, left = among + ends // 2, max(largest, ends // 2), left & ~cluster
    return 10000 * count_bits(common) + 100 * among + largest


@inline
def _count(bonds: Ints, neighbours: int, first: int, second: int) -> int:
    """How many have the first signature; −1 if any has neither."""
    count = 0
    for one in range(neighbours):
        signature = _signature(bonds, one)
        if signature != first and signature != second:
            return -1
        count += signature == first
    return count


@inline
def _close_packed(bonds: Ints) -> int:
    """How many of twelve have the signature 421; −1 if any has neither that nor 422."""
    count = 0
    for one in range(12):
        common = left = bonds[one]
        if count_bits(common) != 4:
            return -1
        ends = twice = 0
        for _ in range(4):
            reached = count_bits(bonds[np.uint64(count_bits((left & -left) - 1))] & common)
            ends, twice, left = ends + reached, twice | reached >> 1, left & left - 1
        if ends != 4:
            return -1
        count += twice == 0
    return count


@routine
def _classify(shell: Shell, found: int) -> int:
    if found < 12:
        return OTHER
    close = far = 0.0
    for one in range(8):
        close += math.sqrt(shell.vectors[3, one])
    for one in range(8, 12):
        far += math.sqrt(shell.vectors[3, one])
    _join(shell, 12, (close + far) / 12 * _BETWEEN_SHELLS)
    count = _close_packed(shell.bonds)
    if count == 12 or count == 6:
        return FCC if count == 12 else HCP
    if found < 14:
        return OTHER
    far += math.sqrt(shell.vectors[3, 12]) + math.sqrt(shell.vectors[3, 13])
    _join(shell, 14, (close * 2 / math.sqrt(3) + far) / 14 * _BETWEEN_SHELLS)
    return BCC if _count(shell.bonds, 14, 6_06_06, 4_04_04) == 8 else OTHER


@routine
def identify(shell: Shell, neighbours: int) -> tuple[int, int]:
    """The structure and the coordination, from so many vectors in `shell.unsorted`."""
    found = _nearest(shell, neighbours)
    close, shortest = 0, shell.vectors[3, min(found, 3) - 1]
    for one in range(found):
        close += shell.vectors[3, one] < 1.7 * shortest
    return _classify(shell, found), close


@kernel
def classify(
    work: Floats,
    box: Box,
    grid: Grid,
    order: Ints,
    radius: float,
    nearby: Nearby,
    shell: Shell,
    out: Array,
) -> None:
    """A WANTED out[row] gets its structure and coordination, from the atoms within `radius`."""
    nx, ny, nz = grid.shape
    for cell in range(nx * ny * nz, 2 * nx * ny * nz):
        first, stop, is_wanted = grid.starts[cell], grid.starts[cell + 1], False
        for index in range(first, stop):
            is_wanted |= out[index, 0] == WANTED
        if not is_wanted:
            continue
        count = collect(work, grid, order[cell // (ny * nz) % nx], cell, 0, nearby, 0)
        count = _keep_near(work, box, first, stop, radius, nearby, count)
        for index in range(first, stop):
            hits = within(work, box, index, nearby, 0, count, radius, nearby.numbers, nearby.hits)
            count_near = _gather(work, box, index, nearby, hits, shell)
            out[index, 0], out[index, 1] = identify(shell, count_near)
