"""The embedded-atom forces on all members of a system, in their stages."""

from typing import NamedTuple

from cacmpi.arrays import Array, Floats, Ints
from cacmpi.forces.eam.kernels.elements import Elements, Sites, add_element_forces, pass_site_forces
from cacmpi.forces.eam.kernels.pair_search import BLOCK, Blocks
from cacmpi.forces.eam.kernels.pairs import Kept, Pairs, add_densities, add_forces, embed, kept_from
from cacmpi.forces.eam.kernels.splines import Tables
from cacmpi.forces.eam.kernels.stencil import add_stencil_densities, add_stencil_forces
from cacmpi.forces.eam.kernels.walk import Stencil
from cacmpi.kernels.clock import ATOMS, ELEMENTS, charge, start_clocks
from cacmpi.kernels.jit import kernel, routine
from cacmpi.md.kernels.layout import ROW, Box

SPARE = 1  # vector that packing may write past the end of a block's


class Listing(NamedTuple):
    """The pairs of a system, valid until its members have moved half the skin."""

    pairs: Pairs
    blocks: Blocks
    kept: Kept  # of the sites' vectors, then a circular buffer for the atoms'
    buffer: int  # that buffer's length, in vectors
    stencil: Stencil  # the pairs that are not in the list


class Coarse(NamedTuple):
    """The elements, with what they need of the system."""

    elements: Elements
    sites: Sites
    state: Floats
    places: Array


@routine
def _add_listed(work: Floats, box: Box, tables: Tables, listing: Listing, sites: int) -> None:
    """The atoms' listed pairs. Forces follow densities as closely as the pairs allow, while the
    slopes that the densities' pass has kept are still in cache.
    """
    blocks, members = listing.blocks, len(work) // ROW
    base, done, place = blocks.first[0] + SPARE, 0, 0
    for block in range(len(blocks.first) - 1):
        # The densities that this block's pairs give, to its own atoms and to later ones.
        first, stop, count = blocks.first[block], blocks.first[block + 1], 0
        if first < stop:
            part = kept_from(listing.kept, tables, base + place)
            count = add_densities(work, box, tables, listing.pairs, first, stop, part)
        blocks.kept_count[block], blocks.kept_first[block] = count, base + place
        place = place + count if place + count < listing.buffer else 0
        # Its own densities are now complete, so it can be embedded.
        embed(work, tables, sites + block * BLOCK, min(sites + (block + 1) * BLOCK, members))
        # The forces of every earlier block whose partners are all embedded.
        while done <= block and blocks.last_reached[done] <= block:
            if blocks.kept_count[done]:
                part = kept_from(listing.kept, tables, blocks.kept_first[done])
                add_forces(work, box, tables, part, blocks.kept_count[done])
            done += 1


@kernel
def find_forces(
    work: Floats,
    box: Box,
    tables: Tables,
    listing: Listing,
    coarse: Coarse,
    rows: Array,
    clocks: Ints,
    energies: bool,
) -> None:
    """`rows` is scratch. With `energies`, the elements' results are complete too."""
    elements, sites, state, places = coarse
    whole, no_lock = (0, listing.stencil.columns), clocks[:0]
    start_clocks(clocks)
    # 1. The densities under the stencil.
    add_stencil_densities(work, box, tables, listing.stencil, whole, no_lock)
    charge(clocks, ATOMS)
    # 2. The densities between sites and atoms, and with them the elements' own forces.
    kept, first_atoms = listing.kept, listing.blocks.first[0]
    of_sites = add_densities(work, box, tables, listing.pairs, 0, first_atoms, kept)
    add_element_forces(state, tables, elements, sites, places, work, rows, energies)
    charge(clocks, ELEMENTS)
    # 3. The listed pairs' densities, every atom's F′, and the listed pairs' forces.
    _add_listed(work, box, tables, listing, len(sites.elements))
    # 4. The forces under the stencil.
    add_stencil_forces(work, box, tables, listing.stencil, whole, no_lock)
    charge(clocks, ATOMS)
    # 5. The forces between sites and atoms. A site passes its own on to its element's nodes.
    add_forces(work, box, tables, kept, of_sites)
    pass_site_forces(elements, sites, places, work)
    charge(clocks, ELEMENTS)
