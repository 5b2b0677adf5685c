"""The sheet and the chain, as the protocol asks for them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Self

from cacmpi.crystal.protocol import Method
from cacmpi.crystal.sheet import costs, faults, profiles, refusals, snapshot, start, summary
from cacmpi.crystal.sheet.bands import Bands, stride
from cacmpi.crystal.sheet.force_law import exact_law
from cacmpi.crystal.sheet.kernels.probe import ENERGY
from cacmpi.crystal.sheet.model import Model
from cacmpi.crystal.sheet.move import Move, source_columns
from cacmpi.crystal.sheet.sampling import Sampler
from cacmpi.crystal.sheet.slab import Slab
from cacmpi.crystal.sheet.tiling import Mesh


class Sheet(Model):
    row_width, row_units = 4, "Å, Å, Å/ps, Å/ps"
    profile_units: Mapping[str, str] = {}

    exchange_work, cost_varies = costs.EXCHANGE, False
    work_before = costs.work_before
    work_changes = costs.work_changes
    steps_per_exchange = costs.steps_per_exchange
    halo_limits = costs.halo_limits
    image_sources = costs.image_sources
    image_offsets = costs.image_offsets
    memory = costs.memory
    source_columns = source_columns
    lattice_rows = start.lattice_rows
    warm_ups = start.warm_ups
    free_points = start.free_points
    normals = start.random_normals
    measure = profiles.measure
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
        return self.crystal.lattice.dimensions

    @property
    def column_spacing(self) -> float:
        return self.crystal.lattice.column_spacing

    @property
    def neighbour_distance(self) -> float:
        return self.crystal.lattice.r0

    @property
    def site_volume(self) -> float:
        return self.crystal.lattice.atom_volume

    @property
    def bands(self) -> tuple[int, int]:
        return self.zones.widths

    @property
    def front_velocity(self) -> float:
        return self.sides[0].velocity / 2

    @property
    def highest_frequency(self) -> float:
        return self.crystal.highest_frequency(self.sides[0].strain)

    @property
    def speed_limit(self) -> float:
        return faults.speed_limit(self)

    @property
    def temperature_limit(self) -> float:
        return faults.temperature_limit(self)

    def halo_share(self, mesh: Mesh) -> float:
        return 1.0

    def slab(self, mesh: Mesh, first: int, stop: int) -> Slab:
        return Slab(self, mesh, first, stop)

    def method(self, mesh: Mesh) -> Method:
        columns, window = stride(self.config, mesh), self.config.window
        shift, travel = (columns, 0) if window.method == "conveyor" else (0, columns)
        # A schedule keeps to the shock model's speed, right or wrong.
        return Method(shift, travel, front_speed=self.front_speed * (window.trigger == "tracked"))

    def remap(self, old: Mesh, new: Mesh, shift: int, first: int, stop: int) -> Move:
        return Move(self, old, new, shift, first, stop)

    def static(self, strain: float) -> Self:
        side, r0 = replace(self.sides[0], strain=strain), self.crystal.lattice.r0
        law = exact_law(self.crystal, self.config.cutoff * r0 if self.has_cutoff else None)
        return replace(
            self, law=law, sides=(side, side), damping=0.0, zones=Bands(), keeps_forces=True
        )

    def energy(self, slab: Slab, first: int, stop: int) -> float:
        """A periodic pad's half of a bond is counted at the domain's other end."""
        sampler, has_ends = Sampler(slab), self.config.mesh.ends != "periodic"
        samples = (sampler.sample(*piece) for piece in sampler.pieces(first, stop))
        return sum(sample.bonds[(sample.sites > 0) | has_ends, ENERGY].sum() for sample in samples)
