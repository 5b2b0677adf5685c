"""The bulk crystal, as the protocol asks for it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Self

import numpy as np

from cacmpi.arrays import Floats
from cacmpi.crystal.bulk import costs, faults, profiles, refusals, remap, snapshot, start, summary
from cacmpi.crystal.bulk.kernels.system import WIDTH
from cacmpi.crystal.bulk.model import Model
from cacmpi.crystal.bulk.piston import Sort, fastest_front
from cacmpi.crystal.bulk.profiles import PLANE_UNITS, UNITS
from cacmpi.crystal.bulk.remap import Remap
from cacmpi.crystal.bulk.slab import Slab
from cacmpi.crystal.bulk.tiling import Mesh
from cacmpi.crystal.protocol import Method

PRECURSOR_VELOCITY = 2.0  # Å/ps: under that of an elastic precursor, which the window must hold


class Bulk(Model):
    row_width, row_units = WIDTH, "Å, Å, Å, species, Å/ps, Å/ps, Å/ps, site"

    exchange_work, cost_varies = costs.EXCHANGE, True
    steps_per_exchange = costs.steps_per_exchange
    work_before = costs.work_before
    work_changes = costs.work_changes
    halo_share = costs.halo_share
    halo_limits = costs.halo_limits
    memory = costs.memory
    lattice_rows = start.lattice_rows
    warm_ups = start.warm_ups
    free_points = start.free_points
    normals = start.normals
    source_columns = remap.source_columns
    measure = profiles.measure
    energy = profiles.energy
    profiles = profiles.profiles
    box = snapshot.box
    snapshot = snapshot.snapshot
    defects_dropped = faults.defects_dropped
    likely_cause = faults.likely_cause
    check_geometry = refusals.check_geometry
    check_static = refusals.check_static
    notices = refusals.notices
    describe = summary.describe
    attributes = summary.attributes
    identity = summary.identity

    @property
    def axes(self) -> int:
        return self.lattice.axes

    @property
    def column_spacing(self) -> float:
        return self.lattice.column_spacing

    @property
    def neighbour_distance(self) -> float:
        return self.lattice.neighbour_distance

    @property
    def site_volume(self) -> float:
        return self.lattice.site_volume

    @property
    def profile_units(self) -> Mapping[str, str]:
        return UNITS if self.lattice.axes == 3 else PLANE_UNITS

    @property
    def front_velocity(self) -> float:
        half = self.sides[0].velocity / 2
        return min(half, PRECURSOR_VELOCITY) if self.piston else half

    @property
    def speed_limit(self) -> float:
        return faults.speed_limit(self)

    @property
    def temperature_limit(self) -> float:
        return faults.temperature_limit(self)

    def slab(self, mesh: Mesh, first: int, stop: int) -> Slab:
        return Slab(self, mesh, first, stop)

    def image_sources(self, mesh: Mesh) -> tuple[int, ...]:
        return (mesh.columns - mesh.pad, 0) if mesh.periodic else ()

    def image_offsets(self, mesh: Mesh) -> Floats:
        return np.zeros((2, 0))  # the strain is in the length of the box

    def method(self, mesh: Mesh) -> Method:
        if self.piston:
            return Method(self.stride, 0, True, fastest_front(self.sound_speed, self.sides[0]))
        travels = self.config.window.method == "coarsen-refine"
        return Method(0, self.stride) if travels else Method(self.stride, 0)

    def remap(self, old: Mesh, new: Mesh, shift: int, first: int, stop: int) -> Remap | Sort:
        if self.piston:
            return Sort(self, new, shift, first, stop)
        return Remap(self, old, new, shift, first, stop)

    def static(self, strain: float) -> Self:
        side = replace(self.sides[0], strain=strain)
        return replace(self, sides=(side, side), damping=0.0, is_static=True)
