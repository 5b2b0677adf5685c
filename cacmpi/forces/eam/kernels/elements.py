"""Eight-node elements, with their eight Gauss points side by side in one vector.

An element's energy is N·F(ρ̄) + Σ w·φ over the families of bonds at its Gauss points, less the
work of its thermal stress. Corner a lies at (a // 4, a // 2 % 2, a % 2) along (x, y, z).
"""

from typing import Any, NamedTuple

import numpy as np

from cacmpi.arrays import Array, Floats, Ints
from cacmpi.forces.eam.kernels.splines import (
    Tables,
    cubic,
    embedding,
    locate,
    quadratic,
    squared,
    table_of,
)
from cacmpi.kernels.jit import inline, kernel, routine
from cacmpi.kernels.packing import store_indices
from cacmpi.kernels.rows import gather_rows, total
from cacmpi.kernels.simd import LANES, fma, load, splat
from cacmpi.md.kernels.layout import DENSITY, FORCE, ROW, SLOPE

# Columns of `Elements.shapes`, after the three edges in Å. AREA is in sites of one column, and
# SEAM is what a periodic end adds to the x displacement of the far corners.
AREA, INTERFACES, SEAM, THERMAL_STRESS = 3, 4, 5, 6
# Columns of `Elements.results`, after the virials along x, y and z (eV, compression positive).
ENERGY, SITE_DENSITY, EMBEDDING_SLOPE = 3, 4, 5


class Elements(NamedTuple):
    corners: Ints  # (element, 8): nodes
    shapes: Floats  # (element, 9)
    families: Floats  # (family, 4): a bond (Å), and the columns that each interface takes from it
    columns: int  # in an element
    gradients: Floats  # flat (corner, axis, Gauss point): of the shape functions, in the unit cube
    slots: Array  # (node,) in the state
    forces: Floats  # (node, 2, 3): from the elements ahead of it and behind it, kept apart
    results: Floats  # (element, 6)


class Sites(NamedTuple):
    """Lattice sites of elements that atoms reach. They are the first members of the pair list."""

    elements: Ints
    weights: Floats  # (site, corner)


