"""How clusters lie in memory.

The box is cut into *pencils* along x. The atoms of a pencil are sorted along x, and each run of
WORDS makes a *cluster*, with an atom in each lane of a vector. An atom's *place* is its cluster
times WORDS, plus its lane.

Positions are 32-bit whole numbers that wrap around once in a period. A difference between two is
then exact, and is that to the nearest image.
"""

from typing import Any, NamedTuple

import numpy as np

from cacmpi.arrays import Array, Floats
from cacmpi.kernels.jit import inline
from cacmpi.kernels.words import WORDS, every_lane, load_wholes, multiply_add, to_floats

# Where a cluster's vectors start in `words`. SLOPE is the engine's, which keeps F′ there.
X, Y, Z, KIND, SLOPE, CLUSTER = (n * WORDS for n in range(6))
REFERENCE, LISTED, ANCHORS = (3 * n * WORDS for n in range(3))  # the same in `anchors`
PRESENT, OWNED, ACTIVE = range(3)  # a cluster's masks. A pair is listed if either end is active.
SUMS = 4 * WORDS  # of a cluster: four vectors that the engine adds to
STEPS = 64  # into which the keys that sort atoms along x divide 1 Å


class Scales(NamedTuple):
    units: tuple[float, float, float]  # Å in one count of a position, along each axis
    ratios: tuple[float, float]  # the squares of those along y and z, over that along x
    period: float  # of x, Å; 0 if it has none


class Clusters(NamedTuple):
    words: Array  # flat (cluster, CLUSTER): positions, species and SLOPE
    anchors: Array  # flat (cluster, ANCHORS): reference positions, and those when it was listed
    rows: Array  # (place,) where its row of the state starts; past the end if it is not owned
    masks: Array  # (cluster, 3)
    ends: Floats  # (cluster, 2): its least and greatest x when it was sorted, Å


class Pencils(NamedTuple):
    shape: tuple[int, int]  # along y and z
    numbers: Array  # (y, z): each one's number, in whose order its clusters are stored
    cells: Array  # (number, 2): the reverse
    clusters: Array  # (number + 1,) its first cluster


class Visits(NamedTuple):
    """A half list of pairs. Each *visit* pairs an atom with some lanes of a cluster, its *partner*.

    Each thread has a row of each array, with its own clusters' entries one after the other. It adds
    to another thread's clusters in sums of its own, which that thread collects afterwards.
    """

    entries: Array  # two 16-bit words a visit: its mask, and its place in its cluster's `partners`
    partners: Array  # two words for each: where it starts in `words`, and where in the sums
    counts: Array  # (place,) of visits
    partner_counts: Array  # (cluster,)
    foreign: Array  # the other threads' clusters among its partners,
    foreign_counts: Array  # (thread,) and how many


@inline
def position_of(words: Array, at: int) -> Any:
    """In every lane, that of the atom whose X is words[at]."""
    place = np.uint64(at)
    y, z = words[place + np.uint64(Y)], words[place + np.uint64(Z)]
    return every_lane(words[place]), every_lane(y), every_lane(z)


@inline
def separations(words: Array, cluster: int, position: Any) -> Any:
    """To a position from the atoms whose words start at `cluster`, in counts along each axis."""
    dx = to_floats(position[0] - load_wholes(words, cluster + X))
    dy = to_floats(position[1] - load_wholes(words, cluster + Y))
    return dx, dy, to_floats(position[2] - load_wholes(words, cluster + Z))


@inline
def squared(scales: Scales, d: Any) -> Any:
    """Their r², in counts along x."""
    y, z = d[1] * every_lane(scales.ratios[0]), d[2] * every_lane(scales.ratios[1])
    return multiply_add(d[0], d[0], multiply_add(y, d[1], z * d[2]))


@inline
def in_counts(scales: Scales, distance: float) -> Any:
    """What `squared` gives for so many Å."""
    return every_lane((distance / scales.units[0]) ** 2)


@inline
def foreign_sums(visits: Visits, thread: int, number: int) -> int:
    """Which of the sums a thread has for one of its foreign clusters. They follow the clusters'."""
    return len(visits.partner_counts) + thread * visits.foreign.shape[1] + number  # type: ignore[no-any-return]
