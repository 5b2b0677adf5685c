"""The measurements behind docs/yield.md, each with its target and verdict.

    python tools/validate_yield.py                 # all of them, on one core
    python tools/validate_yield.py stress yield    # some

`unstrained` and `aluminium` need LAMMPS (pip install 'cacmpi[lammps]'). Exits with 1 if a target is
missed.
"""

import argparse
import csv
import sys
from collections.abc import Iterator
from contextlib import closing, redirect_stderr
from io import StringIO
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
from lammps_reference import STEP, build_lattice, start_lammps, write_table
from scipy.spatial import KDTree

import cacmpi
from cacmpi.analysis import window_history
from cacmpi.config import Config, with_overrides
from cacmpi.io.reading import open_run, written_frames
from cacmpi.io.snapshots import Snapshot, list_snapshots, read_snapshot
from cacmpi.physics.crystal import build_crystal

REFERENCE = Path(__file__).resolve().parents[1] / "tests/data/lammps_stress_strain.csv"
TEMPERATURE = 450.0  # K
DURATION = 100.0  # ps
# Unstrained, the stress is all thermal and a tenth of the rest, so its noise needs a longer mean.
UNSTRAINED_DURATION = 500.0
YIELD_DROP = 0.05  # of the stress at the start

AT_REST = cacmpi.make_config(
    {
        "temperature": TEMPERATURE,
        "domain": {"fine_columns": 100, "left_columns": 0, "right_columns": 0, "rows": 20},
        "mesh": {"ends": "periodic"},
        "thermostat": {"region": "all", "damping": 2},
        "time": {"step": STEP, "duration": DURATION},
        "output": {"profile_every": 0.5, "snapshot_every": DURATION, "checkpoint_every": 0},
    }
)
COARSE = ("domain.left_columns=99", "domain.right_columns=99", "domain.rows=18")
MESHES = {
    "atoms": (),
    "CAC": COARSE,
    "CAC with bands": (*COARSE, "domain.fine_columns=144", "thermostat.region=bands"),
}
SHOCK = cacmpi.make_config(
    {
        "shock": {"strain": 0.05},
        "domain": {"fine_columns": 500, "left_columns": 90, "right_columns": 90, "rows": 18},
        "time": {"step": STEP, "duration": 60},
        "output": {"profile_every": 0.25, "checkpoint_every": 0},
    }
)


class Line(NamedTuple):
    text: str
    missed: bool = False


def compare(name: str, value: float, error: float, reference: float, allowed: float) -> Line:
    off = value / reference - 1
    missed = not abs(off) <= allowed
    return Line(
        f"{name:42}{value:8.3f} ± {error:.3f} against {reference:7.3f}: {off:+.2%}, "
        f"{'MISSES' if missed else 'within'} {allowed:.1%}",
        missed,
    )


def run(config: Config, folder: str, quiet: bool = True) -> None:
    if not cacmpi.run(config, folder, quiet=quiet).finished:
        sys.exit("stopped by a signal")


def measure(config: Config) -> dict[str, Any]:
    with TemporaryDirectory() as folder:
        run(config, folder)
        return cacmpi.analyze(folder, plots=False)


def slipped_corners(config: Config, snapshot: Snapshot) -> int:
    """Pairs of nodes, first neighbours at the start, that have moved r0/2 against each other."""
    lattice, nodes = build_crystal(config).lattice, snapshot.elements.ravel()
    start = snapshot.site[nodes] * [lattice.column_spacing, lattice.half_row_spacing]
    moved = snapshot.position[nodes] - start * [1 - config.domain.strain, 1]
    tree = KDTree(start % [1e9, snapshot.box[2]], boxsize=[0, snapshot.box[2]])
    a, b = tree.query_pairs(1.01 * lattice.r0, output_type="ndarray").T
    return int(np.sum(np.hypot(*(moved[a] - moved[b]).T) > lattice.r0 / 2))


def at_rest(material: str, strain: float, cutoff: float, mesh: str = "atoms") -> Config:
    """A cutoff of 0 is fixed bonds."""
    keys = [f"material={material}", f"domain.strain={strain}", *MESHES[mesh]]
    keys += ["bonds=cutoff", f"cutoff={cutoff}"] if cutoff else []
    keys += [] if strain else [f"time.duration={UNSTRAINED_DURATION}"]
    return with_overrides(AT_REST, keys)


