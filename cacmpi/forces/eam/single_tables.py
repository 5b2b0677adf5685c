"""An embedded-atom potential's tables in single precision."""

from math import ceil, inf, log2

import numpy as np

from cacmpi.arrays import Array, Floats, aligned_words
from cacmpi.forces.eam.kernels.streams import ENERGY_UNIT, LOW_BITS, SingleTables
from cacmpi.forces.eam.tables import CENTRED, embedding_cubics
from cacmpi.physics.eam import Eam
from cacmpi.physics.units import DALTON

# The most that a bond may give: a force (eV/Å) or an energy (eV), and a share of the solid's
# density. A sum of 32 bits has room for eight times as much.
STEEPEST, DENSEST = 1024.0, 32.0
MOST_BITS = 20
SMALLEST = 1e-20  # in place of 0, which setting its last bits would make subnormal, and slow


def build_single_tables(eam: Eam, cubics: Floats, density: float, spacing: float) -> SingleTables:
    """From what `fit_cubics` gives, for a solid of that density ρ and r0, Å."""
    intervals, cubics = cubics.shape[-2], cubics @ CENTRED
    scale = intervals / eam.cutoff**2
    weight = (
        2 * np.abs(eam.embedding(np.arange(len(eam.symbols)), density, 1)).max()
    )  # of f′ in a force
    r = np.sqrt((np.arange(intervals) + 0.5) / scale)
    # Densities of either sign may cancel in the solid, so the terms set the size too.
    density = max(density, 12 * np.abs(cubics[:, :, 0, r > spacing, 0]).max(initial=0), 1e-6)
    slopes = cubics[..., 1:] * [2 * scale, 4 * scale, 6 * scale]
    force = np.einsum("abfi,f->abi", np.abs(slopes[..., 0]), [weight, 1]) * r
    sizes = np.abs(cubics[..., 0]) / np.array([[DENSEST * density], [STEEPEST]])
    is_steep = ((force > STEEPEST) | (sizes > 1).any(axis=2)).any(axis=(0, 1))
    # Closer than that, each function keeps its last value.
    first = int(np.flatnonzero(np.append(True, is_steep[1:] & (r[1:] < spacing)))[-1]) + 1
    for table in cubics, slopes:
        table[..., :first, :] = 0
        table[..., :first, 0] = table[..., first, None, 0]

    unit = 2.0 ** (ceil(log2(density)) - 23)
    densities = _single(cubics[:, :, 0] / unit)
    densities.view(np.uint32)[..., 3] &= ~np.uint32(1)
    densities.view(np.uint32)[:, :, :first, 3] = np.float32(SMALLEST).view(np.uint32) | 1
    packed = np.concatenate([_single(slopes[..., 0]), _packed(slopes[..., 1], slopes[..., 2])], 2)
    energies = _single(cubics[:, :, 1] / (2 * ENERGY_UNIT))
    embedding = embedding_cubics(eam)
    rises = np.roll(embedding * [0, 1, 2, 3], -1, axis=2) / eam.density_step
    rises[np.abs(rises) < SMALLEST] = 0
    species = len(eam.symbols)
    return SingleTables(
        _rows(densities),
        _rows(np.moveaxis(packed, 2, -1)),
        _rows(energies),
        rises.astype(np.float32).ravel(),
        species,
        intervals + 1,
        scale,
        min(31 - ceil(log2(species**2 * (intervals + 1))), MOST_BITS),
        unit,
        embedding,
        1 / eam.density_step,
    )


def _single(values: Floats) -> Array:
    return np.where(np.abs(values) < SMALLEST, SMALLEST, values).astype(np.float32, order="C")


def _packed(linear: Floats, square: Floats) -> Array:
    """Two coefficients in one word, which halves what a pair must load.

    They keep 11 and 5 bits, and are small corrections: a force moves by a few parts in 10⁶.
    """
    dropped = 32 - LOW_BITS
    low = _single(square).view(np.uint32) + (1 << dropped - 1) >> dropped
    high = _single(linear).view(np.uint32) + (1 << LOW_BITS - 1) - low >> LOW_BITS
    return (high << LOW_BITS | low).view(np.float32)


def _rows(entries: Array) -> Array:
    """A table from (own species, other's, interval, 4)."""
    if len(entries) > 1:
        entries = np.concatenate([entries, entries.swapaxes(0, 1)], axis=-1)
    return np.pad(entries, [(0, 0), (0, 0), (0, 1), (0, 0)]).ravel()


def on_cache_lines(tables: SingleTables) -> SingleTables:
    return tables._replace(densities=_aligned(tables.densities), slopes=_aligned(tables.slopes))


def _aligned(table: Array) -> Array:
    copy = aligned_words(len(table)).view(np.float32)
    copy[:] = table
    return copy


def lowest_barrier_speed(eam: Eam, tables: SingleTables) -> float:
    """Å/ps at which two atoms that meet head-on first get to where the tables are cut off."""
    marked = (
        tables.densities.view(np.uint32).reshape(tables.species**2, tables.rows, -1)[0, :, 3] & 1
    )
    if marked.sum() <= 1:  # the first row always is
        return inf
    r = np.linspace(np.sqrt(marked.sum() / tables.scale), eam.cutoff, 200)
    a, b = np.triu_indices(tables.species)
    barriers, masses = (
        eam.pair(a[:, None], b[:, None], r).max(axis=1),
        np.array(eam.masses) * DALTON,
    )
    return float(np.sqrt(2 * barriers.clip(0) * (1 / masses[a] + 1 / masses[b])).min())
