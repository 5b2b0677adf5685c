"""The cell-list search for cutoff bonds."""

import math
from typing import NamedTuple

from cacmpi.arrays import Array, Floats, Ints
from cacmpi.crystal.sheet.kernels.pairs import Pairs
from cacmpi.kernels.jit import kernel

FREE = -1  # the group of an atom that may bond to any other


class Search(NamedTuple):
    slots: Array  # of the members, increasing
    sites: Ints  # (member, 2): column and half-row
    groups: Ints  # members of one group (an element, the pads) do not pair with each other
    column_spacing: float
    half_row_spacing: float
    half_rows: int  # in one period of y
    radius: float  # cutoff plus skin, Å
    first_site: int  # the members before it are atoms
    bonded: float  # Å²: an atom's pairs that are closer in the undeformed lattice are left out


@kernel
def find_pairs(
    search: Search,
    positions: Floats,
    cells: Ints,
    order: Ints,
    starts: Ints,
    down: int,
    pairs: Pairs,
) -> int:
    """List each pair once, ordered by its first member and then its second.

    Forces are then summed in one order whenever and wherever the list was made. `cells` holds each
    member's cell, on a grid `down` cells high with an empty column at both ends; `order` and
    `starts` are scratch. Returns the number of pairs; if that is more than fit, call again.
    """
    for member in range(len(cells)):
        starts[cells[member] + 2] += 1
    for cell in range(1, len(starts)):
        starts[cell] += starts[cell - 1]
    for member in range(len(cells)):
        order[starts[cells[member] + 1]] = member
        starts[cells[member] + 1] += 1

    period, count = search.half_rows * search.half_row_spacing, 0
    for a in range(len(cells)):
        column, row = divmod(cells[a], down)
        first = count
        for step in range(min(down, 3)):
            other = (row + step - 1) % down
            for cell in range((column - 1) * down + other, (column + 2) * down, down):
                for entry in range(starts[cell + 1] - 1, starts[cell] - 1, -1):
                    b = order[entry]
                    if b <= a:
                        break
                    dx, dy = positions[b, 0] - positions[a, 0], positions[b, 1] - positions[a, 1]
                    turns = math.floor(dy * (1 / period) + 0.5)
                    dy -= turns * period
                    if not dx * dx + dy * dy < search.radius**2:
                        continue
                    if search.groups[a] != FREE and search.groups[a] == search.groups[b]:
                        continue
                    x = (search.sites[b, 0] - search.sites[a, 0]) * search.column_spacing
                    dk = search.sites[b, 1] - search.sites[a, 1] - turns * search.half_rows
                    y = dk * search.half_row_spacing
                    if a < search.first_site and x * x + y * y < search.bonded:
                        continue
                    if count < len(pairs.ends):
                        place = count
                        while place > first and pairs.ends[place - 1, 1] > search.slots[b]:
                            for axis in range(2):
                                pairs.ends[place, axis] = pairs.ends[place - 1, axis]
                                pairs.vectors[place, axis] = pairs.vectors[place - 1, axis]
                            place -= 1
                        pairs.ends[place, 0], pairs.ends[place, 1] = (
                            search.slots[a],
                            search.slots[b],
                        )
                        pairs.vectors[place, 0], pairs.vectors[place, 1] = x, y
                    count += 1
    return count
