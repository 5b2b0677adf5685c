"""Snapshots of a small mixed mesh with a moving window, written by the real writer."""

import numpy as np

from cacmpi.config import dump_config, make_config
from cacmpi.io.snapshots import Snapshot, write_snapshot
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


def write_snapshots(folder, count, **mesh):
    snapshots = [mixed_mesh(step, **mesh) for step in range(count)]
    config = dump_config(make_config({"shock": {"strain": 0.05}}))
    for snapshot in snapshots:
        write_snapshot(folder, World.serial(), snapshot, config)
    return snapshots
