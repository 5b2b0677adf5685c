"""Turn the rows of a table into a smooth potential.

A quartic spline is fitted to the force and integrated, so force and energy agree exactly. The
thermal stress needs two more derivatives of the force, which the rounding of closely spaced rows
would swamp: hence least squares on knots further apart than the rows, wherever that fits them.
"""

from math import factorial
from pathlib import Path
from typing import Any

import numpy as np

from cacmpi.arrays import Floats
from cacmpi.errors import InputError
from cacmpi.physics.potentials import TablePotential
from cacmpi.physics.table_file import TableRows, read_rows

_KNOT_SPACING = 0.015  # Å, before refinement
_FORCE_TOLERANCE = 1e-7  # of a row's force, or in eV/Å if that is more, beyond its rounding
_ENERGY_TOLERANCE = 1e-3  # of the energy's range over the needed radii
_FEWEST_ROWS = 8


def load_table(path: str | Path, keyword: str | None, low: float, high: float) -> TablePotential:
    """The potential in a LAMMPS table file, which must cover the radii `low` to `high`, Å."""
    try:
        rows = read_rows(Path(path), keyword)
        rows = _useful_rows(rows, low, high)
        potential = _fit(rows, low, high)
        _check_energies(potential, rows, low, high)
    except InputError as error:
        raise InputError(f"Potential table {path}: {error}") from None
    return potential


def _useful_rows(rows: TableRows, low: float, high: float) -> TableRows:
    radii, forces = rows.radii, rows.forces
    if radii[0] > low * (1 + 1e-6) or (radii[-1] < high * (1 - 1e-6) and forces[-1] != 0):
        raise InputError(
            f"it covers {radii[0]:g} to {radii[-1]:g} Å (lines {rows.lines[0]} to "
            f"{rows.lines[-1]}), but this run needs {low:.6g} to {high:.6g} Å. Extend the table, "
            "or check material.r0 and cutoff."
        )
    # No bond gets deep into the core, whose huge forces would spoil the fit elsewhere.
    first = max(int(np.searchsorted(radii, 0.6 * low)) - 1, 0)
    # Zeros past the potential's own cutoff are left out, unless the force runs smoothly into them.
    stop = len(np.trim_zeros(forces, "b"))
    if 2 <= stop < len(forces) and abs(forces[stop - 1]) <= 2 * abs(np.diff(forces)[stop - 2]):
        stop += 1
    if np.count_nonzero((radii[:stop] >= low) & (radii[:stop] <= high)) < _FEWEST_ROWS:
        raise InputError(
            f"it has fewer than {_FEWEST_ROWS} rows with a force between {low:.6g} and "
            f"{high:.6g} Å, where the bonds are. Use more rows, or check material.r0."
        )
    keep = slice(first, stop)
    return TableRows(
        rows.lines[keep], radii[keep], rows.energies[keep], forces[keep], rows.rounding[:, keep]
    )


def _fit(rows: TableRows, low: float, high: float) -> TablePotential:
    slope = _slope_spline(rows)
    knots = np.unique(slope.t)
    coefficients = np.zeros((len(knots) - 1, 6))
    for power in range(1, 6):
        coefficients[:, power] = slope(knots[:-1], nu=power - 1) / factorial(power)
    rises = np.sum(coefficients * np.diff(knots)[:, None] ** np.arange(6), axis=1)
    coefficients[:, 0] = -np.cumsum(rises[::-1])[::-1]  # from the outside, where energies are small
    needed = (rows.radii >= low) & (rows.radii <= high)
    unshifted = TablePotential(knots, coefficients).energy(rows.radii[needed])
    coefficients[:, 0] += np.median(rows.energies[needed] - unshifted)
    return TablePotential(knots, coefficients)


def _slope_spline(rows: TableRows) -> Any:
    from scipy.interpolate import make_interp_spline, make_lsq_spline

    radii, slopes = rows.radii, -rows.forces
    rounding = rows.rounding[2] + rows.rounding[0] * np.abs(np.gradient(slopes, radii))
    allowed = 2 * rounding + _FORCE_TOLERANCE * np.maximum(np.abs(slopes), 1)
    # Knots sit on rows, with a row between any two and more at the ends, so the fit is determined.
    last = len(radii) - 1
    marks = 2 * (np.searchsorted(radii, np.arange(radii[0], radii[-1], _KNOT_SPACING)) // 2)
    edges = np.unique([0, *marks[(marks >= 4) & (marks <= last - 4)], last])
    while True:
        knots = np.pad(radii[edges], 4, mode="edge")
        spline = make_lsq_spline(radii, slopes, knots, k=4, w=1 / allowed)
        misfits = np.flatnonzero(np.abs(spline(radii) - slopes) > allowed)
        if misfits.size == 0:
            return spline
        bad = np.unique(np.searchsorted(edges[1:-1], misfits, side="right"))
        middles = ((edges[bad] + edges[bad + 1]) // 2)[edges[bad + 1] - edges[bad] >= 4]
        middles = middles[(middles >= 4) & (middles <= last - 4)]
        if middles.size == 0:
            return make_interp_spline(radii, slopes, k=4)
        edges = np.union1d(edges, middles)


def _check_energies(potential: TablePotential, rows: TableRows, low: float, high: float) -> None:
    needed = (rows.radii >= low) & (rows.radii <= high)
    radii, energies = rows.radii[needed], rows.energies[needed]
    integrated: Floats = potential.energy(radii)
    allowed = _ENERGY_TOLERANCE * np.ptp(energies) + 2 * rows.rounding[1, needed]
    excess = np.abs(integrated - energies) - allowed
    worst = int(np.argmax(excess))
    if excess[worst] > 0:
        raise InputError(
            f"line {rows.lines[needed][worst]}: the force column is not minus the derivative of "
            f"the energy. At r = {radii[worst]:g} Å the energy is {energies[worst]:.6g} eV, but "
            f"the forces add up to {integrated[worst]:.6g} eV. Check the force's sign and units "
            "(eV/Å, positive for repulsion), and that R or RSQ matches the rows."
        )
