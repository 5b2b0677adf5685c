"""Finding the stretch of a slab that is still in lattice order, and laying a stencil over it."""

from functools import cache
from math import ceil

import numpy as np

from cacmpi.arrays import Array, Floats, Ints, aligned_zeros
from cacmpi.crystal.bulk.box import exact_spacings
from cacmpi.crystal.bulk.kernels.bundles import BUNDLE
from cacmpi.crystal.bulk.kernels.ring import (
    BOUNDS,
    FAR,
    SITE,
    Bonds,
    Plane,
    Scratch,
    Stencil,
    bound_columns,
    lay_rows,
)
from cacmpi.crystal.bulk.kernels.stencil import KEPT
from cacmpi.crystal.bulk.kernels.system import System
from cacmpi.crystal.bulk.tiling import Mesh
from cacmpi.kernels.simd import LANES

# These decide only the speed: any stretch gives the bits that the pair list gives.
SPREAD = 0.55  # r0: the most by which displacements differ in a column, along any axis
LEAST_COLUMNS = 3 * LANES


class Stencils:
    def __init__(self, mesh: Mesh, columns: Ints, firsts: Ints, radius: float) -> None:
        """`columns` are the slab's with no void, and `firsts` the members that they start with.

        `radius` is the cutoff plus the skin, Å.
        """
        self._mesh, self._columns, self._firsts, self._radius = mesh, columns, firsts, radius
        self._column = _Column(mesh)
        self._scratch = _scratch(0, 0, 0)
        self._rows, self._species = np.empty(0, np.uint32), np.empty(0)
        self._stretch = range(0)

    def empty(self) -> Stencil:
        nothing = self._rows[:0], np.empty(0), self._species[:0], np.empty(0, np.int64)
        return Stencil(0, 0, *nothing, self._column.plane, self._scratch.near, self._scratch)

    def build(self, system: System, marks: Array, needed: Floats) -> Stencil:
        """It has all pairs among the rows that it marks as COVERED, while the list is valid.

        Columns wholly outside the range of x that is `needed` are left out.
        """
        self._stretch = range(0)
        if len(self._columns) < LEAST_COLUMNS:
            return self.empty()
        mesh, length = self._mesh, system.box[0][0]
        bounds = np.empty((2, len(self._columns), 3))
        slots = system.members.slots[self._firsts - len(system.sites.elements)]
        bound_columns(system.state, slots, mesh.rows, bounds)
        turns, columns = self._columns - mesh.wrapped(self._columns), mesh.wrapped(self._columns)
        bounds[..., 0] += columns * mesh.lattice.column_spacing + turns // mesh.columns * length
        stretch, is_ring = self._longest_stretch(bounds, length, needed)
        if len(stretch) < LEAST_COLUMNS:
            return self.empty()
        self._stretch, bounds = stretch, bounds[:, stretch.start : stretch.stop]
        if is_ring:
            bounds = np.concatenate([bounds, bounds + np.array([length, 0, 0])], axis=1)
        bonds = self._bonds(*bounds)
        return self._lay(system, bonds, is_ring, marks)

    @property
    def columns(self) -> Ints:
        """Those under the last stencil."""
        return self._columns[self._stretch.start : self._stretch.stop]

    def _longest_stretch(self, bounds: Floats, length: float, needed: Floats) -> tuple[range, bool]:
        """Also whether it closes on itself across periodic ends."""
        mesh, spread = self._mesh, SPREAD * self._mesh.lattice.neighbour_distance
        (low, high), count = bounds, len(self._columns)
        ordered = (high - low < spread).all(axis=1)
        ordered &= (high[:, 0] >= needed[0]) & (low[:, 0] <= needed[1])
        # Further out, positions leave the grid on which their differences are exact.
        ordered &= (np.abs(bounds[..., 1:]) < mesh.widths).all(axis=(0, 2))
        ordered &= (np.abs(low[:, 0]) < 4 * length) | (not length)
        next_low, next_high = np.roll(bounds, -1, axis=1)
        next_low[-1, 0] += length
        joined = ordered & np.roll(ordered, -1)
        joined &= next_low[:, 0] - low[:, 0] > mesh.lattice.column_spacing / 4
        joined &= (np.maximum(high, next_high) - np.minimum(low, next_low) < spread)[:, 1:].all(1)
        joined[:-1] &= np.diff(self._columns) == 1
        if length and count == mesh.columns and joined.all():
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

    def _lay(self, system: System, bonds: Bonds, is_ring: bool, marks: Array) -> Stencil:
        mesh, stretch, reach = self._mesh, self._stretch, int(bonds.spans.max())
        walked = -(-len(stretch) // LANES)
        visits = np.add.outer(np.arange(walked + reach), walked * np.arange(LANES))
        columns, is_past = self._columns[stretch.start] + visits, visits >= len(stretch)
        moves = columns[..., None] * self._column.step % self._column.period
        origins = np.empty((len(visits), 4, LANES))
        origins[:, 0] = -(columns // mesh.columns) * system.box[0][0] - FAR * is_past * (
            not is_ring
        )
        origins[:, 1:3] = np.moveaxis(moves * self._column.spacings, -1, 1)
        origins[:, 3] = 2 * FAR * is_past

        size = visits.size * mesh.rows
        if size > len(self._rows):
            self._rows = np.empty(size, np.uint32)
            self._species = aligned_zeros(size * (system.tables.species > 1))
        scratch = self._scratch
        if len(scratch.bounds) <= reach * BOUNDS or len(scratch.others) < len(bonds.keys) + BUNDLE:
            self._scratch = scratch = _scratch(reach + 1, mesh.rows, 2 * len(bonds.keys) + BUNDLE)
        plane, rows = self._column.plane, self._rows[:size]
        firsts = self._firsts[stretch.start + visits % len(stretch)]
        keys = self._column.keys(moves) + columns % mesh.lattice.period[0] * len(plane.partners)
        lay_rows(system.members.places, firsts, keys, plane.keys, self._column.rows, rows, marks)
        found = self._species, np.empty(walked * mesh.rows, np.int64)
        return Stencil(walked, reach, rows, origins.ravel(), *found, plane, bonds, scratch)


class _Column:
    """The sites of a column, in the lattice's indices along y and z."""

    def __init__(self, mesh: Mesh) -> None:
        sites, self._axes = mesh.column_sites, mesh.lattice.axes
        self.period = np.array(mesh.periods) * mesh.lattice.period[1:]
        self.spacings = exact_spacings(mesh)
        self.step = sites[1 % len(sites), 0] - sites[0, 0]  # from one column to the next
        rows = np.full((len(sites), *self.period), -1, np.int32)
        for phase, (j, k) in enumerate(sites.swapaxes(1, 2)):
            rows[phase, j, k] = np.arange(mesh.rows)
        rows = np.tile(rows, (1, 2, 2))  # so that keys can be added
        self.rows = rows.ravel()  # flat (column of the period, key)
        partners = (rows[0] * SITE).astype(np.uint32).ravel()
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
        aligned_zeros(columns * sites * SITE),
        aligned_zeros(columns * BOUNDS),
        Bonds(*np.zeros((2, bonds), np.uint32), *np.zeros((2, bonds))),
        Bonds(*np.zeros((2, bonds), np.uint32), *np.zeros((2, bonds))),
        np.zeros(bonds, np.uint32),
        aligned_zeros(bonds * LANES // 2).view(np.uint32),
        aligned_zeros(bonds * KEPT),
    )
