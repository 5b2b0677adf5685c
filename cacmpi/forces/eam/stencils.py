"""Finding the stretch of a slab that is still in lattice order, and laying a stencil over it."""

from functools import cache
from math import ceil
from typing import Any

import numpy as np

from cacmpi.arrays import Array, Floats, Ints, aligned_zeros
from cacmpi.forces.eam.kernels.stencil import KEPT
from cacmpi.forces.eam.kernels.walk import (
    BOUNDS,
    FAR,
    SITE_WIDTH,
    Bonds,
    Plane,
    Scratch,
    Stencil,
    bound_columns,
    lay_rows,
)
from cacmpi.forces.protocol import Planes
from cacmpi.kernels.simd import LANES
from cacmpi.kernels.threads import current_team
from cacmpi.kernels.wide import WIDE
from cacmpi.md.system import System

# These decide only the speed: any stretch gives the bits that the pair list gives.
SPREAD = 0.55  # r0: the most by which displacements differ in a column, along any axis
LEAST_COLUMNS = 3 * LANES


class Stencils:
    def __init__(self, planes: Planes, radius: float, is_alloy: bool) -> None:
        """`radius` is the cutoff plus the skin, Å."""
        self._planes, self._columns, self._firsts = planes, planes.held, planes.firsts
        self._radius, self._is_alloy, self._atoms = radius, is_alloy, planes.sites.shape[1]
        self._column = _Column(planes)
        self._scratch = self.scratches = _scratch(0, 0, 0)  # the second has rows, for threads
        self._rows, self._species = np.empty(0, np.uint32), np.empty(0)
        self._stretch = range(0)

    def build(self, system: System, marks: Array, needed: Floats) -> Stencil:
        """It has all pairs among the rows that it marks as COVERED, while the list is valid.

        Columns wholly outside the range of x that is `needed` are left out.
        """
        self._stretch = range(0)
        if len(self._columns) < LEAST_COLUMNS:
            return NO_STENCIL
        planes, length = self._planes, system.box[0][0]
        bounds = np.empty((2, len(self._columns), 3))
        slots = system.members.slots[self._firsts - system.sites]
        bound_columns(system.state, slots, self._atoms, bounds)
        columns = self._columns % planes.in_box if length else self._columns
        turns = (self._columns - columns) // planes.in_box
        bounds[..., 0] += columns * planes.spacings[0] + turns * length
        stretch, is_closed = self._longest_stretch(bounds, length, needed)
        if len(stretch) < LEAST_COLUMNS:
            return NO_STENCIL
        self._stretch, bounds = stretch, bounds[:, stretch.start : stretch.stop]
        if is_closed:
            bounds = np.concatenate([bounds, bounds + np.array([length, 0, 0])], axis=1)
        bonds = self._bonds(*bounds)
        return self._lay(system, bonds, is_closed, marks)

    @property
    def columns(self) -> Ints:
        """Those under the last stencil."""
        return self._columns[self._stretch.start : self._stretch.stop]

    def _longest_stretch(self, bounds: Floats, length: float, needed: Floats) -> tuple[range, bool]:
        """Also whether it closes on itself across periodic ends."""
        planes, spread = self._planes, SPREAD * self._planes.neighbour_distance
        (low, high), count = bounds, len(self._columns)
        ordered = (high - low < spread).all(axis=1)
        ordered &= (high[:, 0] >= needed[0]) & (low[:, 0] <= needed[1])
        # Further out, positions leave the grid on which their differences are exact.
        ordered &= (np.abs(bounds[..., 1:]) < planes.period * planes.spacings[1:]).all(axis=(0, 2))
        ordered &= (np.abs(low[:, 0]) < 4 * length) | (not length)
        next_low, next_high = np.roll(bounds, -1, axis=1)
        next_low[-1, 0] += length
        joined = ordered & np.roll(ordered, -1)
        joined &= next_low[:, 0] - low[:, 0] > planes.spacings[0] / 4
        joined &= (np.maximum(high, next_high) - np.minimum(low, next_low) < spread)[:, 1:].all(1)
        joined[:-1] &= np.diff(self._columns) == 1
        if length and count == planes.in_box and joined.all():
            return range(count), True
        ends = np.append(-1, np.flatnonzero(np.append(~joined[:-1], True)))
        longest = int(np.diff(ends).argmax())
        first, stop = int(ends[longest]) + 1, int(ends[longest + 1]) + 1
        if length:  # its ends must not meet
            stop = first + int((high[first:stop, 0] + self._radius < low[first, 0] + length).sum())
        return range(first, stop), False

    def _bonds(self, low: Floats, high: Floats) -> Bonds:
        """Every lattice vector whose atoms may be within the radius, given the columns' bounds."""
        beyond, gaps, slack = np.minimum.accumulate(low[::-1, 0])[::-1], [], np.zeros(2)
        for span in range(len(low)):
            stop = len(low) - span
            if (gap := (beyond[span:] - high[:stop, 0]).min()) >= self._radius:
                break
            gaps.append(max(gap, 0))
            apart = np.maximum(high[span:] - low[:stop], high[:stop] - low[span:])
            slack = np.maximum(slack, apart[:, 1:].max(axis=0))
        bonds = self._column.vectors(len(gaps), ceil(self._radius + slack.max()))
        least = np.maximum(np.abs([bonds.y, bonds.z]).T - slack, 0)
        near = np.square(gaps)[bonds.spans] + (least**2).sum(axis=1) < self._radius**2
        return Bonds(*(part[near] for part in bonds))

    def _lay(self, system: System, bonds: Bonds, is_closed: bool, marks: Array) -> Stencil:
        planes, stretch, reach = self._planes, self._stretch, int(bonds.spans.max())
        walked = -(-len(stretch) // LANES)
        visits = np.add.outer(np.arange(walked + reach), walked * np.arange(LANES))
        columns, is_past = self._columns[stretch.start] + visits, visits >= len(stretch)
        moves = columns[..., None] * self._column.step % self._column.period
        origins = np.empty((len(visits), 4, LANES))
        origins[:, 0] = -(columns // planes.in_box) * system.box[0][0] - FAR * is_past * (
            not is_closed
        )
        origins[:, 1:3] = np.moveaxis(moves * self._column.spacings, -1, 1)
        origins[:, 3] = 2 * FAR * is_past

        size = visits.size * self._atoms
        if size > len(self._rows):
            self._rows = np.empty(size, np.uint32)
            self._species = aligned_zeros(size * (self._is_alloy))
        scratch = self._scratch
        if len(scratch.bounds) <= reach * BOUNDS or len(scratch.others) < len(bonds.keys) + WIDE:
            self._scratch = scratch = _scratch(reach + 1, self._atoms, 2 * len(bonds.keys) + WIDE)
            if (threads := current_team().size) > 1:
                self.scratches = _for_each(scratch, threads)
        plane, rows = self._column.plane, self._rows[:size]
        firsts = self._firsts[stretch.start + visits % len(stretch)]
        keys = self._column.keys(moves) + columns % len(planes.sites) * len(plane.partners)
        lay_rows(system.members.places, firsts, keys, plane.keys, self._column.rows, rows, marks)
        found = self._species, np.empty(walked * self._atoms, np.int64)
        return Stencil(walked, reach, rows, origins.ravel(), *found, plane, bonds, scratch)


class _Column:
    """The sites of a column, in the lattice's indices along y and z."""

    def __init__(self, planes: Planes) -> None:
        sites, self._axes = planes.sites, planes.axes
        self.period, self.spacings = planes.period, planes.spacings[1:]
        self.step = sites[1 % len(sites), 0] - sites[0, 0]  # from one column to the next
        rows = np.full((len(sites), *self.period), -1, np.int32)
        for phase, (j, k) in enumerate(sites.swapaxes(1, 2)):
            rows[phase, j, k] = np.arange(len(j))
        rows = np.tile(rows, (1, 2, 2))  # so that keys can be added
        self.rows = rows.ravel()  # flat (column of the period, key)
        partners = (rows[0] * SITE_WIDTH).astype(np.uint32).ravel()
        self.plane = Plane(
            sites[0] * self.spacings, self.keys(sites[0]).astype(np.uint32), partners
        )
        self._origin = sites[0, 0]
        self.vectors = cache(self._vectors)

    def keys(self, indices: Ints) -> Ints:
        return indices % self.period @ [2 * self.period[1], 1]

    def _vectors(self, columns: int, radius: int) -> Bonds:
        """Those that span fewer columns, and `radius` Å at most along y and z; no opposites."""
        most = (radius / self.spacings).astype(int) * [1, self._axes > 2]
        steps = np.indices([columns, *(2 * most + 1)]).reshape(3, -1).T - [0, *most]
        steps = steps[steps @ [10**6, 10**3, 1] > 0]
        within = steps[:, 1:] - steps[:, :1] * self.step
        is_site = self.rows[self.keys(self._origin + within)] >= 0
        spans, keys = np.array([steps[:, 0], self.keys(within)], np.uint32)
        return Bonds(*(part[is_site] for part in (spans, keys, *(steps[:, 1:] * self.spacings).T)))


def _scratch(columns: int, sites: int, bonds: int) -> Scratch:
    return Scratch(
        aligned_zeros(columns * sites * SITE_WIDTH),
        aligned_zeros(columns * BOUNDS),
        Bonds(*np.zeros((2, bonds), np.uint32), *np.zeros((2, bonds))),
        Bonds(*np.zeros((2, bonds), np.uint32), *np.zeros((2, bonds))),
        np.zeros(bonds, np.uint32),
        aligned_zeros(bonds * LANES // 2).view(np.uint32),
        aligned_zeros(bonds * KEPT),
    )


def _for_each(scratch: Any, threads: int) -> Any:
    """The same with a row for each thread, on cache lines of its own."""
    if isinstance(scratch, tuple):
        return type(scratch)(*(_for_each(part, threads) for part in scratch))
    doubles = (scratch.nbytes // 64 + 2) * 8
    return aligned_zeros(threads * doubles).view(scratch.dtype).reshape(threads, -1)


def _no_stencil() -> Stencil:
    indices, scratch = np.empty(0, np.uint32), _scratch(0, 0, 0)
    nothing = indices, np.empty(0), np.empty(0), np.empty(0, np.int64)
    return Stencil(0, 0, *nothing, Plane(np.empty((0, 2)), indices, indices), scratch.near, scratch)


NO_STENCIL = _no_stencil()
