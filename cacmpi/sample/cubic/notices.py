"""What deserves a warning about the crystal that a run starts from."""

import numpy as np

from cacmpi.config.schema import Config
from cacmpi.errors import Notice
from cacmpi.physics.units import GPA
from cacmpi.sample.cubic.calibration import State
from cacmpi.sample.cubic.metal import Metal

PRESTRESS = 0.05 * GPA


def state_notices(config: Config, metal: Metal, ahead: State) -> list[Notice]:
    """About the material that a run starts from."""
    found, stress = [], float(np.mean(ahead.stress))
    if config.domain.lattice_constant and abs(stress) > PRESTRESS + 3 * ahead.stress_error:
        text = (
            f"At domain.lattice_constant: {ahead.constant:g} Å and {config.temperature:g} K the "
            f"crystal is under a pressure of {stress / GPA:.3g} GPa before any shock. Leave the "
            "key out for a crystal free of stress."
        )
        found.append(Notice("lattice-prestressed", text))
    if ahead.mobile:
        names = " and ".join(metal.eam.symbols[species] for species in ahead.mobile)
        text = (
            f"At {config.temperature:g} K the {names} atoms leave their lattice sites, while the "
            "others keep theirs. They and their neighbours may be counted as defects."
        )
        found.append(Notice("species-leaves-sites", text))
    return found
