"""Whole steps of steady shocks in disordered metal, against LAMMPS on the same atoms."""

import os
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from checks.metals import wheel_file

from bench.harness import Bench
from bench.steady import steady_shock
from cacmpi.physics.eam.loading import load_eam

LAMMPS_SKINS = (0.5, 0.8, 1.1)  # Å; the fastest counts
ALLOY = ("Co", "Cu", "Fe", "Ni", "Pd")
KNOTS = 2000  # as in Zhou's own files


def mishin() -> dict[str, Any]:
    return {"lattice": "fcc", "potential": {"file": wheel_file("Cu_mishin1.eam.alloy")}}


def grains(size: str, length: str, width: str, settle: str | int = "1 ps") -> dict[str, Any]:
    domain = {"fine_columns": length, "width": width}
    return mishin() | {"sample": {"grain_size": size, "settle": settle}, "domain": domain}


def _race(
    bench: Bench,
    name: str,
    settings: dict[str, Any],
    velocity: float,
    times: tuple[float, float],
    target: str,
) -> None:
    """`times` are the ps in which the shock settles, and those that are timed."""
    with steady_shock(bench, velocity, times[0], settings) as shock:
        file = settings["potential"]["file"]
        theirs = [(1, shock.in_lammps(file, skin, 30)) for skin in LAMMPS_SKINS]
        mine, *others = bench.compare((1, shock.continued(times[1])), *theirs)
    skin, fastest = min(zip(LAMMPS_SKINS, others, strict=True), key=lambda one: one[1].sum())
    for who, seconds in ("cacmpi", mine), (f"LAMMPS eam/alloy/opt, skin {skin} Å", fastest):
        bench.report(f"{name}: {who}", 1e9 * seconds / shock.atoms, " ns an atom-step")
    what = f"{name}, {shock.atoms:,} atoms at {velocity} km/s: faster than LAMMPS"
    bench.report(what, fastest / mine, "×", target)
    bench.note(shock.profile)


def polycrystal(bench: Bench) -> None:
    _race(bench, "Cu with 4 nm grains", grains("4 nm", "40 nm", "5 nm"), 1.0, (6, 0.5), "≥ 6")


def melt(bench: Bench) -> None:
    settings = mishin() | {"domain": {"fine_columns": "40 nm", "width": "3.6 nm"}}
    _race(bench, "Cu that melts", settings, 4.24, (3, 0.25), "≥ 5")


def five_elements(bench: Bench) -> None:
    """The built-in potential, as a file; or the file in CACMPI_ALLOY, with all of its elements."""
    with TemporaryDirectory() as scratch:
        file, symbols = Path(scratch, "five.eam.alloy"), ALLOY
        if given := os.environ.get("CACMPI_ALLOY"):
            file, symbols = Path(given), Path(given).read_text().splitlines()[3].split()[1:]
        else:
            _write_alloy(file)
        settings = {"lattice": "fcc", "composition": "".join(symbols), "potential": {"file": file}}
        settings["domain"] = {"fine_columns": "40 nm", "width": "3.6 nm"}
        _race(bench, settings["composition"], settings, 1.2, (5, 0.5), "≥ 6")


def _write_alloy(path: Path) -> None:
    eam = load_eam(None, ALLOY)
    r, rho = (np.arange(KNOTS) * end / (KNOTS - 1) for end in (eam.cutoff, eam.fitted_density))
    with path.open("w") as file:
        file.write(f"\n\n\n{len(ALLOY)} {' '.join(ALLOY)}\n")
        file.write(f"{KNOTS} {rho[1]:.17g} {KNOTS} {r[1]:.17g} {eam.cutoff:.17g}\n")
        for one, mass in enumerate(eam.masses):
            file.write(f"0 {mass} 3.6 fcc\n")
            np.savetxt(file, np.append(eam.embedding(one, rho), eam.density(one, one, r)))
        for one, other in zip(*np.tril_indices(len(ALLOY)), strict=True):
            np.savetxt(file, r * eam.pair(one, other, r))


COMPARISONS = {"polycrystal": polycrystal, "melt": melt, "five-elements": five_elements}
