"""Turn the rows of a table into a smooth potential.

The force is fitted and integrated, so force and energy agree exactly.
"""

from dataclasses import replace
from math import factorial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from cacmpi.arrays import Floats
from cacmpi.errors import InputError
from cacmpi.physics.pair.potentials import TablePotential
from cacmpi.physics.pair.table_file import TableRows, read_rows

if TYPE_CHECKING:
    from cacmpi.physics.pair.table_fit import ForceFit

_KNOT_SPACING = 0.015  # Å at most, between the pieces of the potential
_ENERGY_TOLERANCE = 1e-3  # of the energy's range over the needed radii
_FEWEST_ROWS = 8


def load_table(path: str | Path, keyword: str | None, low: float, high: float) -> TablePotential:
    """The potential in a LAMMPS table file, which must cover the radii `low` to `high`, Å."""
    # SciPy takes long to import, and only tables need it.
    from cacmpi.physics.pair.table_fit import fit_forces

    try:
        rows, end = _useful_rows(read_rows(Path(path), keyword), low, high)
        forces = fit_forces(rows.radii, rows.forces, rows.rounding[2])
        needed = rows[slice(*np.searchsorted(rows.radii, [low, high]))]
        best, *others = (_integrated(force, end, needed) for force in forces)
        _check_energies(best, needed)
    except InputError as error:
        raise InputError(f"Potential table {path}: {error}") from None
    return replace(best, source=str(path), alternatives=tuple(others))


def _useful_rows(rows: TableRows, low: float, high: float) -> tuple[TableRows, float]:
    """The rows to fit, and the radius past which there is no force."""
    radii = rows.radii
    # Zeros past the potential's own cutoff are left out, unless the force runs smoothly into them.
    stop = len(np.trim_zeros(rows.forces, "b"))
    reach = radii[min(stop, len(radii) - 1)]
    fades = 2 <= stop < len(radii) and _fades_out(rows[stop - 2 : stop + 1])
    if np.count_nonzero((radii[:stop] >= low) & (radii[:stop] < high)) < _FEWEST_ROWS:
        raise InputError(
            f"it has fewer than {_FEWEST_ROWS} rows with a force between {low:.6g} and "
            f"{high:.6g} Å, where the bonds are. Use more rows and digits, or check material.r0."
        )
    if radii[0] > low * (1 + 1e-6) or (reach < high * (1 - 1e-6) and not fades):
        zeros = ", where its force drops to 0" if stop < len(radii) else ""
        raise InputError(
            f"it covers {radii[0]:g} to {reach:g} Å (lines {rows.lines[0]} to "
            f"{rows.lines[radii == reach][0]}{zeros}), but this run needs {low:.6g} to "
            f"{high:.6g} Å. Extend the table, or check material.r0 and cutoff."
        )
    # No bond gets deep into the core, whose huge forces would spoil the fit elsewhere.
    first = int(max(np.searchsorted(radii, 0.6 * low) - 1, np.count_nonzero(radii <= 0)))
    rows = rows[first : stop + fades]
    return rows, max(rows.radii[-1], min(reach, high))


def _fades_out(rows: TableRows) -> bool:
    """Whether force and energy reach the last of three rows, which has no force, with no jump."""
    _, energy_unit, force_unit = rows.rounding[:, 1]
    force, fall = abs(rows.forces[1]), abs(rows.forces[1] - rows.forces[0])
    work = (force + force_unit) * (rows.radii[2] - rows.radii[1])
    jump = abs(rows.energies[2] - rows.energies[1])
    return bool(force <= 2 * (fall + force_unit) and jump <= 2 * (work + energy_unit))


def _integrated(force: "ForceFit", end: float, needed: TableRows) -> TablePotential:
    """The kernels take quintic pieces, so the fit is sampled again, finely, by a quartic."""
    from scipy.interpolate import make_interp_spline

    edges = np.append(force.knots[:-1], end)
    parts = np.maximum(np.ceil(np.diff(edges) / _KNOT_SPACING), 5).astype(int)
    radii = np.interp(np.arange(parts.sum() + 1), np.cumsum([0, *parts]), edges)
    slope = make_interp_spline(radii, -force(radii), k=4)
    knots = np.unique(slope.t)
    coefficients = np.zeros((len(knots) - 1, 6))
    for power in range(1, 6):
        coefficients[:, power] = slope(knots[:-1], nu=power - 1) / factorial(power)
    rises = np.sum(coefficients * np.diff(knots)[:, None] ** np.arange(6), axis=1)
    coefficients[:, 0] = -np.cumsum(rises[::-1])[::-1]  # from the outside, where energies are small
    unshifted = TablePotential(knots, coefficients).energy(needed.radii)
    coefficients[:, 0] += np.median(needed.energies - unshifted)
    return TablePotential(knots, coefficients)


def _check_energies(potential: TablePotential, rows: TableRows) -> None:
    radii, energies = rows.radii, rows.energies
    integrated: Floats = potential.energy(radii)
    radius_unit, energy_unit, force_unit = rows.rounding
    rounding = energy_unit + np.median(energy_unit) + radius_unit * np.abs(rows.forces)
    allowed = _ENERGY_TOLERANCE * np.ptp(energies) + rounding + force_unit.mean() * np.ptp(radii)
    excess = np.abs(integrated - energies) - allowed
    worst = int(np.argmax(excess))
    if excess[worst] > 0:
        raise InputError(
            f"line {rows.lines[worst]}: the force column is not minus the derivative of "
            f"the energy. At r = {radii[worst]:g} Å the energy is {energies[worst]:.6g} eV, but "
            f"the forces add up to {integrated[worst]:.6g} eV. Check the force's sign and units "
            "(eV/Å, positive for repulsion), and that R or RSQ matches the rows. If they are "
            "right, the table needs more rows."
        )
