"""The perfect lattice at 0 K under uniform compression along x, by lattice sums.

An alloy is its average atom, the potential's last species.
"""

from collections.abc import Callable
from dataclasses import replace
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from cacmpi.arrays import Floats
from cacmpi.errors import InputError
from cacmpi.physics.eam import Eam
from cacmpi.physics.numerics import last_true
from cacmpi.physics.units import DALTON
from cacmpi.sample.cubic.lattice import Lattice


class Cold(NamedTuple):
    energy: float  # eV an atom
    stress: Floats  # along x, y and z: first Piola–Kirchhoff, eV/Å³, compression positive
    density: float  # the ρ of the embedding function


def cold_state(eam: Eam, lattice: Lattice, strain: float) -> Cold:
    bonds = lattice.bonds(eam.cutoff, strain) * lattice.spacings
    stretch = np.array([1 - strain, 1, 1])
    r = np.linalg.norm(bonds * stretch, axis=1)
    density = 2 * float(eam.density(-1, -1, r).sum())
    tension = _bond_slope(eam, density, r) / r
    stress = -(tension[:, None] * bonds**2 * stretch).sum(axis=0) / lattice.site_volume
    return Cold(float(eam.embedding(-1, density) + eam.pair(-1, -1, r).sum()), stress, density)


def cold_constant(eam: Eam, name: str, near: float | None) -> float:
    """The lattice constant, Å, to which the crystal relaxes from the constant `near`.

    Tables have false wells outside the range that they were fitted in, and those can be deeper
    than the metal's own. The deepest is taken only if nothing is known of the metal.
    """
    unit = Lattice(name, "100", 1.0)
    constants = np.arange(max(1.2, eam.cutoff / 5), eam.cutoff, 0.02) / unit.neighbour_distance
    energy, density = _swelling_curve(eam, unit, constants)
    wells = 1 + np.flatnonzero((energy[1:-1] < energy[:-2]) & (energy[1:-1] < energy[2:]))
    bound = wells[(energy[wells] < 0) & (density[wells] <= eam.last_density)]
    if near and (reached := _downhill(energy, int(np.abs(constants - near).argmin()))) in wells:
        best = reached
    elif len(bound):
        best = bound[(np.abs(constants[bound] - near) if near else energy[bound]).argmin()]
    else:
        raise InputError(
            f"With {eam.source}, the {name} lattice of {' '.join(eam.symbols)} has no spacing at "
            "which it is bound. Choose another material or potential."
        )

    def is_compressed(constant: float) -> bool:
        return bool(cold_state(eam, replace(unit, constant=constant), 0.0).stress.sum() > 0)

    return last_true(is_compressed, float(constants[best - 1]), float(constants[best + 1]))


def collapse_pressure(eam: Eam, lattice: Lattice) -> float:
    """The most that the cold lattice bears before it gives way, eV/Å³; infinite if it never does.

    Past it the pressure falls as the volume does, which no metal's would.
    """
    constants = lattice.constant * np.linspace(1, 0.68, 65)
    unit = replace(lattice, constant=1.0)
    energy, _ = _swelling_curve(eam, unit, constants)
    pressure = -np.diff(energy) / np.diff(unit.site_volume * constants**3)
    highest = np.maximum.accumulate(pressure)
    fallen = np.flatnonzero(pressure < 0.9 * highest)
    return float(highest[fallen[0]]) if len(fallen) and highest[fallen[0]] > 0 else inf


def _swelling_curve(eam: Eam, unit: Lattice, constants: Floats) -> tuple[Floats, Floats]:
    """The energy and the ρ of the lattice `unit`, scaled to each of the `constants`."""
    shells, counts = np.unique(
        np.linalg.norm(unit.bonds(5 * unit.neighbour_distance) * unit.spacings, axis=1).round(9),
        return_counts=True,
    )
    r = np.outer(constants, shells)
    density = 2 * eam.density(-1, -1, r) @ counts
    return eam.embedding(-1, density) + eam.pair(-1, -1, r) @ counts, density


def _downhill(energy: Floats, at: int) -> int:
    while 0 < at < len(energy) - 1 and (step := int(energy[at - 1 : at + 2].argmin()) - 1):
        if energy[at + step] == energy[at]:
            break
        at += step
    return at


class Phonons(NamedTuple):
    stable: bool
    highest_frequency: float  # rad/ps
    sound_speed: float  # longitudinal, along x, in the undeformed length; Å/ps


def phonons(eam: Eam, lattice: Lattice, strain: float) -> Phonons:
    """From the dynamical matrix on a grid over the Brillouin zone, and for long waves all round."""
    indices, axes = lattice.bonds(eam.cutoff, strain), lattice.axes
    bonds = indices * lattice.spacings * [1 - strain, 1, 1]
    r = np.linalg.norm(bonds, axis=1)
    unit, density = (bonds / r[:, None])[:, :axes], cold_state(eam, lattice, strain).density
    along = _derivative(lambda x: _bond_slope(eam, density, x), r, 0.005)
    across = _bond_slope(eam, density, r) / r
    outer = unit[:, :, None] * unit[:, None, :]
    stiffness = (along - across)[:, None, None] * outer + across[:, None, None] * np.eye(axes)
    curvature = _derivative(lambda x: eam.embedding(-1, x, 1), np.array(density), density / 200)

    grid = np.indices([12] * axes).reshape(axes, -1).T
    long = 1e-3 * (np.indices([9] * axes).reshape(axes, -1).T - 4) * lattice.spacings[:axes]
    waves = np.vstack([np.eye(axes)[:1] * 1e-3 * lattice.spacings[0], grid * np.pi / 6, long])
    phases = np.einsum("qa,fa->qf", waves, indices[:, :axes])
    factors = 4 * np.sin(phases / 2) ** 2
    swell = 2 * np.einsum("qf,f,fa->qa", np.sin(phases), eam.density(-1, -1, r, 1), unit)
    matrix = np.einsum("qf,fab->qab", factors, stiffness)
    matrix = (matrix + curvature * swell[:, :, None] * swell[:, None, :]) / eam.masses[-1] / DALTON
    squares = np.linalg.eigvalsh(matrix[factors.sum(axis=1) > 1e-12])
    # Rounded, since the last bits of an eigenvalue depend on the linear-algebra library.
    highest = float(f"{sqrt(abs(squares).max()):.6g}")
    return Phonons(bool(squares.min() > 0), highest, sqrt(abs(matrix[0, 0, 0])) / 1e-3)


def _bond_slope(eam: Eam, density: float, r: Floats) -> Floats:
    return eam.pair(-1, -1, r, 1) + 2 * eam.embedding(-1, density, 1) * eam.density(-1, -1, r, 1)


def _derivative(function: Callable[[Floats], Floats], x: Floats, step: float) -> Floats:
    """Over several of a table's intervals, whose own curvature is noisy."""
    return (function(x + step) - function(x - step)) / (2 * step) if step else 0 * x
