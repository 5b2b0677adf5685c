"""The conveyor under a piston, where atoms slip and diffuse.

Atoms are sorted along x and dealt out to the columns again, as many to each as it had. A column
is then a slice of constant count, as in Lagrangian hydrodynamics, and halos and bins follow where
atoms are. The rearmost columns join the pad, a rigid plug that moves with the piston.
"""

from math import sqrt

import numpy as np

from cacmpi.arrays import Array, Floats
from cacmpi.crystal.bulk.faults import strayed, too_soft
from cacmpi.crystal.bulk.kernels.system import SITE, VELOCITY, WIDTH
from cacmpi.crystal.bulk.metal import Metal
from cacmpi.crystal.bulk.model import Model
from cacmpi.crystal.bulk.remap import feed, source_columns
from cacmpi.crystal.bulk.slab import Slab
from cacmpi.crystal.bulk.tiling import Mesh
from cacmpi.crystal.protocol import Side
from cacmpi.errors import RunError
from cacmpi.physics.units import BOLTZMANN

LARGEST_STRAIN = 0.72


def upper_bounds(metal: Metal, sound_speed: float, velocity: float, temperature: float) -> Side:
    """More strain and heat than any front at this particle velocity (Å/ps) leaves."""
    slowest = 0.65 * sound_speed + 1.1 * velocity  # under the U = C0 + S·v of every metal
    heat = metal.mass * velocity**2 / 2 / (metal.cold.axes * BOLTZMANN)
    strain = min(velocity / slowest, LARGEST_STRAIN)
    return Side(strain, velocity, 2 * temperature + heat, (0.0, 0.0, 0.0))


def fastest_front(sound_speed: float, behind: Side) -> float:
    """Å/ps."""
    return 1.1 * sound_speed + 1.6 * behind.velocity


def collision_frequency(metal: Metal, velocity: float) -> float:
    """rad/ps, at the closest approach of two atoms that meet at 1.5 particle velocities."""
    eam, count = metal.eam, len(metal.shares)
    r = np.linspace(1, 0.25, 301) * metal.cold.neighbour_distance
    highest = 0.0
    for a, b in zip(*np.triu_indices(count), strict=True):
        reduced = 1 / (1 / metal.masses[a] + 1 / metal.masses[b])
        rise = eam.pair(a, b, r) - eam.pair(a, b, r[0])
        passed = np.maximum.accumulate(rise) < reduced * (1.5 * velocity) ** 2 / 2
        curvature = np.gradient(eam.pair(a, b, r, 1), r)[: passed.sum() + 1]
        highest = max(highest, sqrt(max(curvature.max(), 0) / reduced))
    return highest


class Sort:
    """For the new columns first..stop. New column c is sorted column c + shift."""

    def __init__(self, model: Model, mesh: Mesh, shift: int, first: int, stop: int) -> None:
        self._model, self._mesh, self._shift, self._owned = model, mesh, shift, (first, stop)
        self._source = tuple(map(int, source_columns(model, mesh, shift, first, stop)))

    def apply(self, slab: Slab, slots: Array, old: Floats, move: int) -> None:
        model, mesh, shift, (first, stop) = self._model, self._mesh, self._shift, self._owned

        def rows(low: int, high: int) -> Floats:
            return old[(low - self._source[0]) * mesh.rows : (high - self._source[0]) * mesh.rows]

        low, high = np.clip(self._source, 0, mesh.columns).tolist()
        # `move` counts this one, and a sort without a move comes after as many as it says.
        self._sort(rows(low, high), low, move * model.stride - shift)
        kept = min(max(mesh.columns - shift, first), stop) if shift else stop
        if first < kept:
            slab.state[slab.index(first) : slab.index(kept)] = rows(first + shift, kept + shift)
        if first < 0:
            slab.state[: slab.index(0), VELOCITY:SITE] = model.sides[0].velocity, 0, 0
        born = slab.state[slab.index(kept) : slab.index(stop)]
        born[:] = 0
        feed(model, mesh, born, np.arange(kept, stop), move * shift)

    def _sort(self, rows: Floats, first: int, origin: int) -> None:
        mesh = self._mesh
        sites = mesh.sites(first + np.arange(len(rows) // mesh.rows))
        x = (sites[:, 0] * mesh.lattice.column_spacing + rows[:, 0]).reshape(-1, mesh.rows)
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
