"""From a user's structure file to a block, or to the reason why it cannot be one."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from ase.units import fs

from cacmpi.arrays import Flags
from cacmpi.errors import InputError, Notice
from cacmpi.physics.eam.elements import ATOMIC_WEIGHTS
from cacmpi.sample.tile.block import Block, check_size, widest_gap
from cacmpi.sample.tile.formats import Structure, read_structure
from cacmpi.sample.tile.geometry import closest_pair, neighbour_distance, neighbour_tree
from cacmpi.sample.tile.supercell import orthogonal_box

MOST_CELLS = 24  # of a tilted box, in the orthogonal one that takes its place
MASS_TOLERANCE = 0.002  # within which a mass names an element; Co and Ni differ by 0.004
OVERLAP = 0.55  # Å; the grain boundaries of an unrelaxed polycrystal have pairs down to 0.7 Å
UNRELAXED = 0.6  # r0: closer atoms would fly apart, unless the energy is minimised first
VACUUM = 2.5  # r0: a gap this thick parts a sample in two
SPACE = 20.0  # Å of vacuum around a body that is finite along x


def read_block(
    path: Path, elements: Sequence[str] | None, is_target: bool, settles: bool
) -> tuple[Block, list[Notice]]:
    """`elements` names the file's types. Only a target may be finite along x."""
    try:
        found = read_structure(path)
        if not len(found.atoms):
            raise InputError("it has no atoms.")
        check_size(len(found.atoms))
        names, notices = _name_types(found, elements)
        if found.atoms.get_initial_charges().any():
            text = f"The atoms of {path.name} have charges, which no potential here uses."
            notices.append(Notice("charges-unused", text))
        return _checked(_as_block(found, names), found.atoms.pbc, is_target, settles), notices
    except InputError as error:
        raise InputError(f"sample.file {path}: {error}") from None


def _name_types(found: Structure, given: Sequence[str] | None) -> tuple[list[str], list[Notice]]:
    count, used = len(found.names), np.unique(found.atoms.arrays["kind"])
    told = [name or _weighing(mass) for name, mass in zip(found.names, found.masses, strict=True)]
    if given is not None:
        if len(given) != count:
            held = ", ".join(name or "unnamed" for name in told)
            raise InputError(
                f"it has {count} atom types ({held}), and sample.elements names {len(given)}. Give "
                "one element for each type, in that order."
            )
        changes = [f"{a} as {b}" for a, b in zip(told, given, strict=True) if a and a != b]
        text = f"sample.elements takes the file's {', and its '.join(changes)}."
        return list(given), [Notice("elements-replaced", text)] * bool(changes)
    for kind in used:
        name, mass = found.names[kind], found.masses[kind]
        example = "as in `elements: [Cu, Zr]`, with one for each type in order"
        if told[kind] is None:
            clue = f"its mass of {mass:g} u is no one element's" if mass else "it has no mass"
            raise InputError(
                f"nothing tells the element of atom type {kind + 1} of {count}: it has no name, "
                f"and {clue}. Give sample.elements, {example}."
            )
        if name and (weighed := _weighing(mass)) and weighed != name:
            raise InputError(
                f"atom type {kind + 1} is named {name}, but has the mass of {weighed}. Give "
                f"sample.elements, {example}."
            )
    return [name or "" for name in told], []


def _weighing(mass: float | None) -> str | None:
    near = [s for s, w in ATOMIC_WEIGHTS.items() if mass and abs(mass / w - 1) < MASS_TOLERANCE]
    return near[0] if len(near) == 1 else None


def _as_block(found: Structure, names: list[str]) -> Block:
    atoms: Any = found.atoms
    cell = np.array(atoms.cell)
    if not np.isfinite(atoms.positions).all() or not abs(np.linalg.det(cell)) > 1e-6:
        raise InputError("it has no box, or a position that is not a number. Write it again.")
    if np.abs(cell - np.diag(np.diag(cell))).max() > 1e-6 or np.diag(cell).min() < 0:
        atoms = (
            orthogonal_box(atoms, np.array([1.0, 0, 0]), MOST_CELLS) if atoms.pbc.all() else None
        )
        if atoms is None:
            angles = ", ".join(f"{angle:.1f}°" for angle in found.atoms.cell.angles())
            tilt = np.abs(found.atoms.cell.angles() - 90).max()
            raise InputError(
                f"its box is tilted by {tilt:.1f}° (its angles are {angles}), and no orthogonal "
                f"box of up to {MOST_CELLS} copies has an edge along x. Prepare the sample in an "
                "orthogonal box."
            )
    # In the order of the file's types, which a LAMMPS potential follows.
    symbols = tuple(dict.fromkeys(names[kind] for kind in np.unique(atoms.arrays["kind"])))
    species = np.array([symbols.index(name) if name in symbols else -1 for name in names])[
        atoms.arrays["kind"]
    ]
    velocities = atoms.get_velocities() * 1000 * fs if found.has_velocities else None
    return Block(symbols, species, atoms.positions, atoms.cell.lengths(), velocities)


def _checked(block: Block, is_periodic: Flags, is_target: bool, settles: bool) -> Block:
    if not is_periodic[1:].all():
        raise InputError(
            "it is not periodic along y and z, as a sample must be. Write it with periodic "
            "boundaries there."
        )
    if not is_periodic[0]:
        block = _in_vacuum(block)
    # A unit cell is too small to have neighbours of its own.
    spread = block.repeated(np.ceil(12 / block.lengths).astype(int))
    tree = neighbour_tree(spread)
    spacing = neighbour_distance(spread, tree)
    *pair, distance = closest_pair(spread, tree)
    if not distance > (OVERLAP if settles else UNRELAXED * spacing):
        first, second = (atom % len(block) + 1 for atom in pair)
        place = ", ".join(f"{x:.2f}" for x in block.positions[first - 1])
        raise InputError(
            f"atoms {first} and {second} overlap: near ({place}) they are {distance:.2f} Å apart. "
            "Remove one of each such pair, as LAMMPS's `delete_atoms overlap` or Atomsk's "
            "-remove-doubles does, and check that the box is right and the lengths are in Å."
            + " Or let the sample settle, which pushes them apart."
            * (distance > OVERLAP)
        )
    for axis in 2, 1, 0:
        start, gap = widest_gap(block, axis)
        if gap < VACUUM * spacing and not (axis == 0 and block.is_finite):
            continue
        if axis == 0 and is_target:
            positions = (block.positions - [start + gap / 2, 0, 0]) % block.lengths
            return block if block.is_finite else _in_vacuum(replace(block, positions=positions))
        problem = f"it has {gap:.1f} Å of vacuum along {'xyz'[axis]}"
        remedy = "Shrink the box to fit the atoms"
        if axis == 0:
            problem = "it is not periodic along x" if block.is_finite else problem
            remedy = "Make it periodic, or add `target: {}` to shock it as a finite plate"
        raise InputError(f"{problem}, so its copies would not join. {remedy}.")
    return block


def _in_vacuum(block: Block) -> Block:
    x = block.positions[:, 0]
    lengths = np.append(np.ptp(x) + 2 * SPACE, block.lengths[1:])
    positions = block.positions + [SPACE - x.min(), 0, 0]
    return replace(block, positions=positions, lengths=lengths, is_finite=True)
