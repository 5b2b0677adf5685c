"""The potential's tables, and their values and slopes."""

from typing import Any, NamedTuple

import numpy as np

from cacmpi.arrays import Floats
from cacmpi.kernels.jit import inline
from cacmpi.kernels.simd import WHOLE, fma, set_bits, shift_bits, smaller, splat

LOW_BITS = 28  # of a word that holds two coefficients: those of the higher power


class Tables(NamedTuple):
    """Polynomials in the place t, −½ to ½, within equal intervals of r².

    Each table is flat (own species, other's, row, entry). Of its `intervals` + 2 rows, the first
    two and the last are zero. A row has four entries, and in an alloy four more for the density
    that the other atom receives.
    """

    densities: Floats  # cubics
    slopes: (
        Floats  # quadratics of f′/r and φ′/r: their constants, then a word with the rest of each
    )
    energies: Floats  # cubics of φ
    species: int
    intervals: int
    scale: float  # intervals in 1 Å²
    embedding: Floats  # (species, interval, 4): cubics in ρ·embedding_scale, the last one linear
    embedding_scale: float
    density_grid: float  # the constants that round a density, and a force or an energy
    force_grid: float


@inline
def squared(tables: Tables, dx: Any, dy: Any, dz: Any) -> Any:
    """r², and half an interval: rounding then finds the row."""
    return fma(dx, dx, fma(dy, dy, fma(dz, dz, splat(0.5 / tables.scale))))


@inline
def out_of_range(tables: Tables) -> Any:
    """From here on, `squared` surely lies in the last row."""
    return splat((tables.intervals + 0.5001) / tables.scale)


@inline
def table_of(tables: Tables, own: Any, other: Any) -> Any:
    """The first row for two species, added to WHOLE."""
    rows = float(tables.intervals + 2)
    return fma(other, splat(rows), fma(own, splat(rows * tables.species), splat(WHOLE)))


@inline
def locate(tables: Tables, squares: Any, table: Any) -> Any:
    """The row, added to WHOLE, and the place in it. NaN lands in the last."""
    squares, scale = smaller(squares, out_of_range(tables)), splat(tables.scale)
    row = fma(squares, scale, table)
    return row, fma(squares, scale, table - row)


@inline
def cubic(c: Any, t: Any) -> Any:
    return fma(fma(fma(c[3], t, c[2]), t, c[1]), t, c[0])


@inline
def quadratic(constant: Any, word: Any, t: Any) -> Any:
    """The whole word is the linear coefficient. Its last bits are the first of the other."""
    return fma(fma(shift_bits(word, 64 - LOW_BITS), t, word), t, constant)


@inline
def tension(own: Any, other: Any, received: Any, given: Any, pull: Any, alloy: bool) -> Any:
    """A bond's (dE/dr)/r, from the F′ of its ends and its slopes; the same bits from either end.

    Its last bit is set. A product with it is then never halfway between two points of the grid of
    forces, so it is rounded alike whatever sum it is added to.
    """
    g = own * received + other * given + pull if alloy else fma(own + other, received, pull)
    return set_bits(g, 1)


@inline
def embedding(tables: Any, species: float, density: float) -> tuple[float, float]:
    """F in eV, and F′."""
    t, last = density * tables.embedding_scale, tables.embedding.shape[1] - 1
    interval = np.uint64(min(t, last) if t > 0 else 0)
    c, t = tables.embedding[np.uint64(species), interval], max(t - interval, 0.0)
    slope = (3 * c[3] * t + 2 * c[2]) * t + c[1]
    return ((c[3] * t + c[2]) * t + c[1]) * t + c[0], slope * tables.embedding_scale
