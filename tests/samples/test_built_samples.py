"""Crystals in any direction, polycrystals and pores, against their geometry."""

import numpy as np
import pytest
from scipy.spatial import cKDTree

import cacmpi
from cacmpi.sample.tile import building
from cacmpi.sample.tile.preparing import prepare_block

# Neighbours, and the volume of an atom over r0³.
LATTICES = {"fcc": (12, 0.5**0.5), "bcc": (8, 4 / 27**0.5), "diamond": (4, 8 / 27**0.5)}


def built(**settings):
    return prepare_block(cacmpi.make_config({"lattice": "fcc"} | settings)).block


def neighbours(block, radius):
    tree = cKDTree(block.wrapped(), boxsize=block.lengths)
    return tree.query_ball_point(block.wrapped(), radius, return_length=True) - 1


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("lattice", LATTICES)
def test_a_box_along_any_direction_holds_a_perfect_crystal(lattice, seed):
    indices = np.random.default_rng(seed).integers([1, 0, 0], 4)
    cell = building.unit_cell(lattice, 2.5, "X")
    block = building.single_crystal(cell, lattice, "".join(map(str, indices)))
    block = block.repeated(np.ceil(8 / block.lengths).astype(int))
    count, volume = LATTICES[lattice]
    assert set(neighbours(block, 2.501)) == {count} and not neighbours(block, 2.499).any()
    assert block.volume / len(block) == pytest.approx(volume * 2.5**3)


@pytest.mark.parametrize(("direction", "spacing"), [("0001", 0.812), ("11-20", 0.5)])
def test_the_planes_of_hcp_have_their_spacing(direction, spacing):
    block = building.single_crystal(building.unit_cell("hcp", 3.2, "Mg"), "hcp", direction)
    planes = np.unique((block.wrapped()[:, 0].round(4)) % block.lengths[0].round(4))
    assert block.lengths[0] / len(planes) / 3.2 == pytest.approx(spacing, rel=0.003)


def test_a_polycrystal_is_seeded_dense_and_of_the_composition_asked_for():
    settings = {"composition": "Cu70Ni30", "sample": {"grain_size": "3 nm"}}
    block, again, other = (built(**settings, seed=seed) for seed in (1, 1, 2))
    np.testing.assert_array_equal(block.positions, again.positions)
    assert len(other) != len(block)
    assert block.shares == pytest.approx((0.7, 0.3), abs=1e-3)
    assert 0.9 < 3.59**3 / 4 * len(block) / block.volume < 1.0
    assert not neighbours(block, 1.85).any()
    assert 0.4 < np.mean(neighbours(block, 2.6) == 12) < 0.8  # the rest lie in boundaries


@pytest.mark.parametrize("porosity", [0.05, 0.4])
def test_pores_take_their_share_of_the_volume(porosity):
    block = built(sample={"porosity": porosity, "pore_size": "1.5 nm"})
    assert 1 - 3.615**3 / 4 * len(block) / block.volume == pytest.approx(porosity, abs=0.003)
