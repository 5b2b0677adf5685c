"""What strikes a target: a flyer, or a piston with a history. Each fills the rearmost columns."""

from dataclasses import dataclass
from math import isfinite
from typing import Protocol

import numpy as np

from cacmpi.arrays import Floats, Ints
from cacmpi.crystal.bulk.model import Model
from cacmpi.crystal.bulk.slab import Slab
from cacmpi.md.kernels.layout import SITE, VELOCITY
from cacmpi.md.methods import Method, Wall
from cacmpi.physics.units import KM_PER_S
from cacmpi.physics.velocity_history import History


class Drive(Protocol):
    @property
    def particle_velocity(self) -> float:
        """The most that it gives the target, Å/ps."""

    @property
    def rigid_columns(self) -> int:
        """Those at the rear that it moves itself."""

    def launch(self, model: Model, rows: Floats, columns: Ints) -> None:
        """Set `rows` of the state at time zero, if they are its own. `columns` are theirs."""

    def methods(self, slab: Slab) -> list[Method]:
        """For its rigid columns."""


@dataclass(frozen=True)
class Flyer:
    """A plate of the target's own material, in contact with it at time zero."""

    velocity: float  # Å/ps
    atoms: int  # the first so many of the sample
    rigid_columns = 0

    @property
    def particle_velocity(self) -> float:
        return self.velocity / 2

    def launch(self, model: Model, rows: Floats, columns: Ints) -> None:
        rows[rows[:, SITE] < self.atoms, VELOCITY] += self.velocity

    def methods(self, slab: Slab) -> list[Method]:
        return []


@dataclass(frozen=True)
class Ram:
    """A rigid piston that follows a history, and may then go free."""

    history: History
    end: float  # ps; infinite if it never goes free
    rigid_columns: int

    @property
    def particle_velocity(self) -> float:
        return float(self.history.velocities.max()) * KM_PER_S

    def launch(self, model: Model, rows: Floats, columns: Ints) -> None:
        piston = rows[: np.count_nonzero(columns < self.rigid_columns)]
        piston[:, VELOCITY:SITE] = 0
        # One that goes free must not be under stress, and a solid sample can serve as it is.
        strain = 0.0 if isfinite(self.end) else model.loading.likely_strain
        if strain or model.sample.solid_share < 0.85:
            model.sample.pack(piston, columns[: len(piston)] - self.rigid_columns, strain)

    def methods(self, slab: Slab) -> list[Method]:
        atoms, model = slab.atoms_of(slab.held[0], self.rigid_columns), slab.model
        if slab.held[0] >= self.rigid_columns:
            return []
        wall = range(atoms.start, atoms.stop), model.forces.masses, model.dt
        return [Wall(*wall, lambda time: self.history.at(time) * KM_PER_S, self.end)]
