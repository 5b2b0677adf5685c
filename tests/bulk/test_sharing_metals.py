"""How a metal's columns are shared between ranks, and the advice on their number."""

import numpy as np
import pytest
from metals import config_of, plan_of, sizes

import cacmpi
from cacmpi.parallel.advice import EFFICIENT, efficiency, efficient_ranks
from cacmpi.parallel.slabs import balanced, cut_slabs

PISTON = {"temperature": 0, "shock": {"model": "piston", "particle_velocity": 1}}


@pytest.mark.parametrize("seed", range(5))
def test_measured_times_lead_to_even_cuts_whatever_the_columns_cost(seed):
    plan, rng = plan_of(**PISTON, domain=sizes(0, 2000, 0)), np.random.default_rng(seed)
    ranks, costs = rng.integers(2, 9), np.repeat(rng.uniform(1, 4, 5), 400)
    cuts, spent = cut_slabs(plan.model, plan.mesh, ranks), np.append(0, costs.cumsum())
    for _ in range(10):
        seconds = np.diff(spent[np.clip(cuts, 0, 2000)])
        cuts = balanced(plan.model, plan.mesh, cuts, seconds)
        assert (np.diff(cuts) > 0).all() and cuts[0] == -plan.mesh.boundary
    assert seconds.max() < 1.05 * seconds.mean()


def test_a_stalled_rank_keeps_a_column():
    plan = plan_of(**PISTON, domain=sizes(0, 200, 0))
    cuts = cut_slabs(plan.model, plan.mesh, 8)
    for _ in range(30):
        cuts = balanced(plan.model, plan.mesh, cuts, np.array([1, 1, 1e6, 1, 1, 1, 1, 1]))
    assert np.diff(np.clip(cuts, 0, 200)).min() >= 1


def test_the_advice_follows_the_halos_share_of_a_wide_slab():
    """Each slab also steps two radii on either side; beside that an exchange is nothing."""
    settings = {"temperature": 0, "domain": sizes(0, 3000, 0, 200)}
    plan = plan_of(**settings)
    model, mesh = plan.model, plan.mesh
    halo = 4 * (5.507 + 0.3 * 2.556) / (3.615 / 2)  # columns
    assert efficiency(model, mesh, 30) == pytest.approx(100 / (100 + halo), abs=0.01)
    advised = efficient_ranks(model, mesh)
    assert advised == pytest.approx(3000 * (1 / EFFICIENT - 1) / (halo), rel=0.08)
    assert f"up to about {advised} " in cacmpi.check(config_of(**settings), 64).summary()
