"""A piston into copper in LAMMPS, in a sample just long enough for the front. For `benchmark.py
whole-job`.

mpiexec -n 2 python -m references.piston DURATION RESULT.json
"""

import json
import sys
from contextlib import closing
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np
from checks.metals import wheel_file

from cacmpi.arrays import Floats
from cacmpi.parallel.world import World, get_world
from cacmpi.physics.units import BOLTZMANN, DALTON, GPA, KM_PER_S
from references.sheet import start_lammps

FILE, MASS, CONSTANT = "Cu_mishin1.eam.alloy", 63.546, 3.6319  # u; Å at 300 K and no pressure
VELOCITY, FASTEST = 0.5, 5.05  # km/s: the piston's, and a bound on the front's
CELLS = 4  # across
SKIN = 0.7  # Å; from 0.5 to 1.3 the time is about the same
STEP, FRAME, WARMING = 0.004, 0.5, 1.0  # ps
WALL, SPARE = 3, 10  # cells: at each end; beyond the front's last place


def _plane_means(lmp: Any, world: World, planes: int) -> Floats:
    """Of each lattice plane: x, then v and v² along each axis."""
    count = lmp.extract_global("nlocal")
    x, v = (lmp.numpy.extract_atom(name)[:count] for name in "xv")
    plane = lmp.numpy.extract_atom("i_plane")[:count]
    sums = [np.bincount(plane, values, planes) for values in (x[:, 0], *v.T, *v.T**2)]
    return world.sum(np.array(sums)) / (2 * CELLS**2)


def piston(world: World, duration: float) -> dict[str, float]:
    length = ceil(FASTEST * KM_PER_S * duration / CONSTANT) + 2 * WALL + SPARE
    every, speed = round(FRAME / STEP), VELOCITY * KM_PER_S
    with closing(start_lammps(world.comm)) as lmp:
        lmp.commands_string(f"""
            units metal
            boundary f p p
            processors * 1 1
            lattice fcc {CONSTANT}
            region box block -0.25 {length - 0.25} 0 {CELLS} 0 {CELLS}
            create_box 1 box
            create_atoms 1 box
            fix planes all property/atom i_plane
            variable plane atom round(2*x/{CONSTANT})
            set group all i_plane v_plane
            region piston block INF {WALL - 0.25} INF INF INF INF
            region wall block {length - WALL - 0.25} INF INF INF INF INF
            group piston region piston
            group wall region wall
            group free subtract all piston wall
            pair_style eam/alloy/opt
            pair_coeff * * "{wheel_file(FILE)}" Cu
            neighbor {SKIN} bin
            neigh_modify every 1 delay 0 check yes
            timestep {STEP}
            velocity free create 600 1 loop geom
            fix step free nve
            fix bath free langevin 300 300 0.1 1 zero yes
            run {round(WARMING / STEP)} post no
            unfix bath
            reset_timestep 0
            fix drive piston move linear {speed} 0 0 units box
            compute load piston reduce sum fx
            fix load all ave/time 5 {every // 5} {every} c_load
            fix share all balance 1000 1.03 shift x 10 1.01
            run 0 post no
        """)
        frames, loads = [], []
        for _ in range(round(duration / FRAME)):
            lmp.command(f"run {every} pre no post no")
            frames.append(_plane_means(lmp, world, 2 * length))
            loads.append(lmp.extract_fix("load", 0, 0))
        atoms = lmp.get_natoms()

    # The front is where the running sum of v − v_piston/2 peaks. The first quarter is left out.
    late = range(len(frames) // 4, len(frames))
    fronts = np.array([np.cumsum(frames[frame][1] - speed / 2).argmax() for frame in late])
    if fronts.max() >= 2 * (length - WALL) - 4:
        raise RuntimeError("The front reached the far wall: raise FASTEST.")
    strains, heats = [], []
    for frame, front in zip(late, fronts, strict=True):
        x, *rest = frames[frame][:, 2 * WALL + front // 10 : front * 6 // 10]
        strains.append(1 - np.polyfit(np.arange(len(x)), x, 1)[0] / (CONSTANT / 2))
        heats.append(np.mean(np.mean(rest[3:], axis=1) - np.mean(rest[:3], axis=1) ** 2))
    return {
        "atoms": atoms,
        "shock_speed": np.polyfit(late, fronts, 1)[0] * CONSTANT / 2 / FRAME / KM_PER_S,
        "strain": np.mean(strains),
        "stress_jump": -np.mean(loads[late.start :]) / (CELLS * CONSTANT) ** 2 / GPA,
        "temperature_behind": MASS * DALTON * np.mean(heats) / BOLTZMANN,
    }


if __name__ == "__main__":
    found = piston(get_world(), float(sys.argv[1]))
    if get_world().rank == 0:
        Path(sys.argv[2]).write_text(json.dumps(found))
