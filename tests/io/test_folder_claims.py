"""One job to a folder, and nothing of the user's overwritten."""

import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from launch import kill_job, start_ranks

from cacmpi.errors import InputError, RunError
from cacmpi.io.storage import claims
from cacmpi.io.storage.atomic import temporary_beside
from cacmpi.io.storage.folder import claim_existing, claim_new, write_text
from cacmpi.parallel.world import World

SERIAL = World.serial()
HOLD = """
import sys, time
from cacmpi.io.storage.folder import claim_new
from cacmpi.parallel.world import World
with claim_new(sys.argv[1], World.serial()):
    print(flush=True)
    time.sleep(300)
"""


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(claims, "GRACE", 0.0)
    monkeypatch.setattr(claims, "HEARTBEAT", 0.02)


def take(claim, folder, world=SERIAL):
    with claim(folder, world):
        return sorted(path.name for path in folder.iterdir() if ".claim" not in path.name)


@contextmanager
def another_host(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(claims.socket, "gethostname", lambda: "another-node")
        yield


def test_the_second_job_is_refused_on_every_rank(any_world, shared_path):
    folder = shared_path / "new" / "run"
    with claim_new(folder, any_world), pytest.raises(InputError, match="in use") as caught:
        take(claim_new, folder, any_world)
    assert caught.value.collective
    assert any_world.on_root(lambda: os.listdir(folder)) == []


def test_a_killed_job_leaves_a_folder_that_can_be_used_again(tmp_path):
    job = start_ranks(1, "-c", HOLD, tmp_path)
    try:
        assert job.stdout.readline()
        with pytest.raises(InputError, match=f"process {job.pid}"):
            take(claim_new, tmp_path)
        temporary_beside(tmp_path / "config.yaml").touch()
        (tmp_path / "notes.txt").touch()
        job.kill()
        os.waitid(os.P_PID, job.pid, os.WEXITED | os.WNOWAIT)  # dead, but not yet reaped
        assert take(claim_new, tmp_path) == ["notes.txt"]
    finally:
        kill_job(job)
    assert os.listdir(tmp_path) == ["notes.txt"]


def test_a_living_job_on_another_host_is_respected(tmp_path, monkeypatch):
    holding = claim_new(tmp_path, SERIAL)
    with holding, another_host(monkeypatch), pytest.raises(InputError, match="in use"):
        take(claim_new, tmp_path)


@pytest.mark.parametrize(("age", "silence"), [(0, 0.2), (3600, 1e6)])
def test_a_silent_job_on_another_host_is_taken_for_dead(tmp_path, monkeypatch, age, silence):
    monkeypatch.setattr(claims, "SILENCE", silence)
    stale = tmp_path / f".claim-00000000-{os.getpid()}-1-ab"
    stale.touch()
    os.utime(stale, (time.time() - age,) * 2)
    assert take(claim_new, tmp_path) == [] and not stale.exists()


def test_a_job_that_lost_its_claim_writes_no_more(tmp_path):
    with claim_new(tmp_path, SERIAL):
        write_text(tmp_path / "config.yaml", "Å")
        next(tmp_path.glob(".claim-*")).unlink()
        with pytest.raises(RunError, match="no longer holds"):
            write_text(tmp_path / "config.yaml", "late")
    assert os.listdir(tmp_path) == ["config.yaml"]
    assert (tmp_path / "config.yaml").read_bytes() == "Å".encode()


def test_of_jobs_that_start_together_exactly_one_wins(tmp_path, monkeypatch):
    monkeypatch.setattr(claims, "GRACE", 1.0)
    gate = threading.Barrier(4)

    def contend(_):
        gate.wait()
        try:
            with claim_new(tmp_path, SERIAL):
                gate.wait()
                return True
        except InputError:
            gate.wait()
            return False

    with ThreadPoolExecutor(4) as pool:
        assert sum(pool.map(contend, range(4))) == 1


@pytest.mark.parametrize(
    "name", ["config.yaml", "run.h5", "relaxed.h5", "checkpoints/step-0000000001.h5"]
)
def test_a_folder_with_a_run_is_only_for_resuming(tmp_path, name):
    with pytest.raises(InputError, match="holds no run"):
        take(claim_existing, tmp_path)
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="already holds"):
        take(claim_new, tmp_path)
    assert take(claim_existing, tmp_path) == [name.partition("/")[0]]
    assert (tmp_path / name).read_text() == "mine"


def test_a_folder_that_cannot_be_made_is_bad_input(any_world, shared_path):
    (shared_path / "file").touch()
    for name, words in [("file", "is a file"), ("file/a", "cannot write"), ("x" * 300, "too long")]:
        with pytest.raises(InputError, match=words):
            take(claim_new, shared_path / name, any_world)
