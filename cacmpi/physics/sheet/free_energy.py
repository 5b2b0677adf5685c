"""Stress of the uniformly compressed lattice, from its free energy per atom

    F(ε, θ) = W(ε) + (kθ/2)·⟨ln det D(q)⟩ − d·kθ·ln θ,

the Cauchy–Born energy plus that of classical harmonic phonons in d dimensions. Stresses are
first Piola–Kirchhoff, in GPa, compression positive; `strain` compresses x and holds y.
"""

import numpy as np

from cacmpi.arrays import Floats
from cacmpi.errors import InputError
from cacmpi.physics.sheet.crystal import Crystal
from cacmpi.physics.sheet.phonons import log_frequency_slopes, strained_bonds
from cacmpi.physics.units import BOLTZMANN, GPA


def cold_stress(crystal: Crystal, strain: float) -> tuple[float, float]:
    """(pxx, pyy) at 0 K."""
    _, y, length = strained_bonds(crystal.lattice, strain)
    pyy = np.sum(-crystal.potential.slope(length) * y**2 / length)
    per_gpa = crystal.lattice.atom_volume * GPA
    return float(cold_energy_slope(crystal, strain)) / per_gpa, float(pyy) / per_gpa


def thermal_stress(crystal: Crystal, strain: float, temperature: float) -> tuple[float, float]:
    """What the phonons add to (pxx, pyy) at `temperature`, K."""
    if temperature == 0:
        return 0.0, 0.0
    if not crystal.is_stable(strain):
        raise InputError(
            f"At {strain:.2%} compression the lattice has unstable phonons, so it has no "
            f"thermal stress; the first comes at {crystal.stability_limit:.2%}. Lower the strain, "
            "or set mesh.thermal_stress to false."
        )
    along_x, along_y = log_frequency_slopes(crystal.lattice, crystal.potential, strain)
    scale = BOLTZMANN * temperature / (crystal.lattice.atom_volume * GPA)
    return scale * along_x, scale * along_y


def cold_energy_slope(crystal: Crystal, strain: float | Floats) -> Floats:
    """dW/dε, eV per atom."""
    x, _, length = strained_bonds(crystal.lattice, strain)
    shortening = x * crystal.lattice.bond_vectors[:, 0] / length
    return np.sum(-crystal.potential.slope(length) * shortening, axis=-1)
