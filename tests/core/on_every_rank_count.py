"""Run on 4 ranks: simulates each case on 1, 2, 3 and 4 of them, into FOLDER/<case>/<ranks>."""

import sys
from pathlib import Path

from small_crystals import merged, sizes

import cacmpi
from cacmpi.parallel.world import get_world

COMMON = {
    "material": "Al",
    "shock": {"strain": 0.07},
    "thermostat": {"band_columns": 6},
    "time": {"step": 0.004},
    "output": {"profile_every": 0.4, "snapshot_every": 2, "checkpoint_every": 0},
}
TRAVEL = {"window": {"method": "coarsen-refine"}}
SCHEDULED = {"window": {"trigger": "scheduled"}}


def case(direction, domain, duration, *more, **mesh):
    settings = {"direction": direction, "domain": domain, "time": {"duration": duration}}
    return merged(COMMON, settings, {"mesh": mesh}, *more)


CASES = {
    "conveyor": case("110", sizes(45, 108, 45, 9), 10),
    "conveyor, all atoms": case("112", sizes(0, 80, 0, 6), 2, SCHEDULED),
    "conveyor, the paper's": case(
        "112",
        sizes(30, 80, 30, 12),
        2,
        SCHEDULED,
        element_sites=5,
        quadrature="paper",
        edges="atoms",
        ends="semi-periodic",
        thermal_stress=False,
    ),
    "conveyor, chain": case("chain", sizes(300, 200, 300, 1), 2, mass="consistent"),
    "travel": case("110", sizes(27, 99, "auto", 9), 10, TRAVEL),
    "travel, ranks of elements": case(
        "112", sizes(1600, 64, 120, 4), 2, TRAVEL, element_sites=4, mass="consistent"
    ),
    "travel, the paper's": case(
        "112", sizes(27, 81, "auto", 13), 2, TRAVEL, SCHEDULED, ends="semi-periodic"
    ),
    "periodic": case(
        "110",
        sizes(25, 20, 25, 10) | {"strain": 0.03},
        0.8,
        {"shock": None, "output": {"snapshot_every": 0.8}},
        element_sites=5,
        ends="periodic",
    ),
}


def main(folder):
    world = get_world()
    cases = list(CASES.items())

    def simulate(group, share):
        for name, settings in share:
            place = folder / name / str(group.size)
            cacmpi.run(cacmpi.make_config(settings), place, world=group, quiet=True)

    simulate(world, cases)
    simulate(world.split(int(world.rank == 3)), cases)
    simulate(world.split(world.rank // 2), cases[world.rank // 2 :: 2])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
