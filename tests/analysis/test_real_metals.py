"""`analyze` on small runs of copper in three dimensions."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import cacmpi
from cacmpi.analysis import analyze, summary

RELEASED = Path(__file__).parents[1] / "data/format-2/alloy"


def piston(folder, direction, velocity, length, width, duration, step):
    config = {
        "lattice": "fcc",
        "direction": direction,
        "shock": {"model": "piston", "particle_velocity": velocity},
        "domain": {"fine_columns": length, "width": width},
        "time": {"duration": duration, "step": step},
        "output": {"profile_every": 0.1, "checkpoint_every": 0},
    }
    cacmpi.run(cacmpi.make_config(config), folder, quiet=True)
    return analyze(folder, plots=False)


@pytest.fixture(scope="module")
def slipped(tmp_path_factory):
    folder = tmp_path_factory.mktemp("slipped")
    return folder, piston(folder, 100, 1.2, "18 nm", "2.9 nm", 5, 0.004)


def test_copper_slips_and_meets_the_experiment(slipped):
    """Polycrystalline copper has U = 3.94 + 1.489·v, in km/s."""
    _, result = slipped
    assert result["waves"] == 1 and "too-narrow-to-slip" not in result["warning_codes"]
    assert result["structure_behind"]["hcp"] > 0.05 and result["structure_ahead"]["fcc"] > 0.99
    assert result["shock_speed"] == pytest.approx(3.94 + 1.489 * 1.2, rel=0.02)
    assert result["particle_velocity"] == pytest.approx(1.2, rel=0.02)
    assert abs(result["energy_jump_departure"]) < 0.04


def test_density_agrees_with_strain_in_every_bin(slipped):
    folder, result = slipped
    with h5py.File(folder / "run.h5") as file:
        undeformed = file.attrs["density"]
        density, strain = (file["profiles"][name][...] for name in ("density", "strain_xx"))
    assert density * (1 - strain) == pytest.approx(undeformed, rel=1e-12)
    table = np.genfromtxt(result["mean_profile"], delimiter=",", names=True)
    assert table["density_gcm3"] * (1 - table["strain_xx"]) == pytest.approx(undeformed, rel=1e-6)


def test_density_over_a_smoothed_volume_is_converted(slipped, tmp_path):
    """Version 0.3.0 took the strain for it from the displacements 4 bins away on either side."""
    folder, result = slipped
    shutil.copy(folder / "run.h5", tmp_path)
    with h5py.File(tmp_path / "run.h5", "r+") as file:
        strain = file["profiles/strain_xx"][:35]
        wide = sum(np.roll(strain, shift, axis=1) for shift in (-3, -1, 1, 3)) / 4
        file["profiles/density"][:35] = file.attrs["density"] / (1 - wide)
        file.attrs["bin_density_from"] = 35
    again = analyze(tmp_path, plots=False)
    for key in ("density_behind", "particle_velocity", "temperature_behind"):
        assert again[key] == pytest.approx(result[key], rel=1e-10)


def test_a_resumed_run_marks_where_its_density_changes_meaning(tmp_path):
    folder = shutil.copytree(RELEASED, tmp_path / "run")
    with h5py.File(folder / "run.h5") as file:
        times = file["profiles/time"][...]
    cacmpi.resume(folder, [f"time.duration={2 * times[-1]}"], quiet=True)
    with h5py.File(folder / "run.h5") as file:
        assert file.attrs["bin_density_from"] == len(times) < len(file["profiles/time"])


def test_a_precursor_outruns_the_plastic_front_along_110(tmp_path):
    """Sound runs at 5.0 km/s along [110], and the plastic front near the polycrystal's 5.9."""
    result = piston(tmp_path, 110, 1.3, "32 nm", "1.5 nm", 4.5, 0.003)
    assert result["waves"] == 2 and "two-waves" in result["warning_codes"]
    assert 6.5 < result["precursor_speed"] < 8.2 and 4.3 < result["plastic_speed"] < 6.3
    assert 0.5 < result["precursor_velocity"] < 1.0
    assert result["particle_velocity"] == pytest.approx(1.3, rel=0.06)


def at_rest(folder, temperature, **domain):
    config = {
        "lattice": "fcc",
        "temperature": temperature,
        "domain": {"fine_columns": "9 nm", "width": "1.5 nm"} | domain,
        "time": {"duration": 1.2, "step": 0.004},
        "output": {"profile_every": 0.1, "checkpoint_every": 0},
    }
    cacmpi.run(cacmpi.make_config(config), folder, quiet=True)
    return analyze(folder, plots=False)


def test_a_crystal_at_zero_kelvin_reads_zero(tmp_path):
    result = at_rest(tmp_path, 0)
    assert (result["temperature"], result["warnings"]) == (0, [])
    assert " 0 K" in summary(result)


def test_a_stress_is_warned_of_unless_the_lattice_constant_asks_for_it(tmp_path):
    """1% off each edge, with a bulk modulus of 138 GPa."""
    result = at_rest(tmp_path, 0, lattice_constant=3.579)
    assert result["stress_xx"] == pytest.approx(4.3, rel=0.05) and result["warnings"] == []
    with h5py.File(tmp_path / "run.h5", "r+") as file:
        file.attrs["config"] = file.attrs["config"].replace("3.579", "null")
    assert analyze(tmp_path, plots=False)["warning_codes"] == ["stress-ahead"]


def test_defects_that_heat_accounts_for_are_no_yield(tmp_path):
    """As version 0.3.0 wrote a hot crystal: a third of its atoms unrecognised from the start."""
    at_rest(tmp_path, 0)
    with h5py.File(tmp_path / "run.h5", "r+") as file:
        file["profiles/share_fcc"][...], file["profiles/share_other"][...] = 0.67, 0.33
        file["frames/defects"][1:] = 100
    assert analyze(tmp_path, plots=False)["warning_codes"] == ["defects-from-heat"]
    with h5py.File(tmp_path / "run.h5", "r+") as file:
        file["profiles/share_fcc"][6:], file["profiles/share_hcp"][6:] = 0.57, 0.1
    assert analyze(tmp_path, plots=False)["warning_codes"] == ["defects"]
