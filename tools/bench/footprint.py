"""Memory and start-up time, each from a fresh process of the command line."""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import h5py
import yaml

from bench.harness import report, settings
from bench.speed import COLUMNS, SHOCK


class Usage(NamedTuple):
    seconds: float  # of the whole process
    memory: float  # its peak, bytes
    timing: dict[str, float]


def run_command(config: dict[str, Any], **environment: str) -> Usage:
    with TemporaryDirectory() as scratch:
        file, folder = Path(scratch, "run.yaml"), Path(scratch, "run")
        file.write_text(yaml.safe_dump(config))
        return run_words(folder, "run", file, "-o", folder, **environment)


def run_words(folder: Path, *words: Any, **environment: str) -> Usage:
    """`words` start or resume a run in `folder`."""
    command, start = [sys.executable, "-m", "cacmpi", *words], time.perf_counter()
    with subprocess.Popen(command, env=os.environ | environment, stderr=subprocess.PIPE) as job:
        log = job.stderr.read().decode()
        _, status, usage = os.wait4(job.pid, 0)
    seconds = time.perf_counter() - start
    if status:
        sys.exit(log)
    with h5py.File(folder / "run.h5") as file:
        timing = {name: float(data[...].item()) for name, data in file["timing"].items()}
    return Usage(seconds, 1024 * usage.ru_maxrss, timing)


def _busy(fine: int, coarse: int, steps: int, **more: Any) -> dict[str, Any]:
    """A shock that moves its window, and writes profiles and a checkpoint."""
    return settings(fine, coarse, steps, shock=SHOCK, **more) | {"output": {"checkpoint_every": 1}}


def _empty() -> float:
    run_command(_busy(100, 18, 200))  # in case the kernels have to be compiled
    return run_command(_busy(100, 18, 200)).memory


def memory() -> None:
    empty = _empty()
    report("memory at start-up", empty / 1e6, " MB")
    for method, steps in ("conveyor", 200), ("coarsen-refine", 400):
        config = _busy(40 * COLUMNS, 250, steps, window={"method": method})
        config["domain"]["right_columns"] = 250
        per_atom = (run_command(config).memory - empty) / (40 * COLUMNS * 36)
        report(
            f"{method}, 4 million atoms, peak above start-up", per_atom, " bytes an atom", "≤ 100"
        )


def coarse_length() -> None:
    empty, usages = _empty(), []
    for columns in (45_342, 453_420):  # 10 and 100 µm
        config = _busy(660, 264, 4000, rows=66, mesh={"element_sites": 33})
        config["window"], config["domain"]["right_columns"] = {"method": "coarsen-refine"}, columns
        usages.append(run_command(config))
    short, long = usages
    report("100 µm, 66 rows, 33-site elements", long.memory / 1e9, " GB", "≤ 1")
    report(
        "ten times the length: memory above start-up",
        (long.memory - empty) / (short.memory - empty),
        "×",
        "≤ 10",
    )
    for phase in ("elements", "total"):
        report(
            f"ten times the length: {phase} time",
            long.timing[phase] / short.timing[phase],
            "×",
            "≤ 10",
        )


def start_up() -> None:
    """The whole of a one-step run of the paper's size, so a little more than start-up."""
    config = settings(2500, 250, 1, shock=SHOCK)
    with TemporaryDirectory() as cache:
        cold = run_command(config, NUMBA_CACHE_DIR=cache).seconds
        warm = [run_command(config, NUMBA_CACHE_DIR=cache).seconds for _ in range(3)]
    report("start-up with no compiled kernels", cold, " s", "≤ 30")
    report("start-up with them", warm, " s", "≤ 3")


MEASUREMENTS = {"memory": memory, "coarse-length": coarse_length, "start-up": start_up}
