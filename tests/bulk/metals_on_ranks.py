"""Run on 3 ranks: simulates each case on 1, 2 and 3 of them, into FOLDER/<case>/<ranks>.

The cuts keep moving. On 2 ranks the run is stopped half way, and resumed on 3. The one
rank has 3 threads, and the resumed ones 2 each.
"""

import sys
from pathlib import Path

import numpy as np
from metals import config_of, sizes

import cacmpi
from cacmpi.config import with_overrides
from cacmpi.parallel import domain, slabs
from cacmpi.parallel.world import get_world
from cacmpi.sample.cubic import calibration

SHOCK = {"shock": {"strain": 0.05}, "thermostat": {"band_columns": 6}}
TRAVEL = {"window": {"method": "coarsen-refine"}}


def case(duration, step=0.004, **settings):
    every = {"profile_every": duration / 4, "snapshot_every": duration / 2}
    return settings | {"time": {"duration": duration, "step": step}, "output": every}


CASES = {
    "conveyor": case(
        0.96, domain=sizes("3 nm", "17 nm", "3 nm", [29, 12]), **SHOCK, mesh={"element_sites": 4}
    ),
    "atoms alone": case(0.48, domain=sizes(0, "13 nm", 0, 12), direction="111", **SHOCK),
    "atoms alone, mixed": case(0.48, domain=sizes(0, "13 nm", 0, 12), precision="mixed", **SHOCK),
    "travel, alloy": case(
        0.96, composition="CuNi", domain=sizes("3 nm", "18 nm", "auto", 14), **SHOCK, **TRAVEL
    ),
    "periodic, void": case(
        0.16,
        lattice="bcc",
        material="Fe",
        direction="110",
        domain=sizes(0, "4 nm", "9 nm", 15, strain=0.02, void={"radius": 3}),
        mesh={"ends": "periodic"},
        thermostat={"region": "all"},
    ),
    "periodic, void, mixed": case(
        0.16,
        precision="mixed",
        domain=sizes(0, "8 nm", 0, 15, strain=0.02, void={"radius": 3}),
        mesh={"ends": "periodic"},
    ),
    "piston, melt": case(
        1.2,
        0.001,
        composition="CuNi",
        domain=sizes(0, "16 nm", 0, 14),
        shock={"model": "piston", "particle_velocity": 5},
        thermostat={"band_columns": 6},
    ),
    "split waves": case(
        7.2,
        direction="110",
        domain=sizes(0, "20 nm", 0, 14),
        shock={"model": "piston", "particle_velocity": 1.4},
        window={"follow": "plastic"},
    ),
    "porous alloy": case(
        2.4,
        0.002,
        composition="CuNi",
        sample={"porosity": 0.15, "pore_size": 10, "settle": 0.5},
        domain={"fine_columns": "21 nm", "width": 15},
        shock={"model": "piston", "particle_velocity": 2.5},
        thermostat={"band_columns": 6},
    ),
    "pulse in a window, spall": case(
        9.6,
        0.002,
        target={"thickness": "28 nm"},
        shock={"model": "flyer", "velocity": 3.4, "thickness": "2.2 nm"},
        window={"method": "conveyor"},
        domain={"fine_columns": "26 nm", "width": 12},
    ),
}


def uneven(model, mesh, cuts, seconds):
    """The cuts move at every chance, as if one rank and then another had been slow."""
    slow = np.arange(len(seconds)) == cuts[1] % len(seconds)
    return slabs.balanced(model, mesh, cuts, 1 + 0.5 * slow)


def main(folder):
    calibration.STEPS = (200, 200, 300)  # any states serve to compare bits
    domain.BALANCE_STEPS, domain.balanced = 10, uneven
    world = get_world()
    pair = world.split(int(world.rank == 2))
    for name, settings in CASES.items():
        config = config_of(**settings)
        cacmpi.run(config, folder / name / "3", world=world, quiet=True)
        half = with_overrides(config, [f"time.duration={config.time.duration / 2}"])
        if "travel" in name:  # `auto` would leave room for the first half alone
            stored = cacmpi.load_config(folder / name / "3" / "config.yaml")
            half = with_overrides(half, [f"domain.right_columns={stored.domain.right_columns}"])
        cacmpi.run(
            config if pair.size == 1 else half,
            folder / name / str(pair.size),
            world=pair,
            threads=3 if pair.size == 1 else 1,
            quiet=True,
        )
        world.barrier()
        longer = [f"time.duration={config.time.duration}"]
        cacmpi.resume(folder / name / "2", longer, world=world, quiet=True, threads=2)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
