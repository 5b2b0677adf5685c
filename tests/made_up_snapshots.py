"""Snapshots of a small mixed mesh with a moving window, written by the real writer."""

import numpy as np

from cacmpi.config import dump_config, make_config
from cacmpi.io.formats.snapshots import Snapshot, write_snapshot
from cacmpi.parallel.world import World

SPACING = np.array([2.2, 1.27])  # of columns and half-rows, Å
EDGE = 5  # sites
ROWS = 10


def mixed_mesh(step, chain=False, coarse=True):
    """Diamonds of atoms between diamonds that are elements; all move on by 10 columns a step."""
    sites, kinds, elements = [], [], []
    i, j = np.mgrid[:EDGE, : 1 if chain else EDGE].reshape(2, -1)
    tile = np.column_stack([i + j, 0 * i if chain else i - j])
    corners = [0, EDGE - 1] if chain else [0, EDGE - 1, EDGE**2 - 1, EDGE * (EDGE - 1)]
    for slab in range(-30, 30):
        for row in [0] if chain else range(slab % 2 * EDGE, 2 * ROWS, 2 * EDGE):
            diamond = tile + (slab * EDGE + 10 * step, row)
            if coarse and abs(slab) > 18:
                elements.append(len(sites) + np.arange(len(corners)))
                diamond, kind = diamond[corners], 2
            else:
                diamond[:, 1] %= 2 * ROWS
                kind = int(abs(slab) > 15)
            sites.extend(diamond)
            kinds.extend([kind] * len(diamond))
    site, kind = np.array(sites), np.array(kinds, np.int8)
    velocity = np.random.default_rng(step).normal(0, 0.1, site.shape) * (1, not chain)
    velocity[kind == 2] = 0
    velocity[:, 0] += 0.25 * (site[:, 0] < 10 * step + 12)
    position = site * SPACING
    return Snapshot(
        step=1000 * step,
        time=0.5 * step,
        box=(
            position[:, 0].min() - 1,
            position[:, 0].max() + 1,
            2 * ROWS * SPACING[1] * (not chain),
        ),
        site=site,
        position=position,
        velocity=velocity,
        kind=kind,
        coordination=np.where(kind == 2, -1, 2 if chain else 6).astype(np.int8),
        elements=np.array(elements, np.int64).reshape(-1, len(corners)),
    )


def write_snapshots(folder, count, make=mixed_mesh, **mesh):
    snapshots = [make(step, **mesh) for step in range(count)]
    config = dump_config(make_config({"shock": {"strain": 0.05}}))
    for snapshot in snapshots:
        write_snapshot(folder, World.serial(), snapshot, config)
    return snapshots


def faulted_alloy(step=0):
    """FCC atoms with a stacking fault behind a front, between sheared hexahedra on shared nodes."""
    half, across, columns = 1.8, 12, 120
    site = np.mgrid[:columns, :across, :across].reshape(3, -1).T
    site = site[site.sum(axis=1) % 2 == 0]
    rng = np.random.default_rng(step)
    structure = np.where((site[:, 0] < 80) & ((site.sum(axis=1) // 2) % across < 2), 2, 1)
    species, kind = rng.integers(0, 2, len(site)), np.abs(site[:, 0] - columns // 2) > 50
    face = np.array([(0, 0), (6, 6), (0, 12), (-6, 6)])
    nodes, elements = [], []
    for layers in (range(-24, 1, 6), range(columns, columns + 25, 6)):
        for corner in ((0, 0), (6, 6)):
            first = len(site) + len(nodes)
            nodes += [(layer, *point) for layer in layers for point in face + corner]
            elements += [first + 4 * index + np.arange(8) for index in range(len(layers) - 1)]
    site = np.concatenate([site, nodes])

    def padded(values, fill):
        return np.append(values, [fill] * len(nodes)).astype(np.int8)

    moving = padded(np.ones_like(kind), 0)[:, None]
    # Whole periods in y and z, as diffusion adds them: snapshots are not wrapped.
    images = rng.integers(-1, 2, site.shape) * (0, across, across) * moving
    velocity = rng.normal(0, 0.2, site.shape) * moving
    velocity[:, 0] += site[:, 0] < 90
    return Snapshot(
        step=1000 * step,
        time=0.5 * step,
        box=(-24 * half, (columns + 24) * half, across * half, across * half),
        site=site,
        position=(site + images) * half + rng.normal(0, 0.08, site.shape) * moving,
        velocity=velocity,
        kind=padded(kind, 2),
        coordination=padded(np.full(len(kind), 12), -1),
        elements=np.array(elements),
        species=padded(species, -1),
        structure=padded(structure, -1),
        species_symbols=("Cu", "Ni"),
        species_masses=(63.546, 58.693),
    )
