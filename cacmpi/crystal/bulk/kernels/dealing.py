"""Dealing atoms out to columns in the order of x, without sorting them all.

An atom's *key* is its x in STEPS, with its place among the old rows below that, so no two are
equal. Only the atoms near a boundary between two columns are needed to find the key at which it
lies.
"""

import numpy as np

from cacmpi.arrays import Floats, Ints
from cacmpi.kernels.sorting import nth_least, shell_sort
from cacmpi.kernels.threads import share, threaded
from cacmpi.md.kernels.layout import SITE, WIDTH

STEPS = 4096  # in 1 Å
FARTHEST = 2.0**31 - 2
PLACE = 2**32 - 1  # the bits of a key that hold it


@threaded
def find_keys(
    thread: int, threads: int, rows: Floats, along: Floats, keys: Ints, ends: Ints
) -> None:
    """`along` is each column's x, Å. (column, row) `keys` are filled, and each column's `ends`."""
    (first, stop), size = share(thread, threads, 0, len(keys)), keys.shape[1]
    for column in range(first, stop):
        low, high = 2**63 - 1, -(2**63)
        for row in range(size):
            x = np.floor(STEPS * (along[column] + rows[np.uint64(column * size + row), 0]))
            key = np.int64(min(x, FARTHEST) if x > -FARTHEST else -FARTHEST) << 32
            keys[column, row] = key = key | column * size + row
            low, high = min(low, key), max(high, key)
        ends[column, 0], ends[column, 1] = low, high


@threaded
def find_boundaries(
    thread: int, threads: int, keys: Ints, ends: Ints, first: int, scratch: Ints, found: Ints
) -> None:
    """found[n] gets the least key of sorted column first + n. Past the last, it is the greatest.

    `ends` has the least key from each column on, and the greatest up to it.
    """
    (low, high), near = share(thread, threads, first, first + len(found)), scratch[thread]
    for boundary in range(low, high):
        if boundary == 0 or boundary == len(keys):
            found[boundary - first] = 2**63 - 1 if boundary else -(2**63)
            continue
        least, most, count = ends[boundary, 0], ends[boundary - 1, 1], 0
        column = boundary - 1
        while column >= 0 and ends[column, 1] >= least:
            for key in keys[column]:
                near[np.uint64(count)] = key
                count += key >= least
            column -= 1
        behind, column = count, boundary
        while column < len(keys) and ends[column, 0] <= most:
            for key in keys[column]:
                near[np.uint64(count)] = key
                count += key <= most
            column += 1
        found[boundary - first] = nth_least(near[:count], behind) if behind else least


@threaded
def deal(
    thread: int,
    threads: int,
    rows: Floats,
    keys: Ints,
    ends: Ints,
    boundaries: Ints,
    first: int,
    phase: int,
    across: Floats,
    spacing: float,
    scratch: Ints,
    out: Floats,
) -> None:
    """Fill `out` with the sorted columns from `first` on, as displacements from their new sites.

    `across` is (phase, row, 2): the sites' y and z, Å. Old column 0 has that `phase`.
    """
    (low, high), size = share(thread, threads, 0, len(boundaries) - 1), keys.shape[1]
    taken = scratch[thread]
    for new in range(low, high):
        least, beyond, count = boundaries[new], boundaries[new + 1], 0
        for column in range(len(keys)):
            if ends[column, 1] >= least and ends[column, 0] < beyond:
                for key in keys[column]:
                    taken[np.uint64(count)] = key & PLACE
                    count += (least <= key) & (key < beyond)
        # Within a column by site of origin, so that a crystal keeps its order.
        for row in range(size):
            taken[row] |= (np.int64(rows[taken[row], SITE]) & 2**31 - 1) << 32
        shell_sort(taken[:size])
        sites = across[(phase + first + new) % len(across)]
        for row in range(size):
            source, target = taken[row] & PLACE, out[new * size + row]
            column, old_row = divmod(source, size)
            for entry in range(WIDTH):
                target[entry] = rows[source, entry]
            before = across[(phase + column) % len(across), old_row]
            target[0] += (column - first - new) * spacing
            target[1] += before[0] - sites[row, 0]
            target[2] += before[1] - sites[row, 1]
