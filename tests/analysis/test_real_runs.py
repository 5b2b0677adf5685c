"""`analyze` on small runs of the sheet."""

import h5py
import numpy as np
import pytest

import cacmpi
from cacmpi.analysis import analyze, summary
from cacmpi.errors import RunError
from cacmpi.io.formats.snapshots import list_snapshots, read_snapshot

ATOMS_ONLY = {"left_columns": 0, "right_columns": 0}


def run(folder, **config):
    config["output"] = {"checkpoint_every": 0} | config.get("output", {})
    cacmpi.run(cacmpi.make_config(config), folder, quiet=True)
    return folder


def test_errors_of_short_runs_match_the_scatter_over_seeds(tmp_path):
    """The two zones are independent, so 20 seeds give 38 degrees of freedom: 12% on the ratio."""
    config = {
        "shock": {"strain": 0.06},
        "domain": {"fine_columns": 300, "rows": 8} | ATOMS_ONLY,
        "time": {"step": 0.004, "duration": 24},
    }
    results = [analyze(run(tmp_path / str(s), seed=s, **config), plots=False) for s in range(20)]

    def misses(key):
        values, errors = np.array([(r[key], r[f"{key}_error"]) for r in results]).T
        return np.sum(((values - values.mean()) / errors) ** 2) / (len(values) - 1)

    for keys in (
        ("particle_velocity", "velocity_ahead"),
        ("strain", "strain_ahead"),
        ("stress_behind", "stress_ahead"),
    ):
        assert 0.75 < np.sqrt(np.mean([misses(key) for key in keys])) < 1.3, keys
    assert 0.55 < np.sqrt(misses("shock_speed")) < 1.5


@pytest.mark.parametrize(
    "direction, void, relaxed",
    [(112, {"radius": 12}, 5.44), (110, {"radius": 7, "x": 3, "y": 40}, None)],
)
def test_the_stress_around_a_void_counts_its_volume(tmp_path, direction, void, relaxed):
    """`relaxed` is the stress that `relax` finds, GPa."""
    run(
        tmp_path,
        temperature=0,
        direction=direction,
        domain={"fine_columns": 40, "rows": 20, "strain": 0.04, "void": void} | ATOMS_ONLY,
        mesh={"ends": "periodic"},
        thermostat={"region": "all", "damping": 5},
        window={"method": "none"},
        time={"step": 0.004, "duration": 20},
        output={"snapshot_every": 20},
    )
    stress = analyze(tmp_path, plots=False)["stress_xx"]
    assert relaxed is None or stress == pytest.approx(relaxed, abs=0.005)
    # Format 1 divided a column's virial by the volume of its atoms alone.
    atoms = np.bincount(read_snapshot(list_snapshots(tmp_path)[0]).site[:, 0])
    with h5py.File(tmp_path / "run.h5", "r+") as file:
        file.attrs["format_version"] = 1
        file["profiles/stress_xx"][...] *= 20 / atoms
    assert atoms.min() < 18 and analyze(tmp_path, plots=False)["stress_xx"] == pytest.approx(stress)


@pytest.mark.parametrize("shock", [None, {"strain": 0.05}])
@pytest.mark.parametrize("undamped", [0, 1, 3])
def test_bands_that_leave_little_or_nothing(tmp_path, shock, undamped):
    domain = {"fine_columns": 80, "rows": 6} | ATOMS_ONLY
    time, output = {"step": 0.004, "duration": 0.6}, {"profile_every": 0.04}
    run(tmp_path, shock=shock, domain=domain, window={"method": "none"}, time=time, output=output)
    with h5py.File(tmp_path / "run.h5", "r+") as file:
        file["frames/undamped_stop"][...] = file["frames/undamped_first"][...] + undamped
        first = file["frames/undamped_first"][0]
        stored = file["profiles/temperature"][4:, first : first + undamped]
    result = analyze(tmp_path, plots=undamped == 0)
    if undamped and not shock:
        assert result["temperature"] == pytest.approx(stored.mean())
    else:
        assert result["warning_codes"] == ["no-undamped-window"]


@pytest.mark.parametrize("keeps_outcome", [True, False])
def test_a_run_that_blew_up_says_so_first(tmp_path, keeps_outcome):
    with pytest.raises(RunError):
        run(
            tmp_path,
            temperature=3000,
            domain={"fine_columns": 60, "rows": 6} | ATOMS_ONLY,
            thermostat={"band_columns": 2, "damping": 1},
            window={"method": "none"},
            time={"step": 0.025, "duration": 300},
        )
    if not keeps_outcome:
        (tmp_path / "outcome.json").unlink(missing_ok=True)
    result = analyze(tmp_path, plots=False)
    assert result["warning_codes"][0] == "blew-up"
    assert summary(result).startswith("Warning [blew-up]")
