"""Whatever `resume` is asked, and wherever it is killed, what the run had stays in its folder."""

import errno
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from small_runs import (
    CONFIG,
    assert_as_unbroken,
    assert_one_error,
    contents,
    datasets,
    flip_a_bit,
    in_process,
    killed_at,
    options,
    run_words,
    times,
    unbroken,
)

from cacmpi import InputError, analyze, load_config, resume, run
from cacmpi.io.formats.outcome import read_outcome, read_status
from cacmpi.io.storage import aside

NO_CHECKPOINTS = ("output.checkpoint_every=0",)


def copy_of(tmp_path, duration=2, overrides=()):
    return shutil.copytree(unbroken(duration, overrides), tmp_path / "run")


def killed(tmp_path, time, overrides=()):
    """Its checkpoints are due every ps."""
    with killed_at(time):
        in_process(*run_words(tmp_path / "run", overrides))
    return tmp_path / "run"


def snapshot_steps(folder):
    return [int(path.stem[5:]) for path in sorted(folder.glob("snapshots/step-*"))]


def assert_refused(folder, overrides, *phrases):
    before = contents(folder)
    assert_one_error(in_process("resume", folder, *options(overrides)), 2, *phrases)
    assert contents(folder) == before


@pytest.mark.parametrize("first", [0.8, 1.8], ids=["before a checkpoint", "after one"])
def test_a_resumed_run_that_is_killed_sooner_has_all_that_it_had(tmp_path, first):
    often = ("output.snapshot_every=0.4",)
    folder = killed(tmp_path, first, often)
    had, snapshots = datasets(folder / "run.h5"), contents(folder / "snapshots").keys()
    assert read_outcome(folder) is None and times(folder)[-1] == pytest.approx(first)
    with killed_at(first - 0.5):
        in_process("resume", folder)
    assert datasets(folder / "run.h5") == had
    assert contents(folder / "snapshots").keys() == snapshots
    assert in_process("resume", folder, "--walltime", "1e-6").returncode == 75
    assert times(folder)[-1] == pytest.approx(first), "a clean stop trims nothing that was there"
    assert read_outcome(folder).status == "stopped"
    assert in_process("resume", folder).returncode == 0
    assert_as_unbroken(folder, 4, often)
    assert read_outcome(folder).status == "finished" and not list(folder.glob("earlier*"))


@pytest.mark.parametrize(
    ("every", "frames", "snapshots"),
    [(0, [], []), (0.7, [2.1], [1050]), (0.15, [1.95, 2.1], [525, 675, 750, 825, 900, 975, 1050])],
)
def test_other_intervals_add_to_what_is_stored(tmp_path, every, frames, snapshots):
    folder = killed(tmp_path, 1.8, ["output.snapshot_every=0.4"])
    changes = [f"output.{name}_every={every}" for name in ("profile", "snapshot")]
    assert in_process("resume", folder, *options([*changes, "time.duration=2.2"])).returncode == 0
    np.testing.assert_allclose(times(folder), [*0.2 * np.arange(10), *frames])
    rewritten = [700] if every == 0.7 else []
    assert snapshot_steps(folder) == sorted([0, 200, 400, 600, 800, *rewritten, *snapshots])
    stress = [datasets(run / "run.h5")["profiles/stress_xx"] for run in (folder, unbroken(2))]
    length = 8 * 10 * stress[0][0][1]
    assert stress[0][1][:length] == stress[1][1][:length]


@pytest.mark.parametrize(
    "overrides",
    [
        (),
        NO_CHECKPOINTS,
        (*NO_CHECKPOINTS, "output.profile_every=0.7", "output.snapshot_every=0"),
    ],
    ids=["a checkpoint", "frames", "only its outcome"],
)
def test_a_finished_run_is_not_shortened_and_not_run_again(tmp_path, overrides):
    folder = copy_of(tmp_path, 2, overrides)
    assert_refused(folder, ["time.duration=1.9"], "already reached 2 ps")
    before = contents(folder)
    result = resume(folder, ["output.profile_every=1"], quiet=True)
    assert (result.finished, result.time, result.timings["steps"]) == (True, 2, 0)
    assert contents(folder) == before


@pytest.mark.parametrize("kept", ["profile", "snapshot"])
def test_output_past_the_checkpoint_counts_as_reached(tmp_path, kept):
    every = ["output.profile_every=1", "output.snapshot_every=1", f"output.{kept}_every=0.2"]
    assert_refused(killed(tmp_path, 1.6, every), ["time.duration=1.4"], "already reached 1.6 ps")


def without_checkpoints(tmp_path):
    return copy_of(tmp_path, 2, NO_CHECKPOINTS), NO_CHECKPOINTS


