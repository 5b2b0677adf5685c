"""The stencil against the pair list, which finds its pairs another way: the same to the bit."""

import numpy as np
import pytest
from metals import LATTICES, lattice_domain, sizes, uncalibrated

from cacmpi.forces.eam import stencils

PERIODIC = {"mesh": {"ends": "periodic"}}


def stepped(plan, disturb):
    """What 12 steps leave, and the share of the atoms that ended under the stencil."""
    domain = lattice_domain(plan, 0.09)
    rows = domain.read()
    disturb(rows, plan)
    domain.write(rows)
    domain.advance(0, 12)
    slab = domain.slab
    bonds, covered = (
        slab.integrator.probe()[slab.system.atoms.places],
        len(slab.integrator.engine.pair_list.stencils.columns),
    )
    return (domain.read(), bonds), covered * plan.mesh.column_atoms / len(bonds)


def share_covered(monkeypatch, plan, disturb=lambda rows, plan: None):
    found, share = stepped(plan, disturb)
    monkeypatch.setattr(stencils, "LEAST_COLUMNS", 10**9)
    listed, none = stepped(plan, disturb)
    assert none == 0 and np.isfinite(listed[1]).all() and listed[1][:, 3].max() < 0
    for ours, theirs in zip(found, listed, strict=True):
        np.testing.assert_array_equal(ours, theirs)
    return share


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("lattice", "material", "direction"), LATTICES)
def test_any_crystal_of_any_shape(monkeypatch, lattice, material, direction, seed):
    rng = np.random.default_rng([seed, int(direction)])
    coarse = "3 nm" if seed == 2 else 0
    width, strain = rng.uniform(15, 26, 2).tolist(), rng.uniform(0, 0.05)
    domain = sizes(coarse, int(rng.integers(30, 70)), coarse, width, strain=strain)
    crystal = {"lattice": lattice, "material": material, "direction": direction}
    plan = uncalibrated(**crystal, domain=domain, **PERIODIC if seed == 0 else {})
    assert share_covered(monkeypatch, plan) == 1


def test_an_alloy(monkeypatch):
    plan = uncalibrated(composition="CuNiAl", domain=sizes("3 nm", 45, "3 nm"))
    assert share_covered(monkeypatch, plan) == 1


@pytest.mark.parametrize("x", [0, 12, 44])
def test_a_void_between_periodic_ends_leaves_the_rest(monkeypatch, x):
    plan = uncalibrated(domain=sizes(0, 60, 0, void={"radius": 3, "x": x}), **PERIODIC)
    assert 0.45 < share_covered(monkeypatch, plan) < 0.95


@pytest.mark.parametrize("column", [0, 1, 3, 58, 59])
def test_a_stretch_stops_short_of_meeting_itself(monkeypatch, column):
    def swap(rows, plan):
        """Two atoms change places: no force changes, but their column is out of order."""
        first = (plan.mesh.boundary + column) * plan.mesh.column_atoms
        sites = plan.mesh.positions(np.array([column]))
        rows[first, :3] += sites[1] - sites[0]
        rows[first + 1, :3] += sites[0] - sites[1]

    plan = uncalibrated(domain=sizes(0, 60, 0), **PERIODIC)
    assert 0.85 < share_covered(monkeypatch, plan, swap) < 1


def test_a_front_and_a_shear_bring_further_shells_into_range(monkeypatch):
    def squeeze(rows, plan):
        behind = (
            np.minimum(rows[:, 7] // plan.mesh.column_atoms - 40, 0) * plan.model.column_spacing
        )
        rows[:, 0] -= 0.3 * behind
        rows[:, 1] += 0.1 * behind

    assert share_covered(monkeypatch, uncalibrated(domain=sizes(0, 70, 0, 22)), squeeze) == 1


def test_a_crystal_that_has_drifted_round_the_box_is_left_to_the_list(monkeypatch):
    def drift(rows, plan):
        rows[:, 1] -= 40.3 * plan.mesh.widths[0]

    assert share_covered(monkeypatch, uncalibrated(domain=sizes(0, 40, 0)), drift) == 0


@pytest.mark.parametrize("disturbance", [0.08, 0.3])
@pytest.mark.parametrize("steps", [1, 2, 3])
def test_a_slab_may_neglect_the_outer_part_of_its_halo(steps, disturbance):
    """The smaller disturbance is stepped by the stencil, and the larger by the list."""
    plan = uncalibrated(domain=sizes(0, 110, 0, strain=0.04))
    domain, slab = lattice_domain(plan, disturbance), plan.model.slab(plan.mesh, 5, 105)
    slab.write_rows(slab.slots_of(5, 105), domain.slab.state[domain.slab.slots_of(5, 105)])
    slab.limit_to(45, 65, steps)
    found = []
    for one in (slab, domain.slab):
        one.advance(0, steps)
        found.append(one.state[one.slots_of(10, 100)].reshape(90, -1))
    is_right = (found[0] == found[1]).all(axis=1)
    assert is_right[35:55].all() and not is_right[[9, 80]].any()
