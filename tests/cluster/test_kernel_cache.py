"""Four ranks that all have to compile the kernels at once. Run with `tools/test -m slow`."""

import os
from contextlib import nullcontext

import pytest
from launch import cacmpi
from small_runs import assert_as_unbroken, contents, mounted, run_words

pytestmark = pytest.mark.slow


def run_on(cache, folder):
    job = cacmpi(*run_words(folder), ranks=4, env={"NUMBA_CACHE_DIR": cache}, timeout=900)
    assert job.returncode == 0, job.stderr
    assert_as_unbroken(folder, 4)


def test_four_ranks_fill_an_empty_cache_that_the_next_job_uses(tmp_path):
    run_on(tmp_path / "cache", tmp_path / "first")
    compiled = contents(tmp_path / "cache")
    run_on(tmp_path / "cache", tmp_path / "second")
    assert compiled and contents(tmp_path / "cache") == compiled


def test_four_ranks_do_without_a_cache_that_they_cannot_write(tmp_path):
    cache = tmp_path / "cache"
    cache.mkdir(0o555)  # which does not stop root
    with mounted(cache, "ro") if os.geteuid() == 0 else nullcontext(True) as protected:
        if not protected:
            pytest.skip("root needs the right to mount a read-only file system")
        run_on(cache, tmp_path / "run")
