import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cacmpi.config import make_config
from cacmpi.physics.pair.potentials import modified_morse
from cacmpi.physics.sheet.crystal import build_crystal

STYLES = ["modified-morse", "morse", "lennard-jones"]
RADII = np.linspace(1.8, 4.0, 23)


def copper(style):
    return build_crystal(make_config({"material": "Cu", "potential": {"style": style}})).potential


def test_closed_forms():
    D0, alpha, r0, B = 0.5869, 1.1857, 2.5471, 2.265  # Davis & Agrawal, Table 1
    x = alpha * (RADII - r0)
    expected = {
        "modified-morse": (np.exp(-2 * B**0.5 * x) - 2 * B * np.exp(-x / B**0.5)) / (2 * B - 1),
        "morse": (1 - np.exp(-x)) ** 2 - 1,
        "lennard-jones": (r0 / RADII) ** 12 - 2 * (r0 / RADII) ** 6,
    }
    for style, shape in expected.items():
        assert copper(style).energy(RADII) == pytest.approx(D0 * shape, rel=1e-12)


@pytest.mark.parametrize("style", STYLES)
def test_derivatives_match_finite_differences(style):
    p, h = copper(style), 1e-5
    chain = [p.energy, p.slope, p.curvature, p.third_derivative]
    for function, derivative in zip(chain, chain[1:], strict=False):
        difference = (function(RADII + h) - function(RADII - h)) / (2 * h)
        assert derivative(RADII) == pytest.approx(difference, rel=1e-7, abs=1e-8)


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.floats(0.01, 5), st.floats(0.5, 3), st.floats(1, 5), st.floats(0.6, 10))
def test_modified_morse_well(depth, alpha, r0, B):
    potential = modified_morse(depth, alpha, r0, B)
    assert potential.energy(r0) == pytest.approx(-depth)
    assert potential.slope(r0) == pytest.approx(0, abs=1e-12)
    assert potential.curvature(r0) == pytest.approx(2 * depth * alpha**2)
