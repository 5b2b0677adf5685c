"""run.h5, read back with plain h5py. Tests that take `world` also run on several ranks."""

from dataclasses import replace

import h5py
import numpy as np
import pytest
from launch import TESTS, run_ranks
from synthetic_run import BINS, check_profiles, frame, new_profiles, profile

from cacmpi.errors import InputError, RunError
from cacmpi.io.formats import profiles, profiles_layout
from cacmpi.io.formats.profiles import ProfileWriter
from cacmpi.io.formats.reading import open_run, written_frames
from cacmpi.io.storage import writers
from cacmpi.parallel.world import World

SERIAL = World.serial()


def write(folder, world, written, room):
    writer = new_profiles(folder, world, room)
    for index in range(written):
        writer.append(frame(world, index))
    return writer


def test_frames_are_readable_at_once_and_trimmed_at_close(any_world, shared_path):
    writer = write(shared_path, any_world, 5, 9)
    assert check_profiles(shared_path) == (5, 9)
    writer.write_timing({"atoms": 1.5, "steps": 40})
    writer.close()
    assert check_profiles(shared_path) == (5, 5)
    with h5py.File(shared_path / "run.h5") as file:
        assert file.attrs["config"] == "seed: 1 # Å" and file.attrs["rows"] == 6
        assert file["timing/atoms"][()] == 1.5 and np.isnan(file["timing/halo"][()])
        assert all("units" in dataset.attrs for g in file.values() for dataset in g.values())
        assert file["profiles/stress_xx"].attrs["units"] == "GPa"


def test_reopening_keeps_later_frames_and_grows(any_world, shared_path, monkeypatch):
    for module in (
        profiles,
        profiles_layout,
        writers,
    ):  # so that copies and streams take several blocks
        monkeypatch.setattr(module, "BLOCK_BYTES", 1000)
    write(shared_path, any_world, 6, 6).close()
    writer = ProfileWriter.reopen(shared_path, any_world, "longer", 4, 8)
    assert check_profiles(shared_path) == (6, 8)
    any_world.barrier()
    for index in range(4, 8):
        writer.append(frame(any_world, index))
    with pytest.raises(RunError, match="room for only 8"):
        writer.append(frame(any_world, 8))
    writer.close()
    assert check_profiles(shared_path) == (8, 8)
    with open_run(shared_path) as file:
        assert file.attrs["config"] == "longer" and file.attrs["rows"] == 6
    with pytest.raises(InputError, match="has 8 frames"):
        ProfileWriter.reopen(shared_path, any_world, "", 9, 12)


def test_a_gap_between_the_ranks_bins_is_not_written(any_world, shared_path):
    writer = write(shared_path, any_world, 0, 2)
    whole = frame(any_world, 0)
    with pytest.raises(RunError, match="do not fill"):
        writer.append(replace(whole, first_bin=whole.first_bin + 1))
    writer.close()
    assert check_profiles(shared_path) == (0, 0)


def test_the_log_names_the_writer_and_streaming_can_be_chosen(any_world, shared_path, monkeypatch):
    parallel = any_world.size > 1 and h5py.get_config().mpi
    assert ("mpio" in profiles.writer_name(any_world)) == parallel
    writer = write(shared_path, any_world, 3, 3)
    assert (writer._writer._file is not None) == parallel
    writer.close()
    before = any_world.on_root((shared_path / "run.h5").read_bytes)
    monkeypatch.setenv("CACMPI_STREAM_OUTPUT", "1")
    assert profiles.writer_name(any_world).startswith("serial")
    write(shared_path, any_world, 3, 3).close()
    assert (shared_path / "run.h5").read_bytes() == before


@pytest.mark.parametrize("name", ["nfs:a b%dé", "x" * 200 + "/" + "y" * 200], ids=["odd", "long"])
def test_any_folder_name_will_do(any_world, shared_path, name):
    (shared_path / name).mkdir(parents=True, exist_ok=True)
    write(shared_path / name, any_world, 2, 2).close()
    assert check_profiles(shared_path / name) == (2, 2)


def test_a_front_without_columns(any_world, shared_path):
    writer = ProfileWriter.create(shared_path, any_world, "", {}, BINS, (0, 3), 2)
    writer.append(replace(frame(any_world, 0), first_front=0, front=np.empty((0, 3))))
    writer.close()
    with open_run(shared_path) as file:
        assert file["front/velocity_x"].shape == (1, 0, 3)


def test_an_open_reader_neither_blocks_the_writer_nor_sees_stale_data(tmp_path):
    writer = write(tmp_path, SERIAL, 1, 4)
    with h5py.File(tmp_path / "run.h5"), open_run(tmp_path) as file:
        velocity = file["profiles/velocity_x"]
        for index in (1, 2):
            assert written_frames(file) == index
            assert (velocity[index - 1] == profile("velocity_x", index - 1)).all()
            writer.append(frame(SERIAL, index))
        writer.close()
        assert (velocity[2] == profile("velocity_x", 2)).all()


def test_files_that_are_not_a_run_are_refused(tmp_path):
    def refused(words):
        with pytest.raises(InputError, match=words), open_run(tmp_path):
            pass

    path = tmp_path / "run.h5"
    refused("there is no run.h5")
    write(tmp_path, SERIAL, 2, 2).close()
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 3
    refused("format version 3.*Upgrade")
    path.write_bytes(path.read_bytes()[:-100])
    refused("damaged")
    h5py.File(path, "w").close()
    refused("not a cacmpi file")


def test_the_example_reader_on_more_ranks_than_frames(tmp_path):
    writer = new_profiles(tmp_path, SERIAL, 5)
    for index in range(2):
        whole = frame(SERIAL, index)
        window = {"undamped_first": 10, "undamped_stop": 21}
        writer.append(replace(whole, scalars=whole.scalars | window))
    job = run_ranks(3, TESTS.parent / "tools" / "read_profiles_parallel.py", tmp_path, timeout=90)
    writer.close()
    header, *rows = job.stdout.splitlines()
    assert header.startswith("time (ps),velocity_x (km/s),temperature (K)"), job.stderr
    names = ("velocity_x", "temperature", "stress_xx", "strain_xx")
    middles = [[index / 2, *(profile(name, index)[15] for name in names)] for index in range(2)]
    np.testing.assert_allclose(np.loadtxt(rows, delimiter=","), middles, rtol=1e-11)
