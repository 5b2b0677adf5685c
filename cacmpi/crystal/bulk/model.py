"""Everything but the mesh that decides how the points move, in working units."""

from dataclasses import dataclass

import numpy as np

from cacmpi.arrays import Flags, Floats, Ints
from cacmpi.config import Config
from cacmpi.crystal.bulk.lattice import Lattice
from cacmpi.crystal.bulk.metal import Metal
from cacmpi.crystal.bulk.tiling import Mesh
from cacmpi.crystal.protocol import Side
from cacmpi.kernels.langevin import keyed_bits


@dataclass(frozen=True, eq=False)
class Model:
    config: Config
    metal: Metal
    lattice: Lattice  # of the crystal ahead
    sides: tuple[Side, Side]  # behind, ahead; a piston's strain and temperature are upper bounds
    dt: float  # ps
    highest_frequency: float  # rad/ps, behind the front
    sound_speed: float  # Å/ps
    families: Ints  # (family, 3): the bonds that an element counts
    reach: int  # the most columns that a bond may span
    damping: float = 0.0  # 1/ps
    feed_damping: float = 0.0  # the least in the leading band of a moving window
    bands: tuple[int, int] = (0, 0)
    damp_all: bool = False
    piston: bool = False  # the rear band is pushed, not thermostatted, and atoms change columns
    stride: int = 0  # columns in one move of the window
    purpose: str = "thermostat"  # of its random numbers
    is_static: bool = False

    @property
    def skin(self) -> float:
        """The pair list's margin, Å."""
        return self.config.skin * self.lattice.neighbour_distance

    @property
    def list_radius(self) -> float:
        """The cutoff plus the skin, Å."""
        return self.metal.eam.cutoff + self.skin

    @property
    def likely_piston_strain(self) -> float:
        """The strain in `sides` is a bound, about a sixth too high."""
        return 0.85 * self.sides[0].strain

    def undamped(self, mesh: Mesh) -> tuple[int, int]:
        atoms = mesh.atom_columns
        first = min(max(mesh.window_first + self.bands[0], atoms.start), atoms.stop)
        return first, max(first, atoms.stop - self.bands[1])

    def in_void(self, mesh: Mesh, columns: Ints) -> Flags:
        """For every site of these columns. Removed atoms keep their rows, and nothing else.

        The void is centred on a site, and measured in the cold lattice, so that it takes the same
        atoms at any temperature.
        """
        void = self.config.domain.void
        if void is None:
            return np.zeros(len(columns) * mesh.rows, bool)
        scale = self.metal.cold.constant / self.lattice.constant
        middle = mesh.positions(np.array([mesh.centre]))
        centre = middle[np.linalg.norm(middle[:, 1:] - mesh.widths / 2, axis=1).round(6).argmin()]
        offset = mesh.positions(columns) - centre - np.array([void.x, void.y, void.z]) / scale
        offset[:, 1:] -= mesh.widths * np.rint(offset[:, 1:] / mesh.widths)
        return np.linalg.norm(offset, axis=1) * scale < void.radius * (1 - 1e-12)

    def species(self, sites: Ints) -> Floats:
        """Of these laboratory sites, for good: a hash of the seed and the site."""
        if not self.metal.is_alloy:
            return np.zeros(len(sites))
        draws = (keyed_bits(self.config.seed, "species", sites) >> np.uint64(11)) / 2**53
        return np.searchsorted(np.cumsum(self.metal.shares)[:-1], draws, side="right").astype(float)
