"""The material of a config: its species, potential and tables, and its lattice at 0 K."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from math import sqrt

import numpy as np

from cacmpi.arrays import Floats
from cacmpi.config import Config
from cacmpi.crystal.bulk.cold import cold_constant, cold_state, phonons
from cacmpi.crystal.bulk.kernels.splines import Tables
from cacmpi.crystal.bulk.lattice import Lattice
from cacmpi.crystal.bulk.tables import build_tables, fit_cubics, table_checksum, without_tail
from cacmpi.errors import InputError
from cacmpi.physics.crystal import build_potential
from cacmpi.physics.eam import Eam, load_eam, pair_as_eam
from cacmpi.physics.units import DALTON

CLOSEST = 0.7  # r0: the tables are accurate from here out


@dataclass(frozen=True, eq=False)
class Metal:
    eam: Eam  # an alloy's last species is its average atom
    shares: tuple[float, ...]
    cold: Lattice  # at zero stress and 0 K; a plane has the spacing that it is given
    tables: Tables
    checksum: int  # of the potential

    @property
    def is_alloy(self) -> bool:
        return len(self.shares) > 1

    @cached_property
    def masses(self) -> Floats:
        """By species, eV·ps²/Å²."""
        return np.array(self.eam.masses) * DALTON

    @property
    def mass(self) -> float:
        """The mean."""
        return float(self.masses[-1])

    def highest_frequency(self, lattice: Lattice, strain: float) -> float:
        """rad/ps, of the phonons if every atom were of the lightest species."""
        lighter = sqrt(self.mass / self.masses.min())
        return phonons(self.eam, lattice, strain).highest_frequency * lighter


@dataclass(frozen=True)
class _Recipe:
    """A config that compares equal to any other of the same metal."""

    config: Config
    key: tuple[object, ...]

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Recipe) and self.key == other.key


def build_metal(config: Config) -> Metal:
    """The same object for the same metal, so that what is measured on it is remembered too."""
    content = None
    with suppress(OSError):  # its reader says what is wrong
        content = config.potential.file and hash(config.potential.file.read_bytes())
    plane = config.direction if config.lattice == "triangular" else None
    parts = config.material, config.potential, config.cutoff, *config.species.items()
    return _build(_Recipe(config, (config.lattice, plane, content, *parts)))


@lru_cache(maxsize=32)
def _build(recipe: _Recipe) -> Metal:
    config, material = recipe.config, recipe.config.material
    shares = tuple(config.species.values())
    if config.potential.style == "eam":
        eam = load_eam(config.potential.file, list(config.species))
        if len(shares) > 1:
            eam = eam.with_average(shares)
        elif material.mass is not None:
            eam = replace(eam, masses=(material.mass,))
    else:
        cutoff = config.cutoff * material.constant("r0")
        eam = pair_as_eam(build_potential(config), material.name, material.constant("mass"), cutoff)
    if config.lattice == "triangular":
        cold = Lattice(config.lattice, config.direction, material.constant("r0") * sqrt(2))
    else:
        cold = Lattice(config.lattice, "100", cold_constant(eam, config.lattice, "100"))
    density = cold_state(eam, cold, 0.0).density
    eam = without_tail(eam, density)
    if not phonons(eam, cold, 0.0).stable:
        other = "bcc" if config.lattice == "fcc" else "fcc"
        raise InputError(
            f"The {config.lattice} lattice of {material.name} is unstable with {eam.source}: at "
            f"its own spacing a phonon has an imaginary frequency. Try `lattice: {other}`, or "
            "another potential."
        )
    cubics = fit_cubics(eam, density, CLOSEST * cold.neighbour_distance)
    return Metal(eam, shares, cold, build_tables(eam, cubics, density), table_checksum(eam, cubics))
