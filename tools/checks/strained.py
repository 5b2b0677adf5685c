"""A periodic sheet at 450 K under uniform strain: its stress against LAMMPS, and its yield."""

from collections.abc import Iterator
from itertools import product
from math import hypot
from typing import Any

import numpy as np
from references.stress import COLUMNS, ROWS, TEMPERATURE, lammps_stress
from scipy.spatial import KDTree

from cacmpi import make_config
from cacmpi.analysis import window_history
from cacmpi.io.formats.snapshots import Snapshot, list_snapshots, read_snapshot
from cacmpi.physics.sheet.crystal import build_crystal
from checks.figures import Figure, close_to
from checks.runs import analyzed, finished, references, series

YIELD_DROP = 0.05  # of the stress at the start
# Columns of atoms, coarse columns on each side, rows, and where the thermostat acts.
MESHES = {
    "atoms": (COLUMNS, 0, ROWS, "all"),
    "CAC": (COLUMNS, 99, 18, "all"),
    "CAC with bands": (144, 99, 18, "bands"),
}


def stress() -> Iterator[Figure]:
    """σxx of Cu 112 at 450 K against LAMMPS, GPa."""
    for mesh, row in product(MESHES, references("lammps_stress_strain.csv")):
        strain, cutoff = float(row["strain"]), float(row["cut"])
        if strain <= 0.12 if mesh == "atoms" else strain <= 0.10 and cutoff != 1.2:
            reference = float(row["stress"]), float(row["stress_error"])
            yield _against(reference, "Cu", strain, cutoff, mesh)


def unstrained() -> Iterator[Figure]:
    """The noisiest row of the reference, against a LAMMPS run made now, GPa."""
    yield _against(lammps_stress("Cu", 0, 1.2, 4, 100), "Cu", 0, 1.2, "atoms")


def aluminium() -> Iterator[Figure]:
    """σxx of Al 112 at 450 K with a cutoff of 1.366 r0 against a LAMMPS run made now, GPa."""
    for strain in (0.05, 0.10):
        reference = lammps_stress("Al", strain, 1.366, 4, 20)
        for mesh in ("atoms", "CAC"):
            yield _against(reference, "Al", strain, 1.366, mesh)
    ours = analyzed(**_at_rest("Al", 0.14, 1.366, "atoms"))["stress_xx"]
    theirs, _ = lammps_stress("Al", 0.14, 1.366, 25, 75)
    yield Figure("at 14%, past yield, each with its own defects", f"{ours:.1f} and {theirs:.1f}")


def yielding() -> Iterator[Figure]:
    """From 12% in steps of 1%, until the stress drops by 5% in 100 ps and any elements slip."""
    cases = ("atoms", 1.2), ("atoms", 1.366), ("CAC", 1.366)
    for material, (mesh, cutoff) in product(("Cu", "Al"), cases):
        name = f"{material}, {mesh}, cutoff {cutoff}"
        for percent in range(12, 20):
            settings = _at_rest(material, percent / 100, cutoff, mesh)
            with finished(**settings) as folder:
                history, defects = window_history(folder).stress_xx, series(folder)["defects"]
                corners = _slipped_corners(settings, read_snapshot(list_snapshots(folder)[-1]))
            before, after = history[0], history[-10:].mean()
            if after > (1 - YIELD_DROP) * before:
                continue
            yield Figure(
                name,
                f"yields at {percent}%, from {before:.1f} to {after:.1f} GPa; up to "
                f"{defects.max()} defect atoms, {defects[-1]} at the end; {corners} slipped pairs "
                "of element corners",
            )
            if defects.any() and (corners or mesh == "atoms"):
                break
        else:
            yield Figure(name, "not up to 19%", "defects in every region", True)


def _against(
    reference: tuple[float, float], material: str, strain: float, cutoff: float, mesh: str
) -> Figure:
    """`reference` is LAMMPS's stress and its error, which joins ours."""
    result = analyzed(**_at_rest(material, strain, cutoff, mesh))
    name = f"{mesh}, cutoff {cutoff or 'none'}, strain {strain:.0%}"
    error, allowed = (
        hypot(result["stress_xx_error"], reference[1]),
        0.01 if mesh == "atoms" else 0.03,
    )
    return close_to(name, result["stress_xx"], error, reference[0], allowed)


def _at_rest(material: str, strain: float, cutoff: float, mesh: str) -> dict[str, Any]:
    """A cutoff of 0 is fixed bonds."""
    fine, coarse, rows, region = MESHES[mesh]
    sizes = {"fine_columns": fine, "left_columns": coarse, "right_columns": coarse, "rows": rows}
    # Unstrained, the stress is all thermal and a tenth of the rest, so it needs a longer mean.
    duration = 100 if strain else 500
    return {
        "material": material,
        "temperature": TEMPERATURE,
        "domain": sizes | {"strain": strain},
        "mesh": {"ends": "periodic"},
        "thermostat": {"region": region, "damping": 2},
        "time": {"step": 0.002, "duration": duration},
        "output": {"profile_every": 0.5, "snapshot_every": duration, "checkpoint_every": 0},
        **({"bonds": "cutoff", "cutoff": cutoff} if cutoff else {}),
    }


def _slipped_corners(settings: dict[str, Any], snapshot: Snapshot) -> int:
    """Pairs of nodes, first neighbours at the start, that have moved r0/2 against each other."""
    config = make_config(settings)
    lattice, nodes = build_crystal(config).lattice, snapshot.elements.ravel()
    start = snapshot.site[nodes] * [lattice.column_spacing, lattice.half_row_spacing]
    moved = snapshot.position[nodes] - start * [1 - config.domain.strain, 1]
    tree = KDTree(start % [1e9, snapshot.box[2]], boxsize=[0, snapshot.box[2]])
    a, b = tree.query_pairs(1.01 * lattice.r0, output_type="ndarray").T
    return int(np.sum(np.hypot(*(moved[a] - moved[b]).T) > lattice.r0 / 2))