def shock(*keys: str) -> Config:
    return with_overrides(SHOCK, keys)


def stress() -> Iterator[Line]:
    """σxx of Cu 112 at 450 K against LAMMPS, GPa."""
    with REFERENCE.open() as file:
        rows = [
            [float(row[key]) for key in ("strain", "cut", "stress")] for row in csv.DictReader(file)
        ]
    for mesh, (strain, cutoff, reference) in product(MESHES, rows):
        limit, allowed = (0.12, 0.01) if mesh == "atoms" else (0.10, 0.03)
        if strain <= limit and (mesh == "atoms" or cutoff != 1.2):
            result = measure(at_rest("Cu", strain, cutoff, mesh))
            name = f"{mesh}, cutoff {cutoff or 'none'}, strain {strain:.0%}"
            yield compare(name, result["stress_xx"], result["stress_xx_error"], reference, allowed)


def past_yield(config: Config) -> tuple[str, int, int] | None:
    """A description, the most defect atoms and the slipped corners; None if the stress holds."""
    with TemporaryDirectory() as folder:
        run(config, folder)
        history = window_history(folder).stress_xx
        with open_run(folder) as file:
            defects = file["frames/defects"][: len(history)]
        corners = slipped_corners(config, read_snapshot(list_snapshots(folder)[-1]))
    before, after = history[0], history[-10:].mean()
    if after > (1 - YIELD_DROP) * before:
        return None
    text = (
        f"from {before:.1f} to {after:.1f} GPa; up to {defects.max()} defect atoms, {defects[-1]} "
        f"at the end; {corners} slipped pairs of element corners"
    )
    return text, defects.max(), corners


def yielding() -> Iterator[Line]:
    """From 12% in steps of 1%, until the stress drops by 5% in 100 ps and any elements slip."""
    cases = ("atoms", 1.2), ("atoms", 1.366), ("CAC", 1.366)
    for material, (mesh, cutoff) in product(("Cu", "Al"), cases):
        name = f"{material}, {mesh}, cutoff {cutoff}"
        for percent in range(12, 20):
            if found := past_yield(at_rest(material, percent / 100, cutoff, mesh)):
                text, defects, corners = found
                yield Line(f"{name:26}yields at {percent}%, {text}")
                if defects and (corners or mesh == "atoms"):
                    break
        else:
            yield Line(f"{name:26}MISSES: no yield with defects in every region up to 19%", True)


def lammps_stress(material: str, strain: float, cutoff: float, duration: float = DURATION) -> float:
    """The lattice and thermostat of AT_REST, averaged after the first quarter; GPa."""
    crystal = build_crystal(with_overrides(AT_REST, [f"material={material}"]))
    r0, steps = crystal.lattice.r0, round(duration / STEP)
    with TemporaryDirectory() as folder, closing(start_lammps()) as lmp:
        build_lattice(lmp, crystal, AT_REST.domain.fine_columns, AT_REST.domain.rows, strain)
        write_table(f"{folder}/table", crystal.potential, 0.4 * r0, 1.5 * r0, 10000, "PAIR")
        lmp.commands_string(f"""
            pair_style table linear 10000
            pair_coeff 1 1 "{folder}/table" PAIR {cutoff * r0}
            neighbor 0.6 bin
            timestep {STEP}
            velocity all create {2 * TEMPERATURE} 1 dist gaussian
            fix verlet all nve
            fix bath all langevin {TEMPERATURE} {TEMPERATURE} 0.5 1
            fix plane all enforce2d
            run {steps // 4} post no
            reset_timestep 0
            fix mean all ave/time 25 {3 * steps // 100} {3 * steps // 4} c_thermo_press[1]
            run {3 * steps // 4} post no
            variable mean equal f_mean
        """)
        bar_angstrom = lmp.extract_variable("mean")  # in two dimensions, a force over a length
    return bar_angstrom * 1e-4 / (r0 * np.sqrt(2 / 3))


def aluminium() -> Iterator[Line]:
    """σxx of Al 112 at 450 K with a cutoff of 1.366 r0 against a LAMMPS run made now, GPa."""
    for strain in (0.05, 0.10):
        reference = lammps_stress("Al", strain, 1.366)
        for mesh, allowed in ("atoms", 0.01), ("CAC", 0.03):
            result = measure(at_rest("Al", strain, 1.366, mesh))
            name = f"{mesh}, strain {strain:.0%}"
            yield compare(name, result["stress_xx"], result["stress_xx_error"], reference, allowed)
    ours, theirs = (
        measure(at_rest("Al", 0.14, 1.366))["stress_xx"],
        lammps_stress("Al", 0.14, 1.366),
    )
    yield Line(f"at 14%, past yield, each with its own defects: {ours:.1f} against {theirs:.1f}")


