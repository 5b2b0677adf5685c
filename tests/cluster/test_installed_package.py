"""The wheel, built from the sdist, works away from the checkout and without an MPI library."""

import shutil
import subprocess
import sys

from launch import TESTS, cacmpi, environment, run_ranks
from small_runs import assert_one_error, options, times

from cacmpi.config import example_names

ROOT = TESTS.parent


def python(*words):
    job = subprocess.run([sys.executable, *words], capture_output=True, text=True)
    assert job.returncode == 0, job.stdout + job.stderr


def test_the_wheel_runs_an_example(tmp_path):
    source, dist, site = tmp_path / "source", tmp_path / "dist", tmp_path / "site"
    for name in ("cacmpi", "configs"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "MANIFEST.in", "README.md"):
        shutil.copy(ROOT / name, source)
    python("-m", "build", "--no-isolation", "--outdir", dist, source)
    (wheel,) = dist.glob("*.whl")
    python("-m", "pip", "install", "--no-deps", "--no-index", "--target", site, wheel)

    def modules(folder):
        return {path.relative_to(folder) for path in (folder / "cacmpi").rglob("*.py")}

    assert modules(site) == modules(source) and (site / "cacmpi/py.typed").exists()
    assert sorted(path.stem for path in site.glob("cacmpi/examples/*.yaml")) == example_names()

    changes = {
        "PYTHONPATH": site,
        "MPI4PY_LIBMPI": tmp_path / "no-such-library.so",
        "NUMBA_CACHE_DIR": tmp_path / "cache",
    }
    away = {"env": changes, "cwd": tmp_path}
    where = run_ranks(1, "-c", "import cacmpi; print(cacmpi.__file__)", **away)
    assert where.stdout.startswith(str(site))
    example = subprocess.check_output([site / "bin/cacmpi", "init"], env=environment(changes))
    (tmp_path / "quick.yaml").write_bytes(example)

    words = ["run", "quick.yaml", *options(["time.duration=1"])]
    assert_one_error(cacmpi(*words, ranks=2, **away), 2, "pip install mpi4py mpich")
    job = cacmpi(*words, **away)
    assert job.returncode == 0, job.stderr
    assert times(tmp_path / "runs/quick")[-1] == 1
