"""Sorting members into cells, and finding those near one of them."""

import math
from typing import NamedTuple

import numpy as np

from cacmpi.arrays import Array, Floats, Ints
from cacmpi.kernels.jit import inline, kernel, routine
from cacmpi.kernels.packing import pack_indices
from cacmpi.kernels.simd import LANES, count_bits, fma, lanes_below, load, splat, store
from cacmpi.md.kernels.layout import ROW, Box, image


class Grid(NamedTuple):
    shape: tuple[int, int, int]  # cells along each axis; their indices wrap around
    inverse: tuple[float, float, float]  # of their sizes, 1/Å
    layers: Ints  # where each layer of cells at constant x comes in the order
    starts: Ints  # the first row of each cell's sites, then of each cell's atoms


class Nearby(NamedTuple):
    """Scratch: the atoms in and around one cell."""

    positions: Floats  # (3, room)
    rows: Array  # where their rows start
    masks: Array  # for each vector of them, the bits of those within reach of one atom
    numbers: Array  # 0, 1, 2, ...
    hits: Array


@kernel
def sort_into_cells(work: Floats, sites: int, grid: Grid, places: Array, scratch: Array) -> None:
    """Give each member its place in the order of the cells. The rows themselves are not moved."""
    (nx, ny, nz), starts = grid.shape, grid.starts
    starts[:] = 0
    for member in range(len(places)):
        row = work[places[member] * ROW :]
        x = grid.layers[math.floor(row[0] * grid.inverse[0]) % nx]
        y, z = math.floor(row[1] * grid.inverse[1]) % ny, math.floor(row[2] * grid.inverse[2]) % nz
        scratch[member] = cell = ((x + nx * (member >= sites)) * ny + y) * nz + z
        starts[cell + 2] += 1
    for cell in range(1, len(starts)):
        starts[cell] += starts[cell - 1]
    for member in range(len(places)):
        places[member] = starts[scratch[member] + 1]
        starts[scratch[member] + 1] += 1


@inline
def copy_cell(work: Floats, grid: Grid, cell: int, nearby: Nearby, count: int) -> int:
    for index in range(grid.starts[cell], grid.starts[cell + 1]):
        at, row = np.uint64(count), np.uint64(index * ROW)
        for axis in range(3):
            nearby.positions[axis, at] = work[row + np.uint64(axis)]
        nearby.rows[at] = row
        count += 1
    return count


@routine
def collect(
    work: Floats, grid: Grid, x: int, cell: int, least: int, nearby: Nearby, count: int
) -> int:
    """Append to `nearby` the cells from `least` on that touch `cell`, which lies in layer `x`."""
    nx, ny, nz = grid.shape
    y, z = cell // nz % ny, cell % nz
    for kind in range(0 if least < nx * ny * nz else 1, 2):
        for i in range(x - 1, x - 1 + min(nx, 3)):
            for j in range(y - 1, y - 1 + min(ny, 3)):
                line = ((grid.layers[i % nx] + kind * nx) * ny + j % ny) * nz
                for k in range(z - 1, z - 1 + min(nz, 3)):
                    other = line + (k + nz if k < 0 else k - nz if k >= nz else k)
                    if other >= least:
                        count = copy_cell(work, grid, other, nearby, count)
    store(nearby.positions[0], count, splat(np.nan))
    return count


@inline
def within(
    work: Floats,
    box: Box,
    index: int,
    nearby: Nearby,
    first: int,
    stop: int,
    radius: float,
    names: Array,
    out: Array,
) -> int:
    """Copy to `out` the names of those of first..stop within `radius` of a row; count them."""
    row, positions, count = work[np.uint64(index * ROW) :], nearby.positions, 0
    x, y, z, limit = splat(row[0]), splat(row[1]), splat(row[2]), splat(radius * radius)
    vectors = (stop - first + LANES - 1) // LANES
    for vector in range(vectors):
        at = first + vector * LANES
        dx, dy = load(positions[0], at) - x, image(load(positions[1], at) - y, box[1])
        if box[0][0]:
            dx = image(dx, box[0])
        dz = image(load(positions[2], at) - z, box[2])
        nearby.masks[np.uint64(vector)] = lanes_below(fma(dx, dx, fma(dy, dy, dz * dz)), limit)
    for vector in range(vectors):
        mask = np.int64(nearby.masks[np.uint64(vector)])
        pack_indices(out, count, names, first + vector * LANES, mask)
        count += count_bits(mask)
    return count
