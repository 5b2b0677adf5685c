"""`analyze` and `export` as commands, on a made-up run."""

import json
from pathlib import Path

import pytest
from launch import cacmpi, run_ranks
from made_up_runs import Shock

from cacmpi.cli import main

SHOCK = Shock(duration=60)


@pytest.fixture
def folder(tmp_path):
    return SHOCK.write(tmp_path / "run")


def test_analyze_prints_one_json_object_on_two_ranks(folder):
    result = cacmpi("analyze", folder, "--json", "--no-plots", ranks=2)
    assert result.returncode == 0, result.stderr
    measured = json.loads(result.stdout, parse_constant=pytest.fail)
    assert measured["shock_speed"] == pytest.approx(SHOCK.speed, rel=0.01)
    assert not (folder / "plots").exists()


def test_analyze_and_export_need_no_mpi(folder, tmp_path):
    script = """
import sys
from cacmpi.cli import main
_, folder, output = sys.argv
assert main(["analyze", folder, "--no-plots"]) == 0
assert main(["export", folder, "--format", "CSV", "-o", output]) == 0
assert "mpi4py.MPI" not in sys.modules
"""
    result = run_ranks(1, "-c", script, folder, tmp_path / "tables")
    assert result.returncode == 0, result.stderr
    assert Path(result.stdout.splitlines()[-1]) in set((tmp_path / "tables").glob("*.csv"))


def test_lattice_pictures_without_snapshots_are_refused(folder, capsys):
    assert main(["analyze", str(folder), "--lattice", "--json"]) == 2
    printed = capsys.readouterr()
    assert printed.out == "" and "no snapshots and no checkpoint" in printed.err
