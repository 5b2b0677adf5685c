"""Whatever stops a job, what it had written stays whole and the run can be finished."""

import os
import random
import resource
import subprocess
import time
from contextlib import contextmanager, suppress

import pytest
import synthetic_run
from launch import TESTS, kill_job, run_ranks, start_ranks
from synthetic_run import (
    all_but_provenance,
    check_profiles,
    check_snapshot,
    frame,
    new_profiles,
    put_checkpoint,
)

from cacmpi.errors import InputError, RunError
from cacmpi.io.formats.checkpoints import newest_checkpoint
from cacmpi.io.formats.snapshots import list_snapshots
from cacmpi.io.storage.folder import claim_new
from cacmpi.parallel.world import World

KILLS = int(os.environ.get("CACMPI_TEST_KILLS", "4"))


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder): all_but_provenance(path) for path in files}


def test_killed_at_random_a_run_ends_with_the_same_data(tmp_path):
    killed, unbroken, moments = tmp_path / "killed", tmp_path / "unbroken", random.Random(1)
    frames = 0
    for attempt in range(KILLS):
        job = start_ranks(1 + attempt % 3, synthetic_run.__file__, killed, 10**6)
        started = job.stdout.readline()
        time.sleep(moments.uniform(0, 0.25))
        running = job.poll() is None
        _, errors = kill_job(job)
        assert started == "started\n" and running, errors
        if (killed / "run.h5").exists():
            frames = max(frames, check_profiles(killed)[0])
        for path in list_snapshots(killed):
            check_snapshot(path)
    frames += 30
    job = run_ranks(3, synthetic_run.__file__, killed, frames, timeout=120)
    assert job.returncode == 0, job.stderr
    synthetic_run.run(unbroken, World.serial(), frames)
    assert check_profiles(killed) == (frames, frames)
    assert contents(killed) == contents(unbroken)


@contextmanager
def file_size_limit(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_a_file_size_limit_is_an_error_on_every_rank(any_world, shared_path):
    writer = new_profiles(shared_path, any_world, 400)
    for index in range(4):
        writer.append(frame(any_world, index))
    put_checkpoint(shared_path, any_world, 1)
    for attempt in (
        lambda: put_checkpoint(shared_path, any_world, 2, points=50_000),
        lambda: new_profiles(shared_path, any_world, 400),
        lambda: writer.append(frame(any_world, 4)),
    ):
        with pytest.raises(RunError, match="cannot write") as caught, file_size_limit(1 << 20):
            attempt()
        assert caught.value.collective
    writer.close()
    assert check_profiles(shared_path) == (4, 4)
    assert newest_checkpoint(shared_path, any_world).step == 1
    assert not list(shared_path.rglob(".cacmpi-partial-*"))


def test_a_refused_write_is_seen_on_three_ranks(tmp_path):
    """From three ranks on, Open MPI hides the failure. The writer is left open at the exit."""
    script = """
import resource, sys
from synthetic_run import frame, get_world, new_profiles
from cacmpi.errors import RunError
writer = new_profiles(sys.argv[1], get_world(), 400)
writer.append(frame(get_world(), 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, 1 << 20))
try:
    writer.append(frame(get_world(), 1))
except RunError as error:
    print(error)
writer.sync()
"""
    job = run_ranks(3, "-c", script, tmp_path, cwd=TESTS / "io", timeout=120)
    assert job.returncode == 0 and job.stdout.count("cannot write") == 3, job.stderr
    assert check_profiles(tmp_path) == (1, 400)


@pytest.fixture
def small_disk(any_world, shared_path):
    def mount():
        with suppress(FileNotFoundError):
            command = ["mount", "-t", "tmpfs", "-o", "size=1m", "tmpfs", shared_path]
            return subprocess.run(command, capture_output=True).returncode == 0

    if not any_world.on_root(mount):
        pytest.skip("needs the right to mount a small file system")
    yield shared_path
    any_world.barrier()
    if any_world.rank == 0:
        subprocess.run(["umount", "-l", shared_path], check=True)


def test_a_full_disk_is_an_error_on_every_rank(any_world, small_disk):
    writer = new_profiles(small_disk, any_world, 400)
    put_checkpoint(small_disk, any_world, 1)
    with pytest.raises(RunError, match="disk is full"):
        put_checkpoint(small_disk, any_world, 2, points=50_000)
    with pytest.raises(RunError, match="disk is full") as caught:
        for index in range(400):
            writer.append(frame(any_world, index))
    assert caught.value.collective and index > 10

    def fill():
        with suppress(OSError):
            (small_disk / "ballast").write_bytes(bytes(1 << 20))

    any_world.on_root(fill)
    writer.close()
    with pytest.raises(RunError, match="disk is full"):
        new_profiles(small_disk, any_world, 400)
    with pytest.raises(InputError, match="disk is full"), claim_new(small_disk / "b", any_world):
        pass
    assert check_profiles(small_disk) == (index, 400)
    assert newest_checkpoint(small_disk, any_world).step == 1


def test_a_read_only_folder_is_refused(any_world, small_disk):
    if any_world.rank == 0:
        subprocess.run(["mount", "-o", "remount,ro", small_disk], check=True)
    with pytest.raises(InputError, match="Read-only"), claim_new(small_disk, any_world):
        pass
    with pytest.raises(RunError, match="Read-only"):
        put_checkpoint(small_disk, any_world, 1)
