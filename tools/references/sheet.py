"""Independent references from all-atom LAMMPS runs (pip install 'cacmpi[lammps]').

As a command, it runs one piston-driven shock and prints a row of CSV:

    PYTHONPATH=tools python -m references.sheet Cu 112 0.4 --duration 30 --rows 24
"""

import argparse
import ctypes
import sys
from collections.abc import Iterable
from contextlib import closing
from math import ceil, sqrt
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from cacmpi.arrays import Floats, Ints
from cacmpi.config import make_config
from cacmpi.errors import InputError, RunError
from cacmpi.physics.pair.potentials import Potential
from cacmpi.physics.sheet.crystal import Crystal, build_crystal
from cacmpi.physics.units import BOLTZMANN, DALTON, GPA, KM_PER_S

STEP = 0.002  # ps
FRAME = 0.2  # ps
CHAIN_GAP = 4  # r0 between independent chains
PISTON_HEADER = "material,direction,T0,up,us,us_from_strain,strain,stress_jump,T_behind,T_ahead"


class VoidEnergy(NamedTuple):
    before: float  # eV
    after: float  # eV
    atoms: int


class PistonResult(NamedTuple):
    shock_speed: float  # km/s, of the step that best fits the velocity profile
    shock_speed_error: float  # km/s, standard error, from the speeds between six blocks of time
    equal_area_speed: float  # km/s, of the step that has the profile's momentum
    equal_area_error: float  # km/s
    strain: float
    stress_jump: float  # GPa, ρ0·U·v
    temperature_behind: float  # K
    temperature_ahead: float  # K


def write_table(
    path: str | Path, potential: Potential, r_low: float, r_high: float, points: int, keyword: str
) -> None:
    """A file that both `pair_style table` and `bond_style table` read. Radii in Å."""
    r = np.linspace(r_low, r_high, points)
    rows = np.column_stack([np.arange(1, points + 1), r, potential.energy(r), -potential.slope(r)])
    header = f"# UNITS: metal\n\n{keyword}\nN {points}\n"
    np.savetxt(path, rows, fmt="%d %.17g %.17g %.17g", header=header, comments="")


def start_lammps(comm: Any = None) -> Any:
    """A silent LAMMPS on an mpi4py communicator, or on all ranks. The caller closes it."""
    # The wheel links to the mpich wheel's library, which is not on the loader's path.
    library = Path(sys.prefix, "lib", "libmpi.so.12")
    if library.exists():
        ctypes.CDLL(str(library), ctypes.RTLD_GLOBAL)
    from lammps import lammps

    return lammps(cmdargs=["-screen", "none", "-log", "none", "-nocite"], comm=comm)


def build_lattice(
    lmp: Any,
    crystal: Crystal,
    columns: int,
    rows: int,
    strain: float = 0.0,
    removed: Iterable[tuple[int, int]] = (),
    atom_style: str = "atomic",
) -> Ints:
    """Make a periodic box of atoms at rest, with no potential yet; return (c, k) in order of id.

    For the chain, `rows` counts independent chains, and k is the chain's number.
    """
    lattice = crystal.lattice
    if columns % lattice.period:
        raise InputError(f"A periodic lattice needs an even number of columns, not {columns}.")
    c, k = np.divmod(np.arange(columns * rows), rows)
    spacing = np.array([lattice.column_spacing * (1 - strain), CHAIN_GAP * lattice.r0])
    if lattice.dimensions == 2:
        k, spacing[1] = 2 * k + c % 2, lattice.half_row_spacing
    period = np.array([columns, lattice.dimensions * rows])
    gone = np.array(list(removed), dtype=int).reshape(-1, 2) % period
    keep = ~np.isin(c * period[1] + k, gone[:, 0] * period[1] + gone[:, 1])
    if np.count_nonzero(~keep) != len(gone):
        raise InputError("Each removed (c, k) must be a lattice site, named once.")
    sites = np.column_stack([c, k])[keep]
    low, high = -spacing / 2, (period - 0.5) * spacing
    bonds = "bond/types 1 extra/bond/per/atom 6 extra/special/per/atom 40"
    lmp.commands_string(f"""
        units metal
        dimension 2
        atom_style {atom_style}
        atom_modify map array
        region box block {low[0]:.17g} {high[0]:.17g} {low[1]:.17g} {high[1]:.17g} -0.5 0.5
        create_box 1 box {bonds if atom_style == "bond" else ""}
        mass 1 {crystal.mass / DALTON:.17g}
    """)
    count = len(sites)
    positions = np.column_stack([sites * spacing, np.zeros(count)])
    lmp.create_atoms(count, list(range(1, count + 1)), [1] * count, positions.ravel().tolist())
    return sites


