"""The pair potential that a config names."""

from cacmpi.config.schema import Config
from cacmpi.physics.pair.potentials import Potential, lennard_jones, modified_morse
from cacmpi.physics.pair.table_checks import check_depth
from cacmpi.physics.pair.tables import load_table

THERMAL_SWING = 0.1  # r0: room that a table must leave below the shortest mean bond


WARM_BONDS = (0.8, 1.2)  # r0: lengths that every table must cover


def build_potential(config: Config) -> Potential:
    material, choice = config.material, config.potential
    r0 = material.constant("r0")
    if choice.style == "table":
        strain = config.domain.strain + max(config.relax.strain, 0)
        low = min(WARM_BONDS[0], 1 - strain - THERMAL_SWING)
        high = config.cutoff if config.bonds == "cutoff" else WARM_BONDS[1]
        assert choice.file is not None
        table = load_table(choice.file, choice.keyword, low * r0, high * r0)
        if material.D0:
            check_depth(table, r0, material.D0)
        return table
    if choice.style == "lennard-jones":
        return lennard_jones(material.constant("D0"), r0)
    B = 1.0 if choice.style == "morse" else material.constant("B")
    return modified_morse(material.constant("D0"), material.constant("alpha"), r0, B)
