"""The job scripts, under a real SLURM on this machine."""

import csv
import os
import shutil

import pytest
from private_slurm import private_slurm
from small_runs import (
    CONFIG,
    LONG,
    assert_as_unbroken,
    contents,
    options,
    reached,
    run_words,
    unbroken,
)

from cacmpi import load_config

pytestmark = [
    pytest.mark.skipif(
        not all(shutil.which(name, path="/usr/sbin") for name in ("slurmd", "slurmctld", "munged")),
        reason="needs slurm-wlm and munge",
    ),
    pytest.mark.skipif((os.cpu_count() or 1) < 2, reason="needs two cores"),
]
AWKWARD = "a b;$(touch x) 'q\" *"
TINY = ["domain.fine_columns=140", "domain.rows=10", "time.duration=20"]
DURATION = 20  # ps; seconds of work, so that a signal finds the job running


@pytest.fixture(scope="module")
def slurm():
    with private_slurm() as cluster:
        yield cluster


def test_a_signalled_run_checkpoints_requeues_and_resumes(slurm, tmp_path):
    folder, config = tmp_path / AWKWARD, shutil.copy(CONFIG, tmp_path / f"{AWKWARD}.yaml")
    job = slurm.submit("run.sbatch", config, folder, "--set", f"time.duration={DURATION}")
    slurm.wait_for(lambda: reached(folder) > 0, job)
    slurm.output("scancel", "--signal=USR1", job)
    assert slurm.wait(job) == ("COMPLETED", "0:0", 1), slurm.log(job)
    log = slurm.log(job)
    assert log.index("stopped at") < log.index("resuming from") < log.index("shock speed")
    assert "ranks    2," in log
    assert_as_unbroken(folder, DURATION)
    assert not (slurm.folder / "x").exists()


def test_a_cancelled_run_checkpoints_and_stays_cancelled(slurm, tmp_path):
    job = slurm.submit("run.sbatch", CONFIG, tmp_path, *options(LONG))
    slurm.wait_for(lambda: reached(tmp_path) > 0, job)
    slurm.output("scancel", job)
    state, _, restarts = slurm.wait(job)
    assert (state, restarts) == ("CANCELLED", 0)
    assert "stopped at" in slurm.log(job)

    duration = round(reached(tmp_path)) + 2
    job = slurm.submit("run.sbatch", tmp_path, "--set", f"time.duration={duration}")
    assert slurm.wait(job) == ("COMPLETED", "0:0", 0), slurm.log(job)
    assert_as_unbroken(tmp_path, duration)


def test_a_new_job_does_not_take_over_an_earlier_run(slurm, tmp_path):
    folder = shutil.copytree(unbroken(2), tmp_path / "run")
    job = slurm.submit("run.sbatch", CONFIG, folder, options=["--ntasks=1"])
    assert slurm.wait(job) == ("FAILED", "2:0", 0), slurm.log(job)
    assert contents(folder) == contents(unbroken(2))


def test_an_array_runs_each_strain_and_requeues_only_the_signalled_task(slurm, tmp_path):
    folder, words = tmp_path / AWKWARD, ["--set", f"time.duration={DURATION}"]
    job = slurm.submit("strains.sbatch", CONFIG, folder, *words, options=["-n1", "--array=4,5"])
    slurm.wait_for(lambda: reached(folder / "strain-5") > 0, f"{job}_5")
    slurm.output("scancel", "--signal=USR1", f"{job}_5")
    for percent, restarts in (4, 0), (5, 1):
        task = f"{job}_{percent}"
        assert slurm.wait(task) == ("COMPLETED", "0:0", restarts), slurm.log(task)
        assert load_config(folder / f"strain-{percent}/config.yaml").shock.strain == percent / 100
        assert (folder / f"strain-{percent}/analysis.json").exists()
    assert_as_unbroken(folder / "strain-5", DURATION)


def test_an_array_runs_a_metal_at_each_piston_velocity(slurm, tmp_path):
    config, folder = tmp_path / "metal.yaml", tmp_path / AWKWARD
    config.write_text("{lattice: fcc, temperature: 0, shock: {strain: 0.05}}")
    words = options(["domain.fine_columns=20 nm", "domain.width=12", "time.duration=0.1"])
    job = slurm.submit("pistons.sbatch", config, folder, *words, options=["-n2", "--array=15"])
    assert slurm.wait(f"{job}_15") == ("COMPLETED", "0:0", 0), slurm.log(f"{job}_15")
    shock = load_config(folder / "piston-15/config.yaml").shock
    assert (shock.model, shock.particle_velocity) == ("piston", 1.5)