def void_energy(
    crystal: Crystal,
    columns: int,
    rows: int,
    removed: Iterable[tuple[int, int]],
    strain: float = 0.0,
    cutoff: float = 1.366,
) -> VoidEnergy:
    """Energy before and after `minimize`, with the potential cut, unshifted, at `cutoff` r0."""
    r0 = crystal.lattice.r0
    with TemporaryDirectory() as folder, closing(start_lammps()) as lmp:
        sites = build_lattice(lmp, crystal, columns, rows, strain, removed)
        write_table(f"{folder}/table", crystal.potential, 0.5 * r0, 1.1 * cutoff * r0, 5000, "PAIR")
        lmp.commands_string(f"""
            pair_style table spline 5000
            pair_coeff 1 1 "{folder}/table" PAIR {cutoff * r0:.17g}
            fix plane all enforce2d
            thermo_style custom pe fnorm
            run 0
        """)
        before = lmp.get_thermo("pe")
        lmp.command("minimize 0 1e-9 100000 1000000")
        if not (force := lmp.get_thermo("fnorm")) < 1e-5:
            raise RunError(f"LAMMPS stopped minimising at a force of {force:g} eV/Å.")
        return VoidEnergy(before, lmp.get_thermo("pe"), len(sites))


def piston(
    crystal: Crystal,
    velocity: float,
    temperature: float = 295.0,
    duration: float = 30.0,
    rows: int = 24,
    seed: int = 1,
) -> PistonResult:
    """Drive a rigid piston at `velocity` km/s for `duration` ps, with fixed bonds, on one rank."""
    if not (velocity > 0 and duration >= 4 and rows >= 3 and seed > 0):
        raise InputError("A piston needs a positive velocity and seed, 4 ps and 3 rows at least.")
    lattice = crystal.lattice
    fastest = (1.05 * crystal.sound_speed + 4 * velocity) * KM_PER_S
    columns = 2 * ceil(fastest * duration / lattice.column_spacing / 2) + 100
    with TemporaryDirectory() as folder, closing(start_lammps()) as lmp:
        build_lattice(lmp, crystal, columns, rows, atom_style="bond")
        _bond_between_walls(lmp, crystal, columns, rows, f"{folder}/table")
        if temperature > 0:
            _warm(lmp, crystal, temperature, seed)
        lmp.command(f"fix push piston move linear {velocity * KM_PER_S} 0 0 units box")
        lmp.command("run 0 post no")
        frames = []
        for _ in range(round(duration / FRAME)):
            lmp.command(f"run {round(FRAME / STEP)} pre no post no")
            order = np.argsort(lmp.numpy.extract_atom("id")[: columns * rows])
            x, v = (lmp.numpy.extract_atom(name)[order].reshape(columns, rows, 3) for name in "xv")
            frames.append([x[..., 0].mean(1), v[..., 0].mean(1), (v**2).sum(2).mean(1)])
    return _measure(crystal, velocity * KM_PER_S, np.array(frames))


def _bond_between_walls(lmp: Any, crystal: Crystal, columns: int, rows: int, table: str) -> None:
    r0, wall = crystal.lattice.r0, crystal.lattice.reach * rows
    write_table(table, crystal.potential, 0.5 * r0, 2 * r0, 10000, "BOND")
    lmp.commands_string(f"""
        change_box all x delta -10 10 boundary f p p units box
        pair_style zero {1.2 * r0}
        pair_coeff * *
        bond_style table linear 10000
        bond_coeff 1 "{table}" BOND
        special_bonds lj 0 1 1
        create_bonds many all all 1 {0.9 * r0} {1.1 * r0}
        pair_style none
        comm_modify cutoff {3 * r0}
        neigh_modify every 100 delay 0 check no
        atom_modify sort 0 0
        timestep {STEP}
        group piston id 1:{wall}
        group free id {wall + 1}:{columns * rows - wall}
        fix verlet free nve
    """)


