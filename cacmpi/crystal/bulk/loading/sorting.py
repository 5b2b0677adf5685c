"""The conveyor where atoms slip and diffuse.

Atoms are sorted along x and dealt out to the columns again, as many to each as it had. A column
is then a slice of constant count, as in Lagrangian hydrodynamics, and halos and bins follow where
atoms are. The rearmost columns join the boundary, a rigid plug that moves with the piston.
"""

from collections.abc import Callable

import numpy as np

from cacmpi.arrays import Array, Floats
from cacmpi.crystal.bulk.elements.remap import feed, source_columns
from cacmpi.crystal.bulk.measure.faults import strayed
from cacmpi.crystal.bulk.model import Model
from cacmpi.crystal.bulk.slab import Slab
from cacmpi.crystal.bulk.tiling import Mesh
from cacmpi.errors import Notice, RunError
from cacmpi.md.kernels.layout import SITE, VELOCITY, WIDTH
from cacmpi.physics.units import GPA

FreeColumns = Callable[[int], range]  # those whose atoms are not rigid, after so many moves


class Sort:
    """For the new columns first..stop. New column c is sorted column c + shift.

    The last `band` free columns before a rigid head are under a thermostat, and are not sorted.
    Otherwise its edge would pick the atoms that have just swung forward, damp their way back, and
    so push the material.
    """

    def __init__(
        self,
        model: Model,
        mesh: Mesh,
        shift: int,
        first: int,
        stop: int,
        free: FreeColumns,
        band: int,
    ) -> None:
        self._model, self._mesh, self._shift, self._owned = model, mesh, shift, (first, stop)
        self._source = tuple(map(int, source_columns(model, mesh, shift, first, stop)))
        self._free, self._band = free, band

    def apply(self, slab: Slab, slots: Array, old: Floats, move: int) -> None:
        model, mesh, shift, (first, stop) = self._model, self._mesh, self._shift, self._owned
        size = mesh.column_atoms

        def rows(low: int, high: int) -> Floats:
            return old[(low - self._source[0]) * size : (high - self._source[0]) * size]

        # `move` counts this one, and a sort without a move comes after as many as it says.
        before, origin = self._free(move - bool(shift)), move * model.loading.stride.shift
        band = self._band * (before.stop < mesh.columns + mesh.boundary)
        low, high = np.clip(self._source, before.start, before.stop - band).tolist()
        self._sort(rows(low, high), low, origin - shift)
        kept = min(max(before.stop - shift, first), stop) if shift else stop
        if first < kept:
            slab.state[slab.index(first) : slab.index(kept)] = rows(first + shift, kept + shift)
        if first < 0:
            slab.state[: slab.index(0), VELOCITY:SITE] = model.sides[0].velocity, 0, 0
        born = slab.state[slab.index(kept) : slab.index(stop)]
        born[:] = 0
        feed(model, mesh, born, np.arange(kept, stop), origin, self._free(move).stop)
        if (fed := slab.feed).velocity:
            columns = np.repeat(np.arange(kept, stop) + origin - fed.column, size)
            born[:, 0] += fed.displacement - fed.strain * (
                columns * mesh.lattice.column_spacing + born[:, 0]
            )
            born[:, VELOCITY] += fed.velocity

    def _sort(self, rows: Floats, first: int, origin: int) -> None:
        mesh = self._mesh
        sites = mesh.sites(first + np.arange(len(rows) // mesh.column_atoms))
        x = (sites[:, 0] * mesh.lattice.column_spacing + rows[:, 0]).reshape(-1, mesh.column_atoms)
        if (column := strayed(self._model, x)) is not None:
            cause = too_soft(self._model) or (
                "the material is denser than any metal would be behind this piston; lower "
                "shock.particle_velocity, or use a potential fitted at pressure"
            )
            raise RunError(
                f"Near column {first + column + origin}, atoms have come closer along x than a "
                f"slab's halo allows for. Likely cause: {cause}. The output so far is kept."
            )
        dealt = np.argsort(x.ravel(), kind="stable").reshape(x.shape)
        # Within a column by site of origin, so that a crystal keeps its order.
        order = np.take_along_axis(dealt, np.argsort(rows[dealt, SITE], axis=1), axis=1).ravel()
        moved = np.flatnonzero(order != np.arange(len(order)))
        taken = rows[order[moved]].reshape(-1, WIDTH)
        taken[:, :3] += (sites[order[moved]] - sites[moved]) * mesh.lattice.spacings
        rows[moved] = taken


def too_soft(model: Model) -> str:
    """Why the potential cannot bear the piston, with the remedy; empty if it can."""
    limit, velocity = model.sample.collapse_pressure, model.sides[0].velocity
    speed = 0.8 * model.sample.sound_speed + 1.3 * velocity  # about the U of any metal
    expected = model.sample.mass / model.lattice.site_volume * speed * velocity
    if expected < limit:
        return ""
    return (
        f"the potential is too soft past {limit / GPA:.0f} GPa, where its cold lattice collapses, "
        f"and this shock drives about {expected / GPA:.0f} GPa; lower the velocity, or use a "
        "potential fitted at pressure"
    )


def softness_notices(model: Model) -> list[Notice]:
    weakness = too_soft(model)
    return [Notice("potential-too-soft", f"The run may blow up: {weakness}.")] * bool(weakness)
