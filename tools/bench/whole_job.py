"""The wall time of one copper shock, here and as a LAMMPS piston, against its duration.

Each time is that of a whole job on 2 ranks, with its start-up but with the kernels compiled. The
figure goes to runs/whole-job.png.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import yaml
from checks.figures import close_to
from checks.metals import drifts, wheel_file
from references.piston import CELLS, FILE, STEP, VELOCITY

import cacmpi
from bench.harness import mpiexec
from cacmpi.analysis.style import BLUE, RED, new_figure, publication_style, save

RANKS, DURATIONS, LONG = 2, (20, 40), 1000  # the durations are in ps; LAMMPS skips the long one
WINDOW = "60 nm"
AGREEMENT = {"shock_speed": 0.01, "strain": 0.02, "stress_jump": 0.02, "temperature_behind": 0.03}

SEARCHED = os.pathsep.join([str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH", "")])
Results = dict[float, dict[str, Any]]  # by duration, ps


def _timed(ranks: int, *arguments: object) -> float:
    start, command = time.perf_counter(), [*mpiexec(ranks), sys.executable, *map(str, arguments)]
    subprocess.run(
        command, check=True, env=os.environ | {"OMP_NUM_THREADS": "1", "PYTHONPATH": SEARCHED}
    )
    return time.perf_counter() - start


def ours(place: Path, duration: float, ranks: int) -> dict[str, Any]:
    config = {
        "lattice": "fcc",
        "potential": {"file": wheel_file(FILE)},
        "shock": {"model": "piston", "particle_velocity": VELOCITY},
        "domain": {"fine_columns": WINDOW, "width": 3.63 * CELLS},
        "time": {"step": STEP, "duration": duration},
    }
    path = place.with_suffix(".yaml")
    path.write_text(yaml.safe_dump(config))
    seconds = _timed(ranks, "-m", "cacmpi", "run", path, "-o", place)
    return cacmpi.analyze(place) | {"seconds": seconds}


def theirs(place: Path, duration: float, ranks: int) -> dict[str, Any]:
    path = place.with_suffix(".out")
    seconds = _timed(ranks, "-m", "references.piston", duration, path)
    return json.loads(path.read_text()) | {"seconds": seconds}


@publication_style()
def draw(here: Results, there: Results, ranks: int) -> Any:
    figure, axes = new_figure()
    for name, results, colour in ("LAMMPS", there, RED), ("cacmpi", here, BLUE):
        seconds = [result["seconds"] for result in results.values()]
        axes.loglog(list(results), seconds, "o-", color=colour, label=f"{name}, measured")
    last, longest = max(there), max(here)
    if longest > last:
        ends = np.array([last, longest])
        seconds = there[last]["seconds"] * (ends / last) ** 2
        axes.loglog(ends, seconds, ":", color=RED, label="LAMMPS, extrapolated as the square")
    for name, seconds in ("a minute", 60), ("an hour", 3600), ("a day", 86400):
        axes.axhline(seconds, color="0.85", linewidth=0.6, zorder=0)
        axes.annotate(
            name,
            (1, seconds),
            (-8, -9),
            ("axes fraction", "data"),
            "offset points",
            ha="right",
            color="0.4",
        )
    axes.set_xticks(list(here), [f"{duration:g}" for duration in here])
    axes.set_xticks([], minor=True)
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.yaxis.set_minor_formatter("")
    axes.set(xlabel="duration of the shock (ps)", ylabel=f"wall time on {ranks} cores (s)")
    axes.set_title(f"Cu [100], piston at {VELOCITY} km/s, {0.363 * CELLS:.2f} nm wide")
    axes.legend(loc="upper left", frameon=True, framealpha=1, edgecolor="none")
    return figure


def compare() -> None:
    with TemporaryDirectory() as scratch:
        _compare(Path(scratch))


def _compare(folder: Path) -> None:
    def result(job: Any, duration: int) -> dict[str, Any]:
        place = folder / f"{job.__name__}-{duration}ps"
        return job(place, duration, RANKS) | {"folder": place}

    ours(folder / "first", 1, RANKS)  # in case the kernels have to be compiled
    here, there, figures = {}, {}, []
    for duration in DURATIONS:
        here[duration], there[duration] = mine, other = (
            result(ours, duration),
            result(theirs, duration),
        )
        print(
            f"{duration} ps: {mine['seconds']:.1f} s here, {other['seconds']:.1f} s in LAMMPS with "
            f"{other['atoms']:,} atoms: {other['seconds'] / mine['seconds']:.1f}×"
        )
        for key, share in AGREEMENT.items():
            figures.append(close_to(key, mine[key], mine[f"{key}_error"], other[key], share))
            print(figures[-1], flush=True)
    here[LONG] = mine = result(ours, LONG)
    print(f"{LONG} ps: {mine['seconds']:.0f} s here")
    print(*(f"{key} {mine[key]:.5g} ± {mine[f'{key}_error']:.2g}" for key in AGREEMENT), sep=", ")
    print(*drifts(mine["folder"]), sep="\n")
    for name, results in ("here", here), ("in LAMMPS", there):
        *_, (short, first), (long, second) = results.items()
        power = np.log(second["seconds"] / first["seconds"]) / np.log(long / short)
        print(f"from {short} to {long} ps, the time {name} grows as the power {power:.2f}")
    print("wrote", *save(draw(here, there, RANKS), Path("runs/whole-job")))
