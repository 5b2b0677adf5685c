"""All that the kernels know of one slab.

A row of the state is the displacement, SPECIES, the velocity of half a step ago, and SITE, which
names the atom's lattice site of origin in the laboratory.
"""

from typing import NamedTuple

from cacmpi.arrays import Array, Floats, Ints
from cacmpi.crystal.bulk.kernels.elements import Elements, Sites
from cacmpi.crystal.bulk.kernels.pairs import Box, Kept, Pairs
from cacmpi.crystal.bulk.kernels.ring import Stencil
from cacmpi.crystal.bulk.kernels.splines import Tables

SPECIES, VELOCITY, SITE, WIDTH = 3, 4, 7, 8
BEHIND, AHEAD, FREE, RIGID = range(4)  # how an atom moves; the first two are thermostatted


class Members(NamedTuple):
    """The sites and then the atoms, in canonical order."""

    reference: Floats  # (member + 1, 3) Å; the last is spare, since four entries are loaded at once
    places: Array  # their rows in the work array
    slots: Array  # (atom,) in the state
    runs: Ints  # (run, 3): first atom, stop, and how they move
    listed: Array  # as `reference`: Å from it, when the pair list was made


class Listing(NamedTuple):
    pairs: Pairs
    # (block + 1, 4): its first vector; the last block in its reach; how many it keeps, and where
    blocks: Ints
    kept: Kept  # of the sites' vectors, then a ring for the atoms'
    ring: int  # vectors
    stencil: Stencil  # the pairs that are not in the list


class Motion(NamedTuple):
    dt: float
    masses: Floats  # by species
    kicks: Floats  # (species, 4): dt/m three times, and 0
    node_kicks: Floats  # dt/m; 0 at a driven end
    baths: Floats  # (side, 5): velocity; decay in a step; noise·√m along each axis
    key: int
    normals: Array
    piston: Ints  # (column, 2): the slots whose mean velocity is drawn to that behind
    piston_rate: float  # the share of the difference that one step removes
    piston_start: int  # the step by which the front has compressed those columns


class System(NamedTuple):
    state: Floats
    work: Floats
    box: Box
    tables: Tables
    members: Members
    listing: Listing
    elements: Elements
    sites: Sites
    motion: Motion
    rows: Array  # scratch for indices into the tables
    clocks: Ints
