"""The velocity behind a front under the conveyor: in its wake, and far off in the elements."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from cacmpi.arrays import Floats
from checks.figures import Figure, under
from checks.runs import finished, series

DISTANCES = (20, 50, 100, 200, 400, 800, 1600)  # Å behind the front


def wake() -> Iterator[Figure]:
    """v/v⁺ − 1 against distance behind the front; 2500 columns, 9 rows, 30 to 240 ps."""
    for material, direction, velocity in ("Al", "110", 0.35), ("Cu", "112", 0.1):
        run = _conveyor(material, direction, velocity, 240, domain={"rows": 9})
        late = run["time"][:, None] >= 30
        distance = run["tracked_front_x"][:, None] - run["reference_x"]
        for near, far in pairwise(DISTANCES):
            mean = run["velocity_x"][late & (distance >= near) & (distance < far)].mean()
            name = f"{material} {direction} {velocity} km/s, {near} to {far} Å"
            yield under(name, mean / velocity - 1, None, "+.1%")


def far_field() -> Iterator[Figure]:
    """v/v⁺ − 1 in the elements behind the window; Al 110 at 0.35 km/s, 20 to 40 ps."""
    domain = {"left_columns": 144, "fine_columns": 189, "right_columns": 144, "rows": 18}
    for ends, limit in ("driven", 0.01), ("semi-periodic", None):
        run = _conveyor("Al", "110", 0.35, 40, domain=domain, mesh={"ends": ends})
        mean = np.mean(run["velocity_x"][run["time"] >= 20, 3:13])
        yield under(f"{ends} ends", mean / 0.35 - 1, limit, ".2%")


def _conveyor(
    material: str, direction: str, velocity: float, duration: float, **settings: Any
) -> dict[str, Floats]:
    with finished(
        material=material,
        direction=direction,
        shock={"particle_velocity": velocity},
        time={"step": 0.002, "duration": duration},
        output={"profile_every": 0.5, "checkpoint_every": 0},
        **settings,
    ) as folder:
        return series(folder)
