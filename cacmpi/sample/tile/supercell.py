"""Turning a cell of any shape into an orthogonal box whose x lies along a given direction."""

import numpy as np
from ase import Atoms
from ase.build import make_supercell

from cacmpi.arrays import Floats, Ints
from cacmpi.sample.tile.block import check_size

LARGEST_INDEX = 20  # of a box's edge, in the cell's vectors
SKEW = 3e-3  # rad by which an edge may miss its right angle; the box shears the atoms by as much


def orthogonal_box(atoms: Atoms, x: Floats, most_cells: int) -> Atoms | None:
    """The smallest such box of at most so many cells, turned onto the axes; None if there is none.

    Its y is as near to the cell's own as can be.
    """
    cell, span = np.array(atoms.cell), 2 * LARGEST_INDEX + 1
    indices = np.indices([span] * 3).reshape(3, -1).T - LARGEST_INDEX
    indices = indices[np.gcd.reduce(indices, axis=1) == 1]
    lengths = np.linalg.norm(indices @ cell, axis=1)
    units = indices @ cell / lengths[:, None]
    order = np.lexsort((-units[:, 1].round(6), lengths.round(6)))
    indices, units = indices[order], units[order]
    along = np.flatnonzero(np.linalg.norm(units - x / np.linalg.norm(x), axis=1) < SKEW)
    if not len(along):
        return None
    across = np.flatnonzero(np.abs(units @ units[along[0]]) < SKEW)
    boxes: list[tuple[int, float, int, Ints]] = []
    for y in across[:60]:
        z = np.cross(units[along[0]], units[y])
        for third in across[np.linalg.norm(units[across] - z, axis=1) < SKEW][:1]:
            edges = indices[[along[0], y, third]]
            boxes.append(
                (round(abs(np.linalg.det(edges))), -units[y, 1].round(6), len(boxes), edges)
            )
    if not boxes or min(boxes)[0] > most_cells:
        return None
    edges = min(boxes)[-1]
    check_size(len(atoms) * min(boxes)[0])
    box = make_supercell(atoms, edges)
    lengths = box.cell.lengths()
    if box.has("momenta"):
        box.set_momenta(box.get_momenta() @ (box.cell[:] / lengths[:, None]).T)
    box.set_cell(lengths, scale_atoms=True)
    return box
