"""A window that holds the plastic front, and the dislocations behind it."""

import csv
import importlib.util
import sys

import h5py
import numpy as np
import pytest
from ase.lattice.cubic import BodyCenteredCubic
from launch import cacmpi as command
from metals import config_of

import cacmpi
from cacmpi.cli import main
from cacmpi.config import dump_config
from cacmpi.io.formats.snapshots import Snapshot, write_last_state
from cacmpi.parallel.world import World


def shocked(folder, direction, velocity, duration, length="30 nm", **more):
    settings = {"shock": {"model": "piston", "particle_velocity": velocity}, "direction": direction}
    settings |= {"domain": {"fine_columns": length, "width": 15}}
    cacmpi.run(
        config_of(**settings, time={"duration": duration, "step": 0.004}, **more),
        folder,
        quiet=True,
    )
    return cacmpi.analyze(folder, plots=False)


def test_the_window_stays_on_the_plastic_front(tmp_path):
    result = shocked(tmp_path / "split", "110", 1.3, 22)
    assert result["waves"] == 2 and result["time_end"] > 21.5
    assert result["particle_velocity"] == pytest.approx(1.3, rel=0.02)
    assert result["plastic_speed"] < 0.92 * result["precursor_speed"]
    assert result["temperature_ahead"] == pytest.approx(300, rel=0.03)
    # A sample that holds both waves shows the precursor itself, though it is still decaying there.
    long = shocked(tmp_path / "long", "110", 1.3, 10, "80 nm", window={"method": "none"})
    assert result["precursor_speed"] == pytest.approx(long["precursor_speed"], rel=0.03)
    assert result["precursor_stress"] == pytest.approx(long["precursor_stress"], rel=0.1)
    assert result["stress_jump"] == pytest.approx(long["stress_jump"], rel=0.03)
    crossing = result["front_width"] / (10 * result["plastic_speed"]) * 1e-12
    plastic = result["strain"] - result["precursor_velocity"] / result["precursor_speed"]
    assert result["peak_strain_rate"] == pytest.approx(plastic / crossing, rel=0.1)


def test_a_single_wave_is_followed_as_the_leading_one(tmp_path):
    profiles = []
    for follow in "auto", "leading":
        shocked(tmp_path / follow, "100", 3, 4, window={"follow": follow})
        with h5py.File(tmp_path / follow / "run.h5") as file:
            profiles.append(file["profiles/stress_xx"][:])
    np.testing.assert_array_equal(*profiles)


@pytest.mark.skipif(importlib.util.find_spec("ovito") is None, reason="needs OVITO")
def test_two_screw_dislocations_are_found_where_they_were_put(tmp_path):
    axes = [[1, 1, -2], [-1, 1, 0], [1, 1, 1]]
    atoms = BodyCenteredCubic(directions=axes, size=(24, 10, 8), symbol="Fe", latticeconstant=2.86)
    (x, y, _), lengths = atoms.positions.T, atoms.cell.lengths()
    for sign, behind in (1, 50), (-1, 110):
        phase = np.pi * (x - x.max() + behind + 1j * (y - 20.9)) / lengths[1]
        atoms.positions[:, 2] += sign * 2.86 * 3**0.5 / 2 * np.angle(np.sinh(phase)) / (2 * np.pi)
    zeros, box = np.zeros(len(atoms), np.int8), (0, *lengths)
    points = np.zeros((len(atoms), 3), int), atoms.positions, 0 * atoms.positions, zeros, zeros
    snapshot = Snapshot(100, 0.0, box, *points, np.empty((0, 8), int), zeros, zeros + 3)
    config = config_of(
        lattice="bcc",
        material="Fe",
        domain={"fine_columns": 40, "width": 15, "left_columns": 0, "right_columns": 0},
        temperature=0,
        time={"duration": 0.01},
    )
    cacmpi.run(config, tmp_path, quiet=True)
    write_last_state(tmp_path, World.serial(), snapshot, dump_config(config))
    job = command("analyze", tmp_path, "--dislocations", "--no-plots")
    if "does not load" in job.stderr:
        pytest.skip(job.stderr)
    assert job.returncode == 0, job.stderr
    with (tmp_path / "dislocations.csv").open() as file:
        rows = {float(row["distance_behind (angstrom)"]): row for row in csv.DictReader(file)}
    found = {
        x: float(row["1/2<111> (1/m^2)"]) for x, row in rows.items() if float(row["total (1/m^2)"])
    }
    assert found == pytest.approx(dict.fromkeys((50, 110), 1e20 / (20 * lengths[1])), rel=0.05)


def test_without_ovito_the_way_to_get_it_is_given(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "ovito.data", None)
    assert main(["analyze", str(tmp_path), "--dislocations"]) == 2
    assert "pip install 'cacmpi[ovito]'" in capsys.readouterr().err
