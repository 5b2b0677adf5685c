"""Made-up output whose every number follows from its frame and position, for any rank count.

As a script: `synthetic_run.py FOLDER FRAMES` starts or resumes a run that only writes.
"""

import sys
from pathlib import Path

import h5py
import numpy as np

from cacmpi.io.formats import checkpoints, snapshots
from cacmpi.io.formats.profiles import PROFILES, SCALARS, Frame, ProfileWriter
from cacmpi.io.storage.folder import claim_existing, claim_new, write_text
from cacmpi.parallel.world import get_world

BINS, FRONT, POINTS = 301, (7, 3), 1001
CONFIG = "seed: 1 # Å"


def share(world, total, idle=None):
    """This rank's (first, stop) of `total` rows; rank `idle` gets none unless it is alone."""
    weights = np.array([rank != idle or world.size == 1 for rank in range(world.size)])
    cuts = np.r_[0, np.cumsum(weights)] * total // weights.sum()
    return int(cuts[world.rank]), int(cuts[world.rank + 1])


def profile(name, index, bins=BINS):
    return 1 + list(PROFILES).index(name) + 10.0 * index + np.arange(bins) / 1024


def front(index):
    return 1.0 + index + np.arange(np.prod(FRONT)).reshape(FRONT) / 32


def scalars(index):
    return {name: 1.0 + index + offset for offset, name in enumerate(SCALARS)}


def state(step, points=POINTS):
    return np.random.default_rng(step).normal(size=(points, 4))


def frame(world, index, bins=BINS):
    first, stop = share(world, bins, idle=index % 4)
    low, high = share(world, FRONT[0], idle=(index + 1) % 4)
    profiles = {name: profile(name, index, bins)[first:stop] for name in PROFILES}
    return Frame(index / 2, first, profiles, low, front(index)[low:high], scalars(index))


def snapshot(step, points=slice(None), elements=slice(None)):
    site = np.arange(2 * POINTS).reshape(-1, 2)[points]
    kind = (site[:, 0] % 3).astype(np.int8)
    position, velocity = state(step)[points, :2], state(step)[points, 2:]
    corners = np.arange(40).reshape(-1, 4)[elements]
    return snapshots.Snapshot(
        step, step / 2, (-1.0, 2.0, 3.5), site, position, velocity, kind, kind - 1, corners
    )


def new_profiles(folder, world, frames, bins=BINS):
    return ProfileWriter.create(folder, world, CONFIG, {"rows": 6}, bins, FRONT, frames)


def put_checkpoint(folder, world, step, points=POINTS):
    first, stop = share(world, points, idle=step % 3)
    rows = state(step, points)[first:stop]
    checkpoints.write_checkpoint(folder, world, step, {"frames": step}, first, rows, points)


def put_snapshot(folder, world, step):
    points, elements = share(world, POINTS, idle=step % 3), share(world, 10, idle=0)
    snapshots.write_snapshot(folder, world, snapshot(step, slice(*points), slice(*elements)), "")


def check_profiles(folder, bins=BINS):
    """Check every frame that has a time, with plain h5py; returns (written, room)."""
    with h5py.File(Path(folder) / "run.h5", "r") as file:
        times = file["profiles/time"][:]
        count = int(np.isfinite(times).sum())
        assert times[:count].tolist() == [index / 2 for index in range(count)]
        index = np.arange(count)
        for name in PROFILES:
            assert (file["profiles"][name][:count] == profile(name, index[:, None], bins)).all()
        for name, values in scalars(index).items():
            assert (file["frames"][name][:count] == values).all()
        assert (file["front/velocity_x"][:count] == front(index[:, None, None])).all()
        return count, len(times)


def all_but_provenance(path):
    """Every attribute and dataset of an HDF5 file; the bytes of any other."""
    if path.suffix != ".h5":
        return path.read_bytes()
    found = {}

    def note(name, item):
        attributes = {key: repr(value) for key, value in item.attrs.items() if key != "provenance"}
        is_data = isinstance(item, h5py.Dataset)
        found[name] = attributes, is_data and (item.shape, item.dtype, item[()].tobytes())

    with h5py.File(path, "r") as file:
        note("/", file)
        file.visititems(note)
    return found


def check_snapshot(path):
    found = snapshots.read_snapshot(path)
    for name, expected in vars(snapshot(int(path.stem[5:]))).items():
        np.testing.assert_array_equal(getattr(found, name), expected, strict=True)


def run(folder, world, frames, started=lambda: None):
    resuming = world.on_root((folder / "config.yaml").exists)
    with (claim_existing if resuming else claim_new)(folder, world):
        started()
        world.on_root(lambda: write_text(folder / "config.yaml", CONFIG))
        try:
            checkpoint = checkpoints.newest_checkpoint(folder, world)
            done = checkpoint.step
            assert not checkpoint.skipped and (checkpoint.read(0, POINTS) == state(done)).all()
            writer = ProfileWriter.reopen(folder, world, CONFIG, done, frames)
        except checkpoints.NoCheckpoint as none:
            assert not none.skipped
            done, writer = 0, new_profiles(folder, world, frames)
        for step in range(done + 1, frames + 1):
            writer.append(frame(world, step - 1))
            if step % 25 == 0:
                put_snapshot(folder, world, step)
            if step % 10 == 0:
                writer.sync()
                put_checkpoint(folder, world, step)
        writer.close()


if __name__ == "__main__":
    everyone = get_world()

    def announce():
        if everyone.rank == 0:
            print("started", flush=True)

    run(Path(sys.argv[1]), everyone, int(sys.argv[2]), announce)
