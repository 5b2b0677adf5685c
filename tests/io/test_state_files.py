"""Checkpoints and snapshots: round trips, damage, and which files are kept."""

import errno
import zlib
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
from synthetic_run import POINTS, check_snapshot, put_checkpoint, put_snapshot, snapshot, state

from cacmpi.errors import InputError, RunError
from cacmpi.io.formats import snapshots
from cacmpi.io.formats.checkpoints import NoCheckpoint, newest_checkpoint, read_state, write_state
from cacmpi.io.storage import checksum, writers
from cacmpi.io.storage.folder import step_file, step_files
from cacmpi.parallel.world import World

SERIAL = World.serial()


def kept(folder):
    return list(step_files(folder / "checkpoints"))


def flip(folder, world, step, at):
    def damage():
        path = step_file(folder / "checkpoints", step)
        content = bytearray(path.read_bytes())
        content[at] ^= 4
        path.write_bytes(content)

    world.on_root(damage)


def test_the_last_two_are_kept_and_read_back_exactly(any_world, shared_path):
    for step in (9, 10, 11):
        put_checkpoint(shared_path, any_world, step)
    assert kept(shared_path) == [10, 11]
    for reader in (any_world, SERIAL):
        found = newest_checkpoint(shared_path, reader)
        assert (found.step, found.header, found.total) == (11, {"frames": 11}, POINTS)
        assert found.skipped == [] and found.read(7, 7).shape == (0, 4)
        assert (found.read(3, POINTS) == state(11)[3:]).all()
    with h5py.File(found.path) as file:
        assert (file["state"][:] == state(11)).all()
    content = found.path.read_bytes()
    assert f"bytes {len(content)}\ncrc32 {zlib.crc32(content[512:]):08x}\n".encode() in content


@pytest.mark.parametrize("next_step", [15, 20, 30])
def test_a_damaged_checkpoint_never_pushes_out_the_sound_one(any_world, shared_path, next_step):
    put_checkpoint(shared_path, any_world, 10)
    put_checkpoint(shared_path, any_world, 20)
    flip(shared_path, any_world, 20, -1)
    found = newest_checkpoint(shared_path, any_world)
    assert found.step == 10 and len(found.skipped) == 1 and "0020.h5" in found.skipped[0]
    put_checkpoint(shared_path, any_world, next_step)
    assert kept(shared_path) == sorted({10, next_step} | {max(next_step, 20)}), "20 waits its turn"


def test_no_sound_checkpoint_lists_the_damaged_ones(any_world, shared_path):
    with pytest.raises(NoCheckpoint) as caught:
        newest_checkpoint(shared_path, any_world)
    assert caught.value.skipped == [] and caught.value.collective
    put_checkpoint(shared_path, any_world, 1)
    flip(shared_path, any_world, 1, 600)
    with pytest.raises(NoCheckpoint, match="checksum does not match") as caught:
        newest_checkpoint(shared_path, any_world)
    assert len(caught.value.skipped) == 1


def test_a_flip_in_any_byte_and_any_truncation_are_detected(tmp_path):
    path = tmp_path / "relaxed.h5"
    write_state(path, SERIAL, {"strain": 0.1}, 0, state(1, 5), 5)
    assert read_state(path, SERIAL).header == {"strain": 0.1}
    content = path.read_bytes()
    with path.open("r+b", buffering=0) as file:
        for at, byte in enumerate(content):
            file.seek(at)
            file.write(bytes([byte ^ 1 << at % 8]))
            assert checksum.find_damage(path, SERIAL), at
            file.seek(at)
            file.write(bytes([byte]))
        assert checksum.find_damage(path, SERIAL) is None
        for length in (len(content) + 1, *range(len(content) - 1, 0, -97), 512, 0):
            file.truncate(length)
            with pytest.raises(InputError, match="truncated"):
                read_state(path, SERIAL)
    with pytest.raises(InputError, match="No such file"):
        read_state(tmp_path / "absent.h5", SERIAL)


def test_a_write_that_was_lost_gets_no_checksum(tmp_path, monkeypatch):
    put_checkpoint(tmp_path, SERIAL, 1)
    monkeypatch.setattr(writers, "write_at", lambda *_: None)
    with pytest.raises(RunError, match="did not store"):
        put_checkpoint(tmp_path, SERIAL, 2)
    assert kept(tmp_path) == [1]


def test_a_checkpoint_that_cannot_be_read_pushes_out_none(any_world, shared_path, monkeypatch):
    for step in (1, 2):
        put_checkpoint(shared_path, any_world, step)
    opened = Path.open

    def failing(path, *arguments):
        if path.name.endswith("02.h5") and any_world.rank == any_world.size - 1:
            raise OSError(errno.EIO, "Input/output error")
        return opened(path, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", lambda path, *mode, **_: failing(path, *mode))
        with pytest.raises(InputError, match="Input/output") as caught:
            newest_checkpoint(shared_path, any_world)
        with pytest.raises(RunError, match="Input/output"):
            put_checkpoint(shared_path, any_world, 3)
    assert caught.value.collective and not isinstance(caught.value, NoCheckpoint)
    assert kept(shared_path) == [1, 2, 3]


@pytest.mark.mpi
@pytest.mark.parametrize("steps", [[], [1], [2]], ids=["none", "an older one", "other bytes"])
def test_ranks_that_see_other_checkpoints_say_so(world, shared_path, steps):
    folder = shared_path / str(world.rank)
    for step in steps if world.rank == 0 else [2]:
        put_checkpoint(folder, SERIAL, step, points=5 + world.rank)
    with pytest.raises(InputError, match="do not see the same"):
        newest_checkpoint(folder, world)


def test_snapshots_join_the_ranks(any_world, shared_path):
    for step in (9, 10):
        put_snapshot(shared_path, any_world, step)
    paths = snapshots.list_snapshots(shared_path)
    assert [path.name for path in paths] == ["step-0000000009.h5", "step-0000000010.h5"]
    for path in paths:
        check_snapshot(path)


@pytest.mark.parametrize("corners", [2, 4])
def test_a_snapshot_without_elements(any_world, shared_path, corners):
    atoms = replace(snapshot(0), elements=np.empty((0, corners), np.int64))
    snapshots.write_snapshot(shared_path, any_world, atoms, "")
    found = snapshots.read_snapshot(*snapshots.list_snapshots(shared_path))
    assert found.elements.shape == (0, corners) and len(found.kind) == POINTS * any_world.size