def _warm(lmp: Any, crystal: Crystal, temperature: float, seed: int) -> None:
    # Half of the first kinetic energy becomes potential energy, in long waves too, which the
    # thermostat alone would be slow to fill.
    flat = crystal.lattice.dimensions == 1
    lmp.commands_string(f"""
        velocity free create {2 * temperature} {seed} dist gaussian
        velocity free set NULL {0 if flat else "NULL"} 0
        fix bath free langevin {temperature} {temperature} 0.5 {seed}
        fix plane free setforce NULL {0 if flat else "NULL"} 0
        run {round(3 / STEP)} post no
        unfix bath
        unfix plane
    """)


def _measure(crystal: Crystal, velocity: float, frames: Floats) -> PistonResult:
    """From (frame; mean x, vx, v² of a column; column), in working units."""
    lattice = crystal.lattice
    frames = frames[len(frames) // 4 :]
    fronts = np.argmax(np.cumsum(frames[:, 1] - velocity / 2, axis=1), axis=1)
    if fronts.max() > frames.shape[2] - 50 or fronts.min() < 10:
        raise RunError("The front is too near a wall to measure.")
    speed, error = _speed(fronts * lattice.column_spacing)
    equal_area = _speed(frames[:, 1].sum(axis=1) / velocity * lattice.column_spacing)

    def temperature(vx: Floats, squared: Floats) -> float:
        return crystal.mass * (squared.mean() - vx.mean() ** 2) / lattice.dimensions / BOLTZMANN

    states = []
    for (x, vx, squared), front in list(zip(frames, fronts, strict=True))[len(frames) // 2 :]:
        # Clear of the piston, and of the ringing behind the front.
        behind = np.arange(front // 10, 6 * front // 10)
        ahead = slice((front + len(x)) // 2, -lattice.reach)
        strain = 1 - np.polyfit(behind, x[behind], 1)[0] / lattice.column_spacing
        states.append([strain, *(temperature(vx[p], squared[p]) for p in (behind, ahead))])
    strain, warm, cool = np.mean(states, axis=0).tolist()
    stress = crystal.mass / lattice.atom_volume * speed * KM_PER_S * velocity / GPA
    return PistonResult(speed, error, *equal_area, strain, stress, warm, cool)


def _speed(positions: Floats) -> tuple[float, float]:
    """The fitted speed and its standard error, km/s, from a position in each frame."""
    times = FRAME * np.arange(len(positions))
    t, x = ([block.mean() for block in np.array_split(a, 6)] for a in (times, positions))
    # Neighbouring speeds share a block, so for a front that wanders the five count as three.
    error = np.std(np.diff(x) / np.diff(t), ddof=1) / sqrt(3)
    return float(np.polyfit(times, positions, 1)[0]) / KM_PER_S, float(error) / KM_PER_S


def main() -> None:
    parser = argparse.ArgumentParser(description="One all-atom LAMMPS piston run, as CSV.")
    parser.add_argument("material", help="Cu or Al")
    parser.add_argument("direction", help="112, 110 or chain")
    parser.add_argument("velocity", type=float, help="of the piston, km/s")
    parser.add_argument("--temperature", type=float, default=295.0, help="K")
    parser.add_argument("--duration", type=float, default=30.0, help="ps")
    parser.add_argument("--rows", type=int, default=24, help="atoms in a column, or chains")
    parser.add_argument("--seed", type=int, default=1)
    case = parser.parse_args()
    try:
        keys = ("material", "direction", "temperature")
        config = make_config({key: getattr(case, key) for key in keys})
        crystal = build_crystal(config)
        run = piston(crystal, case.velocity, case.temperature, case.duration, case.rows, case.seed)
    except (InputError, RunError) as error:
        parser.exit(2 if isinstance(error, InputError) else 1, f"{error}\n")
    print(PISTON_HEADER)
    print(
        f"{config.material.name},{config.direction},{case.temperature},{case.velocity},"
        f"{run.shock_speed:.3f},{case.velocity / run.strain:.3f},{run.strain:.5f},"
        f"{run.stress_jump:.2f},{run.temperature_behind:.0f},{run.temperature_ahead:.0f}"
    )
    print(
        f"us {run.shock_speed:.3f} ± {run.shock_speed_error:.3f} km/s; by equal area "
        f"{run.equal_area_speed:.3f} ± {run.equal_area_error:.3f} km/s",
        file=sys.stderr,
    )


if __name__ == "__main__":
    main()