@kernel
def place_sites(
    state: Floats,
    elements: Elements,
    sites: Sites,
    reference: Floats,
    places: Array,
    work: Floats,
    species: float,
) -> None:
    for site in range(len(sites.elements)):
        element, row = sites.elements[site], work[places[site] * ROW :]
        x, y, z = reference[site, 0], reference[site, 1], reference[site, 2]
        for corner in range(8):
            u, weight = (
                state[elements.slots[elements.corners[element, corner]]],
                sites.weights[site, corner],
            )
            x += weight * (u[0] + elements.shapes[element, SEAM] * (corner // 4))
            y, z = y + weight * u[1], z + weight * u[2]
        row[0], row[1], row[2], row[SLOPE] = x, y, z, species
        row[FORCE:ROW] = 0.0


@inline
def _stretch(state: Floats, elements: Elements, element: int, axis: int) -> Any:
    """One row of the deformation gradient."""
    shape, x, y, z = elements.shapes[element], splat(0.0), splat(0.0), splat(0.0)
    base = state[elements.slots[elements.corners[element, 0]], axis]
    for corner in range(1, 8):
        u = state[elements.slots[elements.corners[element, corner]], axis] - base
        shift, at = splat(u + shape[SEAM] * (corner // 4) * (axis == 0)), corner * 3 * LANES
        x = fma(shift, load(elements.gradients, at), x)
        y = fma(shift, load(elements.gradients, at + LANES), y)
        z = fma(shift, load(elements.gradients, at + 2 * LANES), z)
    return (
        fma(x, splat(1 / shape[0]), splat(1.0 * (axis == 0))),
        fma(y, splat(1 / shape[1]), splat(1.0 * (axis == 1))),
        fma(z, splat(1 / shape[2]), splat(1.0 * (axis == 2))),
    )


@inline
def _dot(a: Any, x: Any, y: Any, z: Any) -> Any:
    return fma(a[0], x, fma(a[1], y, a[2] * z))


@inline
def _add_moments(m: Any, g: Any, x: Any, y: Any, z: Any) -> Any:
    """xx, yy, zz, yz, xz, xy."""
    gx, gy = g * x, g * y
    diagonal = fma(gx, x, m[0]), fma(gy, y, m[1]), fma(g * z, z, m[2])
    return (*diagonal, fma(gy, z, m[3]), fma(gx, z, m[4]), fma(gx, y, m[5]))


@inline
def _pull(elements: Elements, element: int, axis: int, f: Any, s: Any, volume: float) -> None:
    """From one row of the deformation gradient, and the second moments of the bonds' tensions."""
    shape = elements.shapes[element]
    x, y, z = _dot(f, s[0], s[5], s[4]), _dot(f, s[5], s[1], s[3]), _dot(f, s[4], s[3], s[2])
    thermal = volume * shape[THERMAL_STRESS + axis]
    elements.results[element, axis] = thermal - total(_dot(f, x, y, z))
    if axis == 0:  # across, a uniform stress loads nothing
        x = x - splat(thermal / LANES)
        elements.results[element, 0] = -total(_dot(f, x, y, z))
        elements.results[element, ENERGY] -= thermal * (total(f[0]) / LANES - 1)
    scaled = x * splat(1 / shape[0]), y * splat(1 / shape[1]), z * splat(1 / shape[2])
    for corner in range(8):
        at, gradients = corner * 3 * LANES, elements.gradients
        along = load(gradients, at), load(gradients, at + LANES), load(gradients, at + 2 * LANES)
        force = total(_dot(scaled, along[0], along[1], along[2]))
        elements.forces[elements.corners[element, corner], corner // 4, axis] -= force


@routine
def _add_element(
    state: Floats, tables: Tables, elements: Elements, element: int, rows: Array, energies: bool
) -> None:
    shape, result = elements.shapes[element], elements.results[element]
    fx, fy = _stretch(state, elements, element, 0), _stretch(state, elements, element, 1)
    fz = _stretch(state, elements, element, 2)
    density = energy = zero = splat(0.0)
    of_density = of_pairs = zero, zero, zero, zero, zero, zero
    table = table_of(tables, splat(tables.species - 1.0), splat(tables.species - 1.0))
    for family in range(len(elements.families)):
        bond = elements.families[family]
        x, y, z = splat(bond[0]), splat(bond[1]), splat(bond[2])
        squares = squared(tables, _dot(fx, x, y, z), _dot(fy, x, y, z), _dot(fz, x, y, z))
        row, t = locate(tables, squares, table)
        store_indices(rows, 0, row, 2 + (tables.species > 1))
        weight = splat(shape[AREA] * (elements.columns - shape[INTERFACES] * bond[3]) / LANES)
        density = fma(weight, cubic(gather_rows(tables.densities, rows, 0, 0), t), density)
        if energies:
            energy = fma(weight, cubic(gather_rows(tables.energies, rows, 0, 0), t), energy)
        c = gather_rows(tables.slopes, rows, 0, 0)
        of_density = _add_moments(of_density, weight * quadratic(c[0], c[2], t), x, y, z)
        of_pairs = _add_moments(of_pairs, weight * quadratic(c[1], c[3], t), x, y, z)
    count = shape[AREA] * (elements.columns + shape[INTERFACES] / 2)
    mean = (2 * total(density) + result[SITE_DENSITY]) / count
    value, result[EMBEDDING_SLOPE] = embedding(tables, tables.species - 1.0, mean)
    result[ENERGY] = count * value + total(energy)
    a, d, p = splat(2 * result[EMBEDDING_SLOPE]), of_density, of_pairs
    diagonal = fma(a, d[0], p[0]), fma(a, d[1], p[1]), fma(a, d[2], p[2])
    s = (*diagonal, fma(a, d[3], p[3]), fma(a, d[4], p[4]), fma(a, d[5], p[5]))
    volume = shape[0] * shape[1] * shape[2]
    _pull(elements, element, 0, fx, s, volume)
    _pull(elements, element, 1, fy, s, volume)
    _pull(elements, element, 2, fz, s, volume)


@routine
def add_element_forces(
    state: Floats,
    tables: Tables,
    elements: Elements,
    sites: Sites,
    places: Array,
    work: Floats,
    rows: Array,
    energies: bool,
) -> None:
    """The sites' densities must be complete. They take their element's F′."""
    elements.forces[:] = 0.0
    elements.results[:, SITE_DENSITY] = 0.0
    for site in range(len(sites.elements)):
        elements.results[sites.elements[site], SITE_DENSITY] += work[places[site] * ROW + DENSITY]
    for element in range(len(elements.corners)):
        _add_element(state, tables, elements, element, rows, energies)
    for site in range(len(sites.elements)):
        work[places[site] * ROW + SLOPE] = elements.results[sites.elements[site], EMBEDDING_SLOPE]


@routine
def pass_site_forces(elements: Elements, sites: Sites, places: Array, work: Floats) -> None:
    for site in range(len(sites.elements)):
        force = work[np.uint64(places[site] * ROW + FORCE) :]
        for corner in range(8):
            node = elements.forces[elements.corners[sites.elements[site], corner], corner // 4]
            for axis in range(3):
                node[axis] += sites.weights[site, corner] * force[axis]


NO_ELEMENTS = Elements(
    np.zeros((0, 8), np.int64),
    np.zeros((0, 9)),
    np.zeros((0, 4)),
    0,
    np.zeros(0),
    np.zeros(0, np.int64),
    np.zeros((0, 2, 3)),
    np.zeros((0, 6)),
)
NO_SITES = Sites(np.zeros(0, np.int64), np.zeros((0, 8)))