def unstrained() -> Iterator[Line]:
    """The noisiest row of the reference, against a LAMMPS run of 200 ps made now, GPa."""
    result, reference = measure(at_rest("Cu", 0, 1.2)), lammps_stress("Cu", 0, 1.2, 200)
    name = "atoms, cutoff 1.2, strain 0%"
    yield compare(name, result["stress_xx"], result["stress_xx_error"], reference, 0.01)


def fronts() -> Iterator[Line]:
    """The front speed with cutoff bonds against that with fixed bonds at 5% strain, km/s."""
    travelling = "window.method=coarsen-refine", "domain.right_columns=auto"
    cases = {
        "Cu 112, conveyor": (),
        "Cu 112, coarsen-refine": travelling,
        "Al 110, conveyor": ("material=Al", "direction=110", "domain.fine_columns=800"),
    }
    for name, keys in cases.items():
        fixed, cut = (measure(shock(*keys, f"bonds={bonds}")) for bonds in ("fixed", "cutoff"))
        error = np.hypot(cut["shock_speed_error"], fixed["shock_speed_error"])
        yield compare(name, cut["shock_speed"], error, fixed["shock_speed"], 0.005)


def potentials() -> Iterator[Line]:
    """The front speed of each potential against its own lattice model at 5% strain, km/s."""
    with TemporaryDirectory() as folder:
        crystal, table = build_crystal(SHOCK), f"{folder}/table"
        write_table(table, crystal.potential, 1.2, 2 * crystal.lattice.r0, 2000, "PAIR")
        for style in ("modified-morse", "morse", "lennard-jones", "table"):
            keys = [f"potential.style={style}"] + [f"potential.file={table}"] * (style == "table")
            plan = cacmpi.check(shock(*keys)).plan
            law, result = plan.model.law, measure(shock(*keys))
            path = f"degree {len(law.coefficients) - 1}" if law.half_width > 0 else "EXACT PATH"
            speed, error = result["shock_speed"], result["shock_speed_error"]
            line = compare(f"{style}, {path}", speed, error, plan.front_speed, 0.01)
            yield line._replace(missed=line.missed or law.half_width <= 0)


def windows() -> Iterator[Line]:
    """What each window does in 20 ps of a shock in Cu 112: it warns if the lattice slips."""
    for method, strain in product(("conveyor", "coarsen-refine"), (0.10, 0.15)):
        right = "auto" if method == "coarsen-refine" else 90
        keys = f"window.method={method}", f"domain.right_columns={right}", f"shock.strain={strain}"
        with TemporaryDirectory() as folder, redirect_stderr(StringIO()) as log:
            try:
                run(shock(*keys, "bonds=cutoff", "time.duration=20"), folder, quiet=False)
                ending = "finishes"
            except cacmpi.RunError as error:
                ending = f"stops: {error}"
            with open_run(folder) as file:
                lost = file["frames/defects_lost"][written_frames(file) - 1]
        warns = "coarsen defects away" in log.getvalue()
        missed = warns != (strain > 0.12)
        verdict = "MISSES: " * missed + ("warns" if warns else "silent")
        yield Line(f"{method}, strain {strain:.0%}: {verdict}, {lost} atoms lost, {ending}", missed)


MEASUREMENTS = {
    "stress": stress,
    "unstrained": unstrained,
    "yield": yielding,
    "aluminium": aluminium,
    "fronts": fronts,
    "potentials": potentials,
    "windows": windows,
}


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="\n".join(f"{name:12}{job.__doc__}" for name, job in MEASUREMENTS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="from the list below")
    names = parser.parse_args().names or list(MEASUREMENTS)
    for name in set(names) - MEASUREMENTS.keys():
        parser.error(f"{name!r} is not one of {', '.join(MEASUREMENTS)}")
    missed = 0
    for name in names:
        print(f"\n{name}: {MEASUREMENTS[name].__doc__}", flush=True)
        for line in MEASUREMENTS[name]():
            print(line.text, flush=True)
            missed += line.missed
    print(f"\n{missed} targets missed")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
