"""Small runs with cutoff bonds, and what they wrote."""

import numpy as np

import cacmpi
from cacmpi.config import make_config, with_overrides
from cacmpi.io.formats.reading import open_run, written_frames
from cacmpi.io.formats.snapshots import list_snapshots, read_snapshot

AT_REST = make_config(
    {
        "temperature": 450,
        "bonds": "cutoff",
        "domain": {"fine_columns": 40, "left_columns": 0, "right_columns": 0, "rows": 10},
        "mesh": {"ends": "periodic", "element_sites": 5},
        "thermostat": {"region": "all", "damping": 2},
        "time": {"step": 0.002, "duration": 10},
        "output": {"profile_every": 0.25, "snapshot_every": 10, "checkpoint_every": 0},
    }
)
SHOCK = make_config(
    {
        "bonds": "cutoff",
        "shock": {"strain": 0.05},
        "domain": {"fine_columns": 100, "left_columns": 30, "right_columns": 30, "rows": 10},
        "mesh": {"element_sites": 5},
        "thermostat": {"band_columns": 10},
        "time": {"step": 0.002, "duration": 3},
        "output": {"profile_every": 0.25, "snapshot_every": 3, "checkpoint_every": 1},
    }
)
ELEMENTS = "domain.left_columns=40 domain.right_columns=40"
WINDOWS = {
    "conveyor": "window.method=conveyor",
    "coarsen-refine": "window.method=coarsen-refine domain.right_columns=150",
}


def vary(base, *keys):
    """`base` with "a.b=v c=w" laid over it."""
    return with_overrides(base, " ".join(keys).split())


def run(folder, base, *keys):
    cacmpi.run(vary(base, *keys), folder, quiet=True)
    return folder


def series(folder):
    with open_run(folder) as file:
        datasets = {**file["profiles"], **file["frames"]}
        return {name: data[: written_frames(file)] for name, data in datasets.items()}


def last_snapshot(folder):
    return read_snapshot(list_snapshots(folder)[-1])


def assert_same_run(folder, other):
    """Bit for bit."""
    np.testing.assert_equal(series(folder), series(other))
    np.testing.assert_equal(vars(last_snapshot(folder)), vars(last_snapshot(other)))
