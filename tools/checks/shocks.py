"""Shocks under both moving windows, against all-atom LAMMPS (tests/data)."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from cacmpi import analyze
from checks.figures import Figure, close_to, under
from checks.runs import analyzed, finished, references, series, simulated

# Our key, the piston's, and the tolerance. The pistons have no measured stress; `hugoniot` has.
COMPARED = (
    ("shock_speed", "us", 0.01),
    ("strain", "strain", 0.02),
    ("temperature_behind", "T_behind", 0.03),
    ("temperature_ahead", "T_ahead", 0.03),
)
Case = dict[str, str]


def hugoniot() -> Iterator[Figure]:
    """1 ns of the conveyor, 18 rows, against the equilibrium Hugoniot and its measured stress."""
    for case in references("sheet_hugoniot.csv"):
        result = analyzed(
            material=case["material"],
            direction=case["direction"],
            temperature=float(case["T0"]),
            shock={"strain": float(case["strain"])},
            domain={"fine_columns": {"112": 1800, "110": 3114}[case["direction"]], "rows": 18},
            time={"step": 0.002, "duration": 1000},
        )
        for ours, theirs, share in (
            ("shock_speed", "us", 0.003),
            ("particle_velocity", "up", 0.003),
            ("stress_jump", "stress_jump", 0.003),
            ("stress_ahead", "stress_ahead", 0.03),
            ("temperature_behind", "T_behind", 0.03),
        ):
            value, error, reference = result[ours], result[f"{ours}_error"], float(case[theirs])
            name = f"{case['material']} {case['direction']}, {ours}"
            yield close_to(name, value, error, reference, max(share, 2 * error / reference))


def conveyor() -> Iterator[Figure]:
    """The conveyor against LAMMPS pistons."""
    # The extra references are small, and one was 3% colder ahead than it was set to be.
    extra = [case | {"T_ahead": case["T0"]} for case in _cases("lammps_piston_extra.csv")]
    for case in _cases("lammps_piston.csv") + extra:
        name = f"{case['material']} {case['direction']} {case['up']} km/s"
        yield from _against_lammps(name, case, _piston(case, "conveyor", 9))


def coarsen_refine() -> Iterator[Figure]:
    """Coarsen-refine against LAMMPS and against the conveyor; Cu 112 at 0.25 km/s."""
    case = _cases("lammps_piston.csv")[0]
    speed = _piston(case, "conveyor", 9)["shock_speed"]
    for n in (5, 9, 33):
        result = _piston(case, "coarsen-refine", n)
        yield from _against_lammps(f"{n} sites", case, result)
        measured = result["shock_speed"], result["shock_speed_error"]
        yield close_to(f"{n} sites, speed against the conveyor's", *measured, speed, 0.005)


def long_run() -> Iterator[Figure]:
    """1 ns of coarsen-refine; Cu 112 at 0.25 km/s, 9-site elements, means over 100 ps."""
    velocity, temperature = 0.25, 295
    with finished(
        shock={"particle_velocity": velocity},
        temperature=temperature,
        domain={"fine_columns": 1206, "right_columns": "auto", "rows": 18},
        window={"method": "coarsen-refine"},
        time={"step": 0.002, "duration": 1000},
    ) as folder:
        run, result = series(folder), analyze(folder, plots=False)
    front, x = run["tracked_front_x"][:, None], run["reference_x"]
    travel = (front[-1, 0] - front[0, 0]) / 1e4
    yield Figure("distance travelled, µm", f"{travel:.2f}", "over 4", travel <= 4)
    yield Figure("front speed, km/s", f"{result['shock_speed']:.4f}")

    bins = np.arange(x.shape[1])
    first, last = run["undamped_first"][:, None], run["undamped_stop"][:, None]
    coarse, undamped = run["columns"] > 1, (bins >= first) & (bins < last)
    behind, ahead = x < front - 400, x > front + 100  # Å; clear of the wake

    def block_means(name: str, zone: Any) -> Any:
        weights = (zone * run["columns"])[1:].reshape(10, -1)
        return (weights * run[name][1:].reshape(10, -1)).sum(axis=1) / weights.sum(axis=1)

    for place, zone in ("window", undamped), ("elements", coarse):
        for name, departure in (
            ("behind, v/v⁺ − 1", block_means("velocity_x", zone & behind) / velocity - 1),
            ("ahead, v/v⁺", block_means("velocity_x", zone & ahead) / velocity),
        ):
            yield under(f"{place} {name}, whole run", departure.mean(), 0.01, ".2%")
            yield under(f"{place} {name}, worst", np.abs(departure).max(), 0.01, ".2%")
    departure = block_means("temperature", undamped & ahead) / temperature - 1
    yield under("window ahead, temperature off by, worst", np.abs(departure).max(), 0.03, ".2%")
    for side, zone in ("behind", behind), ("ahead", ahead):
        for place, part in ("window", undamped), ("elements", coarse):
            strain, stress, heat = (
                block_means(name, zone & part)[-1]
                for name in ("strain_xx", "stress_xx", "temperature")
            )
            state = f"{strain:.3%}, {stress:.2f} GPa, {heat:.0f} K"
            yield Figure(f"{place} {side}, last 100 ps", state)


def schedule() -> Iterator[Figure]:
    """The paper's conveyor schedule; Cu 112, Hugoniot state at 5%, 2500 columns, 9 rows."""
    with simulated(
        shock={"model": "hugoniot", "strain": 0.05},
        domain={"rows": 9},
        window={"trigger": "scheduled"},
        time={"step": 0.002, "duration": 2000},
    ) as (folder, stop):
        run, result = series(folder), analyze(folder, plots=False)
    yield Figure("front speed, km/s", f"{result['shock_speed']:.3f}")
    yield Figure("time reached, ps", f"{run['time'][-1]:g}")
    yield Figure("reason", str(stop or "the run finished"))


def _cases(name: str) -> list[Case]:
    return [case for case in references(name) if case["direction"] != "chain"]


def _piston(case: Case, method: str, n: int) -> dict[str, Any]:
    return _shock(
        case["material"], case["direction"], float(case["T0"]), float(case["up"]), method, n
    )


@cache
def _shock(
    material: str, direction: str, temperature: float, velocity: float, method: str, n: int
) -> dict[str, Any]:
    """The window must be several times as long as the wake, which is longest for a weak shock."""
    fine, rows, duration = (1200, 36, 160) if direction == "112" else (2500, 18, 200)
    if velocity < 0.2:
        fine, rows, duration = 2500, 9, 400
    right = 250 if method == "conveyor" else "auto"
    return analyzed(
        material=material,
        direction=direction,
        temperature=temperature,
        shock={"particle_velocity": velocity},
        domain={"fine_columns": fine, "right_columns": right, "rows": round(rows / n) * n},
        mesh={"element_sites": n},
        window={"method": method},
        time={"step": 0.002, "duration": duration},
        output={"profile_every": 0.5, "checkpoint_every": 0},
    )


def _against_lammps(name: str, case: Case, result: dict[str, Any]) -> Iterator[Figure]:
    for ours, theirs, share in COMPARED:
        measured = result[ours], result[f"{ours}_error"]
        yield close_to(f"{name}, {ours}", *measured, float(case[theirs]), share)