def with_all_damaged(tmp_path):
    folder = copy_of(tmp_path)
    for path in folder.glob("checkpoints/*"):
        flip_a_bit(path)
    return folder, ()


def with_all_gone(tmp_path):
    folder = killed(tmp_path, 1.4)
    next(folder.glob("checkpoints/*")).unlink()
    return folder, ()


@pytest.mark.parametrize("make", [without_checkpoints, with_all_damaged, with_all_gone])
def test_a_new_start_moves_the_output_aside_whole_and_says_where(tmp_path, make):
    folder, overrides = make(tmp_path)
    frames, before = analyze(folder, plots=False)["frames_written"], contents(folder)
    (folder / "earlier-1").write_text("the user's")
    job = in_process("resume", folder, "--set", "time.duration=4")
    assert job.returncode == 0 and str(folder / "earlier-2") in job.stderr
    assert "[output-moved-aside]" in job.stderr
    assert contents(folder / "earlier-2") == before
    assert analyze(folder / "earlier-2", plots=False)["frames_written"] == frames
    assert (folder / "earlier-1").read_text() == "the user's"
    assert read_outcome(folder).notices[-1].code == "output-moved-aside"
    assert_as_unbroken(folder, 4, overrides)


@pytest.mark.parametrize("error", [OSError(errno.EIO, "failed"), SystemExit], ids=["error", "kill"])
def test_a_move_that_is_cut_short_loses_nothing(tmp_path, monkeypatch, error):
    folder, _ = with_all_damaged(tmp_path)
    before, move = contents(folder), aside._move

    def all_but_the_last(source, target):
        if source.name == "run.h5":
            raise error
        move(source, target)

    with monkeypatch.context() as patch, pytest.raises((InputError, SystemExit)):
        patch.setattr(aside, "_move", all_but_the_last)
        resume(folder, quiet=True)
    assert (contents(folder) == before) == (error is not SystemExit)
    assert resume(folder, quiet=True).finished
    assert contents(folder / "earlier-1") == before


@pytest.mark.parametrize(
    "name", ["checkpoints/step-0000001000.h5", "checkpoints", "snapshots", "run.h5", "outcome.json"]
)
@pytest.mark.parametrize("fault", ["input/output error", "link to nowhere"])
def test_what_cannot_be_read_is_not_taken_for_damage(tmp_path, monkeypatch, name, fault):
    folder = copy_of(tmp_path)
    path = folder / name
    if fault == "link to nowhere":
        path.rename(tmp_path / "unmounted")
        path.symlink_to(tmp_path / "absent")

    def failing(function):
        def call(place, *arguments, **keywords):
            if place == path and fault == "input/output error":
                raise OSError(errno.EIO, os.strerror(errno.EIO))
            return function(place, *arguments, **keywords)

        return call

    before = contents(folder)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", failing(Path.open))
        patch.setattr(os, "listdir", failing(os.listdir))
        job = in_process("resume", folder, "--set", "time.duration=4")
    assert_one_error(job, 2, path.name)
    assert contents(folder) == before


@pytest.mark.parametrize("name", ["checkpoints", "run.h5"])
def test_a_missing_part_is_asked_for(tmp_path, name):
    folder = killed(tmp_path, 1.4)
    (folder / name).rename(tmp_path / name)
    assert_refused(folder, [], name, "Put it back")


@pytest.mark.mpi
@pytest.mark.parametrize("other", ["no folder", "a copy"])
def test_a_rank_that_sees_another_folder_stops_the_job(world, shared_path, other):
    folder = world.on_root(lambda: copy_of(shared_path))
    elsewhere = shared_path / "elsewhere"
    if other == "a copy":
        world.on_root(lambda: shutil.copytree(folder, elsewhere))
    before, mine = contents(shared_path), elsewhere if world.rank == 1 else folder
    world.barrier()
    with pytest.raises(InputError, match="rank 1 cannot see") as caught:
        resume(mine, ["time.duration=4"], world=world)
    with pytest.raises(InputError, match="rank 1 cannot see"):
        run(load_config(CONFIG), mine / "new" / "run", world=world)
    world.barrier()
    assert caught.value.collective and contents(shared_path) == before
    assert not (folder / "new").exists()


def test_a_warning_outlasts_a_kill_and_is_kept_once(tmp_path):
    folder = copy_of(tmp_path)
    flip_a_bit(max(folder.glob("checkpoints/*")))
    with killed_at(1.2):
        in_process("resume", folder)
    assert read_outcome(folder) is None
    assert [notice.code for notice in read_status(folder).notices] == ["checkpoint-damaged"]
    assert "[checkpoint-damaged]" in in_process("resume", folder).stderr
    assert [notice.code for notice in read_outcome(folder).notices] == ["checkpoint-damaged"]
