"""A 3D snapshot built by hand: FCC Cu-Ni atoms, and two hexahedra that share four nodes."""

import numpy as np

from cacmpi.config import dump_config, make_config
from cacmpi.io.formats.snapshots import Snapshot, write_snapshot
from cacmpi.parallel.world import World

HALF_CELL = 1.8  # Å


def made_up_metal(step=0, origin=0):
    """`origin` is the laboratory column that the window has moved to."""
    grid = np.mgrid[origin : origin + 6, :6, :6].reshape(3, -1).T
    atoms = grid[grid.sum(axis=1) % 2 == 0]
    face = [(0, 0), (6, 0), (6, 6), (0, 6)]
    nodes = np.array([(origin + 6 + 4 * layer, *corner) for layer in range(3) for corner in face])
    elements = len(atoms) + np.array([np.arange(8), 4 + np.arange(8)])
    site = np.concatenate([atoms, nodes])
    is_node = np.arange(len(site)) >= len(atoms)

    def per_atom(values):
        return np.where(is_node, -1, values).astype(np.int8)

    rng = np.random.default_rng(step)
    box = (HALF_CELL * (origin - 0.5), HALF_CELL * (origin + 14.5), 6 * HALF_CELL, 6 * HALF_CELL)
    return Snapshot(
        step,
        step / 2,
        box,
        site,
        site * HALF_CELL + rng.normal(0, 0.02, site.shape),
        rng.normal(size=site.shape),
        np.where(is_node, 2, site[:, 0] == origin).astype(np.int8),
        per_atom(12),
        elements,
        per_atom((site[:, 0] + site[:, 1] // 2) % 2),
        per_atom(site[:, 2] % 4),
        ("Cu", "Ni"),
        (63.546, 58.6934),
    )


def write_metal(folder, count):
    """The window moves on by two columns a snapshot."""
    snapshots = [made_up_metal(step, 2 * step) for step in range(count)]
    config = make_config({"lattice": "fcc", "composition": "CuNi", "shock": {"strain": 0.05}})
    for snapshot in snapshots:
        write_snapshot(folder, World.serial(), snapshot, dump_config(config))
    return snapshots
