"""The stress of a warm, compressed sheet in LAMMPS (pip install 'cacmpi[lammps]').

PYTHONPATH=tools python -m references.stress > tests/data/lammps_stress_strain.csv
"""

from contextlib import closing
from itertools import product
from tempfile import TemporaryDirectory

import numpy as np

from cacmpi.arrays import Floats
from cacmpi.config import make_config
from cacmpi.physics.sheet.crystal import build_crystal
from cacmpi.physics.units import BOLTZMANN
from references.sheet import STEP, build_lattice, start_lammps, write_table

TEMPERATURE = 450.0  # K
COLUMNS, ROWS = 100, 20
BLOCK = 1.0  # ps; four times the 0.25 ps in which the thermostat renews the energy
STRAINS, CUTOFFS = (0.0, 0.05, 0.08, 0.1, 0.12, 0.14, 0.17), (0.0, 1.2, 1.366)


def lammps_stress(
    material: str, strain: float, cutoff: float, settling: float, duration: float
) -> tuple[float, float]:
    """σxx along [112] and its standard error, GPa. A cutoff of 0 is fixed bonds; times in ps."""
    crystal = build_crystal(make_config({"material": material}))
    r0, steps, atoms = crystal.lattice.r0, round(BLOCK / STEP), COLUMNS * ROWS
    with TemporaryDirectory() as folder, closing(start_lammps()) as lmp:
        build_lattice(
            lmp, crystal, COLUMNS, ROWS, strain, atom_style="atomic" if cutoff else "bond"
        )
        write_table(f"{folder}/table", crystal.potential, 0.4 * r0, 2 * r0, 10000, "PAIR")
        forces = f"""
            pair_style table linear 10000
            pair_coeff 1 1 "{folder}/table" PAIR {cutoff * r0}
            neighbor 0.6 bin
        """
        bonds = f"""
            pair_style zero {1.2 * r0}
            pair_coeff * *
            bond_style table linear 10000
            bond_coeff 1 "{folder}/table" PAIR
            special_bonds lj 0 1 1
            create_bonds many all all 1 {0.7 * r0} {1.1 * r0}
            pair_style none
            comm_modify cutoff {3 * r0}
            neigh_modify every 100 delay 0 check no
        """
        lmp.commands_string(f"""
            {forces if cutoff else bonds}
            timestep {STEP}
            velocity all create {2 * TEMPERATURE} 1 dist gaussian
            fix verlet all nve
            fix bath all langevin {TEMPERATURE} {TEMPERATURE} 0.25 1
            fix plane all enforce2d
            run {round(settling / STEP)} post no
            variable kinetic equal ke
            fix mean all ave/time 5 {steps // 5} {steps} c_thermo_press[1] v_kinetic
            variable pressure equal f_mean[1]
            variable energy equal f_mean[2]
        """)
        blocks = []
        for _ in range(round(duration / BLOCK)):
            lmp.command(f"run {steps} post no")
            blocks.append([lmp.extract_variable(name) for name in ("pressure", "energy")])
    pressure, kinetic = np.array(blocks).T
    # In two dimensions LAMMPS's bar·Å is a force over a length; the sheet is one layer thick.
    stress = pressure * 1e-4 / (r0 * np.sqrt(2 / 3))
    return at_set_temperature(stress, kinetic / (atoms * BOLTZMANN) - TEMPERATURE)


def at_set_temperature(stress: Floats, excess: Floats) -> tuple[float, float]:
    """The stress where the sampled temperature's `excess` is zero, and its standard error.

    Most of a block's noise is the thermostat's, and follows its temperature, whose true mean is
    known. A line through the blocks takes that part out.
    """
    (_, intercept), covariance = np.polyfit(excess, stress, 1, cov=True)
    return float(intercept), float(np.sqrt(covariance[1, 1]))


def main() -> None:
    print("material,direction,strain,cut,T,stress,stress_error,settling,duration")
    for cutoff, strain in product(CUTOFFS, STRAINS):
        # Unstrained, 1% of the stress is 0.025 GPa. Past 12%, a lattice needs time to yield.
        settling, duration = 30 if cutoff and strain > 0.12 else 4, 20 if strain else 100
        stress, error = lammps_stress("Cu", strain, cutoff, settling, duration)
        print(
            f"Cu,112,{strain},{cutoff},{TEMPERATURE},{stress:.4f},{error:.4f},{settling},{duration}",
            flush=True,
        )


if __name__ == "__main__":
    main()
