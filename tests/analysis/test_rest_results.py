"""`analyze` on a synthetic lattice at rest that starts too cold."""

import numpy as np
import pytest
from made_up_runs import write_run

from cacmpi.analysis import analyze, front_history, summary, window_history
from cacmpi.errors import InputError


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

    write_run(tmp_path, {"temperature": 10}, np.arange(81.0), window, scalars=scalars)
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