def test_cpus_per_task_become_threads(slurm, tmp_path):
    job = slurm.submit("run.sbatch", CONFIG, tmp_path / "run", options=["-n1", "--cpus-per-task=2"])
    assert slurm.wait(job) == ("COMPLETED", "0:0", 0), slurm.log(job)
    assert "threads  2 a rank" in slurm.log(job)

    words = ["strong", tmp_path, "--config", CONFIG, "--repeats", "1"]
    words += options([*TINY, "time.duration=0.2"])
    job = slurm.submit("scaling.sbatch", *words, options=["--ntasks-per-node=1", "-c2"])
    assert slurm.wait(job) == ("COMPLETED", "0:0", 0), slurm.log(job)
    (table,) = tmp_path.glob("*points.csv")
    assert [row["threads"] for row in csv.DictReader(table.read_text().splitlines())] == ["1", "2"]


def test_a_study_runs_as_an_array_of_its_cases(slurm, tmp_path):
    words = ["hugoniot", "-o", tmp_path / AWKWARD, "--config", CONFIG, "--materials", "Cu"]
    words += ["--directions", "112", "--strains", "4%,8%", *options(TINY)]
    job = slurm.submit("study.sbatch", *words, options=["-n1", "--array=0-1"])
    slurm.wait_for(lambda: len(list(tmp_path.glob("*/cases/*/run.h5"))) == 2, job)
    slurm.output("scancel", "--signal=USR1", job)
    endings = [slurm.wait(f"{job}_{task}") for task in (0, 1)]
    assert {ending[:2] for ending in endings} == {("COMPLETED", "0:0")}, slurm.log(f"{job}_0")
    assert max(restarts for *_, restarts in endings) == 1
    cases = slurm.output("python", "-m", "cacmpi", "study", *words, "--list").splitlines()
    assert [case.split("\t")[2] for case in cases] == ["done", "done"]


@pytest.mark.parametrize(("kind", "columns"), [("strong", [140, 140]), ("weak", [140, 280])])
def test_scaling_is_timed_on_each_rank_count_and_plotted(slurm, tmp_path, kind, columns):
    folder = tmp_path / AWKWARD
    words = [kind, folder, "--config", CONFIG, "--repeats", "1"]
    words += options([*TINY, "time.duration=0.2"])
    job = slurm.submit("scaling.sbatch", *words, options=["--ntasks-per-node=2"])
    assert slurm.wait(job) == ("COMPLETED", "0:0", 0), slurm.log(job)
    (table,) = folder.glob("*points.csv")
    points = list(csv.DictReader(table.read_text().splitlines()))
    assert [int(point["ranks"]) for point in points] == [1, 2]
    assert [int(point["fine_columns"]) for point in points] == columns
    assert list(folder.rglob("*speed.png"))


@pytest.mark.parametrize("plugin", ["none", "other"])
def test_srun_with_the_wrong_plugin_is_told_the_right_one(slurm, tmp_path, plugin):
    if plugin == "other":
        plugin = {"pmix": "pmi2", "pmi2": "pmix"}[slurm.plugin]
    command = ["python", "-m", "cacmpi", *run_words(tmp_path / "run")]
    job = slurm.call("srun", "--ntasks=2", f"--mpi={plugin}", *command)
    assert job.returncode != 0 and f"srun --mpi={slurm.plugin}" in job.stderr, job.stderr
    assert not list(tmp_path.iterdir())
    if (slurm.plugin, plugin) == ("pmi2", "none"):  # the other pairs abort inside MPI_Init
        assert (job.returncode, job.stderr.count("separate one-rank jobs")) == (2, 1)


@pytest.mark.slow
def test_the_time_limit_itself_sends_the_signal_to_every_restart(slurm, tmp_path):
    """The signal is due at once, and SLURM looks for due signals every 30 s."""
    limits = ["--ntasks=1", "--time=2", "--signal=USR1@110"]
    sparse = ["time.duration=1e5", "output.snapshot_every=0", "output.profile_every=10"]
    job = slurm.submit("run.sbatch", CONFIG, tmp_path, *options(sparse), options=limits)
    slurm.wait_for(lambda: slurm.fields(job)["Restarts"] == "2", job)
    slurm.output("scancel", job)
    assert slurm.log(job).count("stopped at") == 2 and "resuming from" in slurm.log(job)
