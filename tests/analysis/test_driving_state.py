"""`analyze` says when, and why, the measured state misses the one that drives the run."""

import h5py
import numpy as np
import pytest
from made_up_runs import Shock, write_run

from cacmpi.analysis import analyze
from cacmpi.analysis.result import SHOCK_UNITS

FASTER = {"particle_velocity": 0.27}


def missed(folder):
    codes = analyze(folder, plots=False)["warning_codes"]
    return [code.removeprefix("state-missed-") for code in codes if code.startswith("state-")]


def quiet(**properties):
    return Shock(**{"duration": 24, "noise": 0.1, "wander": 0.1, "width": 3} | properties)


@pytest.mark.parametrize(
    "key, value",
    [
        ("shock_speed", 4.74),
        ("particle_velocity", 0.258),
        ("strain", 0.05),
        ("stress_jump", 11.2),
        ("temperature_behind", 325),
        ("temperature_ahead", 310),
    ],
)
def test_each_quantity_is_compared_and_none_is_echoed(tmp_path, key, value):
    right = analyze(quiet().write(tmp_path), plots=False)
    wrong = analyze(quiet(driving={key: value}).write(tmp_path), plots=False)
    assert right["warnings"] == [] and len(wrong["warnings"]) == 1
    assert wrong["warning_codes"][0].startswith("state-missed-")
    assert [wrong[name] for name in SHOCK_UNITS] == [right[name] for name in SHOCK_UNITS]


def test_material_that_moves_ahead_is_reported(tmp_path):
    with h5py.File(quiet().write(tmp_path) / "run.h5", "r+") as file:
        file["profiles/velocity_x"][...] += 0.01
    assert len(missed(tmp_path)) == 1
    assert analyze(tmp_path, plots=False)["velocity_ahead"] == pytest.approx(0.011, abs=5e-4)


@pytest.mark.parametrize(
    "cause, properties",
    [
        ("rows", {"rows": 2, "strips": 2, "noise": 0.02}),
        ("chain", {"rows": 1, "strips": 1, "noise": 0.02, "config": {"direction": "chain"}}),
        ("cold", {"config": {"temperature": 1}}),
        ("damping", {"config": {"thermostat": {"damping": 1}}}),
        ("damping", {"config": {"thermostat": {"damping": 0}}}),
        ("model", {"config": {"shock": {"model": "eulerian"}}}),
        ("mesh", {"config": {"mesh": {"thermal_stress": False}}}),
        ("wake", {"columns": 200}),
        ("short-run", {"columns": 2500, "driving": {"shock_speed": 4.7}}),
        ("unknown", {"columns": 1300, "duration": 160, "times": tuple(range(0, 161, 4))}),
    ],
)
def test_causes_are_told_apart(tmp_path, cause, properties):
    assert missed(quiet(**{"driving": FASTER} | properties).write(tmp_path)) == [cause]


def test_yield_points_to_the_piston(tmp_path):
    quiet(driving=FASTER).write(tmp_path, scalars=lambda time: {"defects": 5 * (time > 3)})
    result = analyze(tmp_path, plots=False)
    assert result["warning_codes"] == ["defects", "state-missed-yield"]
    assert "shock.model: piston" in result["warnings"][1]


@pytest.mark.parametrize(
    "config, advised, in_use",
    [
        ({"mesh": {"thermal_stress": False}}, "thermal_stress: true", "quadrature"),
        ({"mesh": {"quadrature": "paper"}}, "quadrature: energy", "thermal_stress"),
    ],
)
def test_no_setting_in_use_is_advised(tmp_path, config, advised, in_use):
    (warning,) = analyze(quiet(driving=FASTER, config=config).write(tmp_path), plots=False)[
        "warnings"
    ]
    assert advised in warning and in_use not in warning


def test_a_doubtful_setting_alone_is_no_miss(tmp_path):
    assert (
        missed(quiet(config={"temperature": 1, "thermostat": {"damping": 1}}).write(tmp_path)) == []
    )


@pytest.mark.parametrize("speed, misses", [(4.746, False), (4.85, True)])
def test_a_state_that_is_not_stored_is_computed_again(tmp_path, speed, misses):
    """Cu [112] at 5% and 295 K has U = 4.745 km/s and v = 0.2373 km/s in LAMMPS."""
    config = {"shock": {"strain": 0.05}, "temperature": 295}
    with h5py.File(
        quiet(speed=speed, velocity=0.2373, config=config).write(tmp_path) / "run.h5", "r+"
    ) as file:
        del file.attrs["driving_state"]
    assert bool(missed(tmp_path)) == misses


@pytest.mark.parametrize("strain, misses", [(0.052, False), (0.06, True)])
def test_without_its_table_a_run_is_held_to_its_config(tmp_path, strain, misses):
    table = {"style": "table", "file": str(tmp_path / "gone.table")}
    config = {"shock": {"strain": strain}, "temperature": 295, "potential": table}
    with h5py.File(quiet(config=config).write(tmp_path) / "run.h5", "r+") as file:
        del file.attrs["driving_state"]
    assert bool(missed(tmp_path)) == misses


@pytest.mark.parametrize(
    "temperature, damping, causes",
    [(300, 20, []), (450, 20, ["short-run"]), (450, 0.1, ["damping"])],
)
def test_the_temperature_at_rest(tmp_path, temperature, damping, causes):
    rng = np.random.default_rng(0)

    def window(time, low):
        profiles = dict.fromkeys(("velocity_x", "stress_xx", "strain_xx"), np.zeros(50))
        return profiles | {"temperature": rng.normal(300, 50, 50)}, np.zeros((0, 1)), np.nan

    config = {"temperature": temperature, "thermostat": {"damping": damping}}
    write_run(tmp_path, config, np.arange(30.0), window)
    assert missed(tmp_path) == causes
