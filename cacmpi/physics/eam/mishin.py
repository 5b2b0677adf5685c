"""Copper by Mishin, Mehl, Papaconstantopoulos, Voter and Kress, PRB 63, 224106 (2001): EAM1."""

from functools import cache

import numpy as np
from numpy.polynomial.polynomial import polyval

from cacmpi.arrays import Floats
from cacmpi.physics.eam.potential import Eam
from cacmpi.physics.eam.splines import Splines

# The paper's constants, in eV and Å. The density is 1 in the crystal at rest.
_CUTOFF, _CUTOFF_WIDTH = 5.50679, 0.50037
_MORSE_TERMS = ((2.01458e2, 0.83591, 2.97758), (6.59288e-3, 4.46867, 1.54927))  # E, r0, α
_PAIR_OFFSET = 0.86225e-2  # δ
_CORE_TERMS = ((4.0, 2.24), (40.0, 1.8), (1.15e3, 1.2))  # S, rs
_GAUSSIAN = (3.80362, -2.19885, 0.17394)  # a, r0, β1; the second term, exp(−1.4e5), is 0
_F0, _F2 = -2.28235, 1.35535
_q = (-1.27775, -0.86074, 1.78804, 2.97571)
_Q1, _Q2 = 0.4, 0.3

_MASS = 63.546  # u
_LAST_DENSITY = 10.0  # copper at 3.5 times its normal density has about 5.5
_INTERVALS = 10_000


@cache
def mishin_copper() -> Eam:
    radius_step, density_step = _CUTOFF / _INTERVALS, _LAST_DENSITY / _INTERVALS
    r = radius_step * np.arange(_INTERVALS + 1, dtype=float)
    return Eam(
        symbols=("Cu",),
        masses=(_MASS,),
        cutoff=_CUTOFF,
        source="built-in, Mishin et al. (2001), EAM1",
        embeddings=Splines(
            density_step, _embedding(density_step * np.arange(_INTERVALS + 1, dtype=float))[None]
        ),
        densities=Splines(radius_step, _density(r)[None, None]),
        scaled_pairs=Splines(radius_step, (r * _pair(r))[None, None]),
        last_density=_LAST_DENSITY,
        fitted_density=_LAST_DENSITY,
    )


def _taper(r: Floats) -> Floats:
    fourth = (np.minimum(r - _CUTOFF, 0) / _CUTOFF_WIDTH) ** 4
    return fourth / (1 + fourth)


def _pair(r: Floats) -> Floats:
    energy = np.full_like(r, _PAIR_OFFSET)
    for depth, r0, alpha in _MORSE_TERMS:
        decay = np.exp(-alpha * (r - r0))
        energy += depth * decay * (decay - 2)
    return energy * _taper(r) - sum(s * np.maximum(rs - r, 0) ** 4 for s, rs in _CORE_TERMS)


def _density(r: Floats) -> Floats:
    height, r0, beta = _GAUSSIAN
    return height * np.exp(-beta * (r - r0) ** 2) * _taper(r)


def _embedding(rho: Floats) -> Floats:
    x = rho - 1
    stretched = polyval(x, (_F0, 0, _F2 / 2, *_q))
    compressed = polyval(x, (_F0, 0, _F2 / 2, _q[0], _Q1)) / (1 + _Q2 * x**3)
    return np.where(x < 0, stretched, compressed)
