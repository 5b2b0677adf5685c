"""Each file says what made it."""

import json
import shutil
import subprocess
import sys

import h5py
import numpy as np
import pytest
from synthetic_run import CONFIG, frame, new_profiles, put_checkpoint, put_snapshot

import cacmpi
from cacmpi.io.formats.profiles import ProfileWriter
from cacmpi.io.storage.provenance import find_commit
from cacmpi.parallel.world import World


def jobs(path):
    with h5py.File(path) as file:
        return json.loads(file.attrs["provenance"])


def test_every_file_records_its_job_and_run_h5_each_job(any_world, shared_path, monkeypatch):
    monkeypatch.setattr(sys, "orig_argv", ["cacmpi", "run", "a b\udcff.yaml"])
    writer = new_profiles(shared_path, any_world, 3)
    writer.append(frame(any_world, 0))
    writer.close()
    put_checkpoint(shared_path, any_world, 1)
    put_snapshot(shared_path, any_world, 1)
    (first,), *others = map(jobs, shared_path.rglob("*.h5"))
    assert others == [[first]] * 2
    assert (first["version"], first["ranks"]) == (cacmpi.__version__, any_world.size)
    assert first["command"] == "cacmpi run 'a b\udcff.yaml'"
    libraries = first["libraries"]
    assert (libraries["numpy"], libraries["hdf5"]) == (np.__version__, h5py.version.hdf5_version)
    assert "mpi" in libraries or any_world.size == 1

    monkeypatch.setattr(sys, "orig_argv", ["cacmpi", "resume"])
    any_world.barrier()
    any_world.on_root(
        lambda: ProfileWriter.reopen(shared_path, World.serial(), CONFIG, 1, 3).close()
    )
    kept, second = jobs(shared_path / "run.h5")
    assert kept == first and (second["command"], second["ranks"]) == ("cacmpi resume", 1)


@pytest.mark.skipif(shutil.which("git") is None, reason="needs git")
def test_the_commit_is_that_of_the_package_itself(tmp_path):
    def git(*words):
        settings = ["-c", "user.name=a", "-c", "user.email=a@b.c", "-c", "commit.gpgsign=false"]
        return subprocess.check_output(["git", *settings, *words], cwd=tmp_path, text=True).strip()

    package, installed = tmp_path / "cacmpi", tmp_path / "venv/cacmpi"
    for folder in (package, installed):
        folder.mkdir(parents=True)
        (folder / "version.py").touch()
    commit_of = find_commit.__wrapped__
    assert commit_of(package) is None
    git("init", "-q")
    git("add", "cacmpi")
    git("commit", "-qm", "first")
    assert (commit_of(package), commit_of(installed)) == (git("rev-parse", "HEAD"), None)
    (package / "new.py").touch()
    assert commit_of(package) == git("rev-parse", "HEAD") + "-dirty"
    (package / "new.py").rename(tmp_path / "script.py")
    assert commit_of(package) == git("rev-parse", "HEAD")
    (package / "version.py").write_text("edited")
    assert commit_of(package).endswith("-dirty")
