"""Refuse a table that is read without fault, but would give a wrong result."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from cacmpi.arrays import Floats
from cacmpi.errors import InputError
from cacmpi.physics.pair.potentials import Potential, TablePotential

_COVERAGE = 3  # standard errors in a stated uncertainty
_STIFFNESS_TOLERANCE = 0.006  # 0.3% of the sound speed
_THERMAL_STRESS_TOLERANCE = 0.05
_IN_AN_EV = {"kcal/mol": 23.060549, "kJ/mol": 96.485332}


def too_coarse(table: TablePotential, consequence: str) -> InputError:
    return InputError(
        f"Potential table {table.source}: its rows are too coarse, and leave {consequence}. Write "
        "it again from its formula, with 12 digits (%.12g) and rows at most 0.01 Å apart."
    )


def check_precision(
    table: TablePotential,
    name: str,
    result: Callable[[Potential], ArrayLike],
    tolerance: float,
    least_scale: ArrayLike,
) -> None:
    """`tolerance` is a fraction of the result, or of `least_scale` if that is more."""
    if not table.alternatives:
        return
    best = np.asarray(result(table))
    errors = np.array([result(other) for other in table.alternatives]) - best
    deviation = np.sqrt(np.mean(errors**2, axis=0))
    uncertainty = _COVERAGE * np.max(deviation / np.maximum(np.abs(best), least_scale))
    if not uncertainty < 1:  # NaN too: a fit that has no result
        raise too_coarse(table, f"{name} undetermined")
    if uncertainty > tolerance:
        allowed = f"{100 * tolerance:g}% is allowed"
        raise too_coarse(table, f"{name} uncertain by {uncertainty:.2%} ({allowed})")


def check_bonds(table: TablePotential, lengths: Floats, warm: bool) -> None:
    """The stiffness of bonds of these lengths, Å, and if they are warm its change with length."""
    scale = np.abs(table.curvature(lengths)).max() + 1e-12
    check_precision(
        table, "the bonds' stiffness", lambda p: p.curvature(lengths), _STIFFNESS_TOLERANCE, scale
    )
    if warm:
        check_precision(
            table,
            "the thermal stress",
            lambda p: p.third_derivative(lengths),
            _THERMAL_STRESS_TOLERANCE,
            scale / lengths.max(),
        )


def check_depth(table: TablePotential, r0: float, depth: float) -> None:
    """A table in other units and with no tag shows only against the material's own `depth`, eV."""
    ratio = -float(table.energy(r0)) / depth
    for unit, factor in _IN_AN_EV.items():
        if abs(ratio / factor - 1) < 0.02:
            raise InputError(
                f"Potential table {table.source}: its well is {ratio:.3g} times as deep as "
                f"material.D0, so it seems to be in {unit}. Write it in eV, or in kcal/mol with "
                "the line '# UNITS: real'. If it is in eV, correct material.D0."
            )
