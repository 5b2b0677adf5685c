"""LAMMPS starts MPI, so it runs in a process of its own."""

import csv
import json
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from cacmpi.config import make_config
from cacmpi.physics.pair.tables import load_table
from cacmpi.physics.sheet.crystal import build_crystal

pytestmark = pytest.mark.skipif(find_spec("lammps") is None, reason="needs the lammps extra")
TOOLS = Path(__file__).parents[2] / "tools"
PRELUDE = """
import json
from references.sheet import *
crystal = build_crystal(make_config({{"direction": "{}"}}))
"""


def python(*arguments):
    return subprocess.check_output([sys.executable, *arguments], cwd=TOOLS, text=True, timeout=120)


@pytest.mark.parametrize("direction", ["112", "110"])
def test_void_energy_matches_a_direct_minimisation(direction):
    from scipy.optimize import minimize

    columns, rows, strain, removed = 10, 5, 0.03, [(4, 4), (5, 5)]
    call = f"print(json.dumps(void_energy(crystal, {columns}, {rows}, {removed}, {strain})))"
    before, after, atoms = json.loads(python("-c", PRELUDE.format(direction) + call))

    crystal = build_crystal(make_config({"direction": direction}))
    lattice = crystal.lattice
    spacing = np.array([lattice.column_spacing * (1 - strain), lattice.half_row_spacing])
    box = spacing * [columns, 2 * rows]
    sites = [(c, k) for c in range(columns) for k in range(c % 2, 2 * rows, 2)]
    start = (np.array([site for site in sites if site not in removed]) * spacing).ravel()
    i, j = np.triu_indices(len(start) // 2, 1)

    def energy(x):
        d = x.reshape(-1, 2)[i] - x.reshape(-1, 2)[j]
        r = np.hypot(*(d - box * np.round(d / box)).T)
        return crystal.potential.energy(r[r < 1.366 * lattice.r0]).sum()

    assert atoms == 48
    assert before == pytest.approx(energy(start), abs=1e-9 * atoms)
    assert after == pytest.approx(minimize(energy, start, tol=1e-5).fun, abs=1e-9 * atoms)
    assert after < before - 1e-3


@pytest.mark.parametrize("spacing", ["r", "rsq"])
def test_reads_what_lammps_writes(tmp_path, spacing):
    script = f"""
lmp = start_lammps()
build_lattice(lmp, crystal, 4, 4)
lmp.commands_string('''
pair_style morse 4.0
pair_coeff 1 1 0.5869 1.1857 2.5471
pair_write 1 1 2000 {spacing} 0.5 4.0 "{tmp_path}/t" MORSE
''')
"""
    python("-c", PRELUDE.format("112") + script)
    table = load_table(tmp_path / "t", "MORSE", 2, 3.5)
    exact = build_crystal(make_config({"potential": {"style": "morse"}})).potential
    r = np.linspace(1.8, 3.99, 500)
    assert table.energy(r) == pytest.approx(exact.energy(r), abs=1e-9)
    assert table.slope(r) == pytest.approx(exact.slope(r), abs=1e-9)


def test_weak_piston_in_a_cold_chain_travels_at_the_sound_speed():
    command = "-m references.sheet Cu chain 0.001 --temperature 0 --duration 10 --rows 3"
    (row,) = csv.DictReader(python(*command.split()).splitlines())
    for name in ("us", "us_from_strain"):
        assert float(row[name]) == pytest.approx(4.0317, rel=0.01)  # r0·√(Π″/m)


def test_speed_error_matches_the_scatter_of_a_wandering_front():
    script = """
from references.sheet import _speed
walks = np.random.default_rng(1).normal(50 * FRAME, 1, (1000, 120)).cumsum(axis=1)
print(json.dumps([_speed(walk) for walk in walks]))
"""
    speeds, errors = np.array(json.loads(python("-c", PRELUDE.format("112") + script))).T
    assert speeds.mean() == pytest.approx(5, abs=0.01)
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(speeds.std(), rel=0.08)
