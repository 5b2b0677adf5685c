"""Checkpoints and snapshots: round trips, damage, and which files are kept."""

import zlib
from dataclasses import replace

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from synthetic_run import POINTS, check_snapshot, put_checkpoint, put_snapshot, snapshot, state

from cacmpi.errors import InputError
from cacmpi.io import seal, snapshots
from cacmpi.io.checkpoints import NoCheckpoint, newest_checkpoint, read_state, write_state
from cacmpi.io.folder import step_file, step_files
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
    assert kept(shared_path) == [10, next_step]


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
            assert seal.find_damage(path, SERIAL), at
            file.seek(at)
            file.write(bytes([byte]))
        assert seal.find_damage(path, SERIAL) is None
        for length in (len(content) + 1, *range(len(content) - 1, 0, -97), 512, 0):
            file.truncate(length)
            with pytest.raises(InputError, match="truncated"):
                read_state(path, SERIAL)
    with pytest.raises(InputError, match="No such file"):
        read_state(tmp_path / "absent.h5", SERIAL)


@settings(derandomize=True, deadline=None, max_examples=50, database=None)
@given(st.binary(), st.binary(), st.integers(0, 100_000))
def test_checksums_join_as_zlib_says(head, tail, padding):
    tail += bytes(padding)
    joined = seal._advance(zlib.crc32(head), len(tail)) ^ zlib.crc32(tail)
    assert joined == zlib.crc32(head + tail)


def test_snapshots_join_the_ranks_and_later_ones_are_dropped(any_world, shared_path):
    for step in (9, 10, 11):
        put_snapshot(shared_path, any_world, step)
    snapshots.drop_snapshots_after(shared_path, any_world, 10)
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
