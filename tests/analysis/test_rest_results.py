"""`analyze` on a synthetic lattice at rest that starts too cold."""

import numpy as np
import pytest
from made_up_pistons import UNITS
from made_up_runs import write_run

from cacmpi.analysis import analyze, front_history, summary, window_history
from cacmpi.errors import InputError, Notice
from cacmpi.io.formats.outcome import Outcome, write_outcome


@pytest.fixture
def folder(tmp_path):
    rng = np.random.default_rng(0)

    def window(time, low):
        means = {"velocity_x": 0, "stress_xx": 9.5, "strain_xx": 0.04}
        profiles = {name: rng.normal(mean, 0.01, 100) for name, mean in means.items()}
        profiles["temperature"] = rng.normal(450 - 200 * np.exp(-time / 2), 50, 100)
        return profiles, np.zeros((0, 1)), np.nan

    def scalars(time):
        return {"potential_energy": -5000 + 0.002 * time + rng.normal(0, 1e-3)}

    write_run(tmp_path, {"temperature": 455}, np.arange(81.0), window, scalars=scalars)
    return tmp_path


def test_means_after_the_transient(folder):
    result = analyze(folder)
    for key, truth in {"temperature": 450, "stress_xx": 9.5, "strain": 0.04}.items():
        assert abs(result[key] - truth) < 4 * result[f"{key}_error"] < 0.03 * truth
    assert result["energy_drift"] == pytest.approx(0.002, rel=0.02)
    assert result["relative_energy_drift"] == pytest.approx(0.002 * 60 / 200, rel=0.02)
    assert result["shock_speed"] is None and result["front_width_error"] is None
    assert result["warnings"] == []
    assert "shock" not in summary(result).split("Plot")[0].lower()
    assert sorted(path.name for path in folder.glob("plots/*.png")) == [
        "history.png",
        "mean_profile.png",
        "profiles.png",
    ]


def test_history_includes_the_transient(folder):
    history = window_history(folder)
    assert history.temperature == pytest.approx(450 - 200 * np.exp(-history.time / 2), abs=20)
    assert history.stress_xx == pytest.approx(9.5, abs=0.005)
    assert history.strain == pytest.approx(0.04, abs=0.005)


def test_there_is_no_front_history(folder):
    with pytest.raises(InputError, match="at rest"):
        front_history(folder)


def test_means_are_weighted_by_time_when_the_interval_changes(tmp_path):
    def window(time, low):
        names = "velocity_x", "temperature", "stress_xx"
        profiles = dict.fromkeys(names, np.full(20, time)) | {"strain_xx": np.zeros(20)}
        return profiles, np.zeros((0, 1)), np.nan

    write_run(tmp_path, {}, np.append(np.arange(0, 80.0), np.arange(80, 100.01, 0.1)), window)
    assert analyze(tmp_path, plots=False)["stress_xx"] == pytest.approx(62.5, abs=0.3)


def test_a_metal_has_three_stresses_and_a_density(tmp_path):
    means = dict.fromkeys(UNITS.keys() - {"reference_x", "columns"}, 0.0)
    means |= {"stress_xx": 3, "stress_yy": 2, "stress_zz": 1, "density": 8.9, "share_fcc": 1}

    def window(time, low):
        return {name: np.full(20, value) for name, value in means.items()}, np.zeros((0, 1)), np.nan

    config, r0 = {"lattice": "fcc", "temperature": 0}, {"neighbour_distance": 2.56}
    write_run(tmp_path, config, np.arange(20.0), window, attributes=r0, units=UNITS)
    result = analyze(tmp_path, plots=False)
    for key in ("stress_xx", "stress_yy", "stress_zz", "density"):
        assert result[key] == pytest.approx(means[key])
        assert key.replace("_", " ") in summary(result)
    assert result["structure"] == {"fcc": 1, "hcp": 0, "bcc": 0, "other": 0}


@pytest.mark.parametrize("status", ["running", "finished", "failed"])
def test_the_runs_own_warnings_are_passed_on(folder, status):
    write_outcome(folder, Outcome(status, "the disk is full", (Notice("rounded", "it is wider"),)))
    result = analyze(folder, plots=False)
    assert result["warning_codes"] == ["blew-up"] * (status == "failed") + ["rounded"]
    assert [warning.code for warning in result["warnings"]] == result["warning_codes"]
    assert ("the disk is full" in summary(result).splitlines()[0]) == (status == "failed")


def test_a_damaged_outcome_does_not_hide_the_results(folder):
    (folder / "outcome.json").write_text("{")
    result = analyze(folder, plots=False)
    assert result["warning_codes"] == ["outcome-unreadable"]
    assert result["stress_xx"] == pytest.approx(9.5, abs=0.005)
