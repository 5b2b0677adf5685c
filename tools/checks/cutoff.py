"""Shocks in the sheet with breakable bonds, and with other potentials."""

from collections.abc import Iterator
from itertools import product
from math import hypot
from tempfile import TemporaryDirectory
from typing import Any

from references.sheet import write_table

import cacmpi
from cacmpi.physics.sheet.crystal import build_crystal
from checks.figures import Figure, close_to
from checks.runs import analyzed, series, simulated


def fronts() -> Iterator[Figure]:
    """The front speed with cutoff bonds against that with fixed bonds at 5% strain, km/s."""
    cases = {
        "Cu 112, conveyor": _shock(),
        "Cu 112, coarsen-refine": _shock("coarsen-refine"),
        "Al 110, conveyor": _shock(fine=800) | {"material": "Al", "direction": "110"},
    }
    for name, settings in cases.items():
        fixed, cut = (analyzed(**settings, bonds=bonds) for bonds in ("fixed", "cutoff"))
        error = hypot(cut["shock_speed_error"], fixed["shock_speed_error"])
        yield close_to(name, cut["shock_speed"], error, fixed["shock_speed"], 0.005)


def potentials() -> Iterator[Figure]:
    """The front speed of each potential against its own lattice model at 5% strain, km/s."""
    with TemporaryDirectory() as folder:
        crystal, table = build_crystal(cacmpi.make_config({})), f"{folder}/table"
        write_table(table, crystal.potential, 1.2, 2 * crystal.lattice.r0, 2000, "PAIR")
        for style in ("modified-morse", "morse", "lennard-jones", "table"):
            potential = {"style": style, "file": table if style == "table" else None}
            settings = _shock() | {"potential": potential}
            plan = cacmpi.check(cacmpi.make_config(settings)).plan
            law, result = plan.model.law, analyzed(**settings)
            fits = law.half_width > 0
            path = f"degree {len(law.coefficients) - 1}" if fits else "the exact path"
            yield Figure(f"{style}, forces", path, "a polynomial", not fits)
            speed = result["shock_speed"], result["shock_speed_error"]
            yield close_to(f"{style}, speed", *speed, plan.front_speed, 0.01)


def windows() -> Iterator[Figure]:
    """What each window does in 20 ps of a shock in Cu 112: it warns if the lattice slips."""
    for method, strain in product(("conveyor", "coarsen-refine"), (0.10, 0.15)):
        with simulated(**_shock(method, strain, duration=20), bonds="cutoff") as (folder, stop):
            lost = series(folder)["defects_lost"][-1]
            warns = "defects-lost" in cacmpi.analyze(folder, plots=False)["warning_codes"]
        slips, name = strain > 0.12, f"{method}, strain {strain:.0%}"
        found = f"{'warns' if warns else 'silent'}, {lost} atoms lost"
        yield Figure(name, found, "warns" if slips else "silent", warns != slips)
        if stop:
            yield Figure(f"{name}, stopped", str(stop))


def _shock(
    method: str = "conveyor", strain: float = 0.05, fine: int = 500, duration: float = 60
) -> dict[str, Any]:
    right = "auto" if method == "coarsen-refine" else 90
    return {
        "shock": {"strain": strain},
        "domain": {"fine_columns": fine, "left_columns": 90, "right_columns": right, "rows": 18},
        "window": {"method": method},
        "time": {"step": 0.002, "duration": duration},
        "output": {"profile_every": 0.25, "checkpoint_every": 0},
    }
