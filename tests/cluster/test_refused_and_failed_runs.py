"""A run that cannot work is refused before it writes; one that blows up says so."""

import json
import os
import re
import shutil
from contextlib import nullcontext

import h5py
import numpy as np
import pytest
from small_runs import (
    FRAME,
    assert_one_error,
    contents,
    in_process,
    mounted,
    run_words,
    times,
    unbroken,
)

from cacmpi.io.formats.outcome import read_outcome

SHORT_DOMAIN = ["shock=null", "domain={fine_columns: 8, left_columns: 0, right_columns: 0}"]


@pytest.mark.parametrize(
    ("overrides", "ranks", "phrases"),
    [
        (["time.step=0.05"], 1, ["unstable", "Use time.step"]),
        (SHORT_DOMAIN, 3, ["3 ranks are too many", "Use fewer ranks"]),
        (["domain.fine_columns=1e7", "domain.rows=1e5"], 1, ["does not fit in memory"]),
        (
            ["domain.fine_columns=2e4", "time.duration=1e8", "output.snapshot_every=0.002"],
            1,
            ["does not fit on the disk"],
        ),
        (["window.method=coarsen-refine", "time.duration=50"], 1, ["outlast", "right_columns"]),
    ],
    ids=["time step", "ranks", "memory", "disk", "domain"],
)
def test_a_run_that_cannot_work_writes_nothing(tmp_path, overrides, ranks, phrases):
    job = in_process(*run_words(tmp_path / "run", overrides), ranks=ranks)
    assert_one_error(job, 2, *phrases)
    assert not list(tmp_path.iterdir())


def test_a_folder_that_holds_a_run_is_not_touched(tmp_path):
    folder = shutil.copytree(unbroken(2), tmp_path / "run")
    assert_one_error(in_process(*run_words(folder), ranks=2), 2, "already holds a run")
    assert contents(folder) == contents(unbroken(2))


def test_a_folder_that_cannot_be_written_is_refused(tmp_path):
    tmp_path.chmod(0o555)  # which does not stop root
    with mounted(tmp_path, "ro") if os.geteuid() == 0 else nullcontext(True) as protected:
        if not protected:
            pytest.skip("root needs the right to mount a read-only file system")
        assert_one_error(in_process(*run_words(tmp_path / "run")), 2, "cannot write")


def test_a_blow_up_names_step_place_and_cause_and_keeps_the_output(tmp_path):
    job = in_process(*run_words(tmp_path, ["shock.strain=0.18", "time.duration=20"]), ranks=2)
    assert_one_error(job, 1, "Likely cause", "bonds: cutoff")
    step, x = re.search(
        r"blew up by step (\d+) .* near column \d+ \(x = (\d+) Å", job.stderr
    ).groups()
    assert int(step) * 0.002 - FRAME <= times(tmp_path)[-1] + 1e-9 < int(step) * 0.002 + 1e-9
    with h5py.File(tmp_path / "run.h5") as file:
        assert all(np.isfinite(profile[:]).all() for profile in file["profiles"].values())
        assert int(x) < file["frames/tracked_front_x"][-1] + 20, "only shocked lattice can fail"
    analysis = in_process("analyze", tmp_path, "--json", "--no-plots")
    assert json.loads(analysis.stdout)["frames_written"] == len(times(tmp_path))
    outcome = read_outcome(tmp_path)
    assert outcome.status == "failed" and f"error: {outcome.message}" in job.stderr
