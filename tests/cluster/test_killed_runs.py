"""SIGKILL at random moments costs no result. CACMPI_KILLS sets their number."""

import os
import random
import signal
import time
from collections import Counter
from contextlib import suppress

import psutil
import pytest
from launch import kill_job
from small_runs import (
    LONG,
    WINDOWS,
    finish_as_unbroken,
    rank_processes,
    reached,
    run_words,
    started,
    times,
    wait_for_time,
    wait_until,
)

from cacmpi import analyze

KILLS = int(os.environ.get("CACMPI_KILLS", "5"))
RANKS = int(os.environ.get("CACMPI_KILL_RANKS", "1"))
MOMENTS = ["starting", "opening", "stepping", "writing", "stopping"]
# Often enough for a good share of the time to go into writing.
OUTPUT = ("output.checkpoint_every=0.2", "output.snapshot_every=0.4")


def partial_files(folder):
    return set(folder.glob(".cacmpi-partial-*")) | set(folder.glob("*/.cacmpi-partial-*"))


def kill_at(moment, folder, overrides, chance):
    """Start or continue the run, and kill it. Returns whether a file was left half written."""
    begun = (folder / "config.yaml").exists()
    words = ["resume", folder] if begun else run_words(folder, overrides + LONG)
    stale, before = partial_files(folder), reached(folder)
    with started(words, RANKS) as job:
        if moment == "starting":
            time.sleep(chance.uniform(0, 2))
        elif moment != "opening":
            wait_for_time(folder, before + chance.uniform(0.1, 1), job)
            time.sleep(chance.uniform(0, 0.03))
        ranks = rank_processes(job)
        if moment == "stopping":
            ranks[0].send_signal(signal.SIGUSR1)
        if moment in ("opening", "writing", "stopping"):
            wait_until(lambda: partial_files(folder) - stale or job.poll() is not None, pause=2e-4)
            ranks = ranks if moment != "opening" else rank_processes(job)
            time.sleep(chance.uniform(0, 0.002))
        for rank in ranks:  # at once: kill_job takes longer than a write does
            with suppress(psutil.NoSuchProcess):
                rank.suspend()
        # A stop may outrun the kill.
        assert job.poll() is None or (moment, job.returncode) == ("stopping", 75), kill_job(job)
        kill_job(job)
    wait_until(lambda: not any(map(is_alive, ranks)))
    return bool(partial_files(folder) - stale)


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.parametrize("first", range(0, KILLS, len(MOMENTS)))
def test_a_killed_run_can_be_read_and_ends_with_the_same_bits(tmp_path, first):
    chance, seen = random.Random(first), Counter()
    window = list(WINDOWS)[first % len(WINDOWS)]
    overrides = WINDOWS[window] + OUTPUT
    for moment in chance.sample(MOMENTS, len(MOMENTS))[: KILLS - first]:
        seen["kills"] += 1
        frames, snapshots = len(times(tmp_path)), set(tmp_path.glob("snapshots/step-*"))
        seen["left a file half written"] += kill_at(moment, tmp_path, overrides, chance)
        assert len(times(tmp_path)) >= frames and all(path.exists() for path in snapshots)
        if (tmp_path / "run.h5").exists():
            assert analyze(tmp_path, plots=False)["frames_written"] == len(times(tmp_path))
    if (tmp_path / "config.yaml").exists():
        finish_as_unbroken(tmp_path, overrides, RANKS)
    print(f"\n{window} on {RANKS} rank(s): {dict(seen)}")
