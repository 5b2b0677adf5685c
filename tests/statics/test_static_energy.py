"""What `relax` minimises, and what it refuses. None of it needs PETSc."""

import sys

import numpy as np
import pytest
from static_cases import ELEMENTS, VOID, case

import cacmpi
from cacmpi.errors import InputError
from cacmpi.io.formats.relaxation import LoadStep, Relaxation, write_results
from cacmpi.parallel.slabs import cut_slabs
from cacmpi.statics.energy import Landscape
from cacmpi.statics.planning import load_strains, plan_relaxation


@pytest.mark.parametrize(
    "keys",
    [
        VOID,
        f"{VOID} {ELEMENTS} bonds=cutoff",
        f"{ELEMENTS} mesh.ends=driven mesh.mass=consistent temperature=300 domain.strain=0.03",
        f"{ELEMENTS} mesh.quadrature=exact mesh.edges=atoms direction=110",
        f"{ELEMENTS} direction=chain potential.style=lennard-jones",
    ],
)
def test_forces_are_the_gradient_of_the_energy(any_world, keys):
    plan = plan_relaxation(case(keys), any_world.size, 1)
    cuts = cut_slabs(plan.model, plan.mesh, any_world.size)
    landscape = Landscape(any_world, plan.model, plan.mesh, cuts)
    shift, direction, length = 0.05 * landscape.noise("a"), landscape.noise("b"), 1e-5
    energies = []
    for sign in (-1, 1):
        landscape.place(shift + sign * length * direction)
        energies.append(landscape.energy())
    landscape.place(shift)
    slope = any_world.sum(np.array([np.sum(landscape.gradient() * direction)]))[0]
    assert slope == pytest.approx((energies[1] - energies[0]) / (2 * length), rel=1e-6)


def test_loading_starts_at_the_domain_strain():
    assert load_strains(case("domain.strain=0.1 relax.strain=0.2 relax.steps=2")) == [0.1, 0.2, 0.3]
    assert load_strains(case("domain.strain=0.1 relax.steps=5")) == [0.1]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("mesh.ends=driven shock.strain=0.05", "shock=none"),
        (f"{ELEMENTS} mesh.ends=semi-periodic", "periodic or driven"),
        (f"{ELEMENTS} mesh.quadrature=paper", "energy or exact"),
        (f"{ELEMENTS} mesh.quadrature=nodal", "energy or exact"),
        ("domain.strain=0.2 relax.strain=0.05", "bonds: cutoff"),
        ("domain.strain=0.3 relax.strain=0.3 bonds=cutoff", "under 50%"),
        (f"{ELEMENTS} relax.strain=0.22 bonds=cutoff", "second neighbours"),
        ("domain.void.radius=40", "does not fit"),
        ("domain.fine_columns=1e9 domain.rows=1e5", "memory"),
        ("start_from=nowhere", "holds no relaxed.h5"),
    ],
)
def test_refusals_come_before_the_folder(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        cacmpi.relax(case(keys), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_without_petsc_it_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "petsc4py", None)
    with pytest.raises(InputError, match="pip install petsc petsc4py"):
        cacmpi.relax(case(), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_analyze_shows_the_load_steps_and_refuses_damaged_ones(tmp_path):
    relaxation = Relaxation(800, (LoadStep(0.02, 3.5631356, -1406.5, 128, 9.5e-9, 0),))
    write_results(tmp_path, relaxation)
    result = cacmpi.analyze(tmp_path)
    assert result["steps"][0]["stress"] == 3.5631356
    assert "3.5631356" in cacmpi.analysis.summary(result)
    (tmp_path / "relaxation.json").write_text('{"sites": 800, "ste')
    with pytest.raises(InputError, match="relaxation.json"):
        cacmpi.analyze(tmp_path)
