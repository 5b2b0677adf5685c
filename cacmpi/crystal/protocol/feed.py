"""The state of the material that the window's head feeds in."""

from typing import NamedTuple


class Feed(NamedTuple):
    """At rest, until the window follows a plastic front; then that of the elastic precursor.

    Checkpoints hold it. Energies are per unit mass, Å²/ps², and stresses are in eV/Å³.
    """

    velocity: float = 0.0  # Å/ps
    strain: float = 0.0
    heating: float = 0.0  # K above the sample's temperature
    front_velocity: float = 0.0  # of the plastic front, for the tracker; 0 for the leading one
    # The rigid head's displacement (Å), at that laboratory column and step.
    displacement: float = 0.0
    column: int = 0
    step: int = 0
    looks: int = 0  # at the front, so far
    splits: int = 0  # the checks that have found two waves, less those since that have not
    # Means over the material at rest, and how many samples they are of.
    rest_energy: float = 0.0
    rest_stress: float = 0.0
    rest_samples: int = 0
    # Running means over the material that has just been fed.
    fed_stress: float = 0.0
    fed_strain: float = 0.0
