"""What a run needs of a crystal. Nothing outside a crystal's own folder knows more than this.

Atoms and nodes are *points*. They lie in *columns*, slices at constant x, in one canonical
order, so a range of columns is a range of *rows* of a (points, row_width) array. A row starts with
the point's displacement. `first` and `stop` are always columns. Units are Å, ps, eV and K.
"""

from cacmpi.crystal.protocol.checks import Fault
from cacmpi.crystal.protocol.feed import Feed
from cacmpi.crystal.protocol.model import Design, Kind, Model, ShockModels
from cacmpi.crystal.protocol.output import Measurement
from cacmpi.crystal.protocol.parts import (
    DEFECTS,
    ENERGY,
    KINETIC,
    SITES,
    VIRIAL,
    Mesh,
    Peers,
    Side,
    Slab,
)
from cacmpi.crystal.protocol.start import WarmUp
from cacmpi.crystal.protocol.window import Remap, Stride

__all__ = [
    "DEFECTS",
    "Design",
    "ENERGY",
    "Fault",
    "KINETIC",
    "Feed",
    "Kind",
    "Measurement",
    "Mesh",
    "Model",
    "Peers",
    "Remap",
    "SITES",
    "ShockModels",
    "Side",
    "Slab",
    "Stride",
    "VIRIAL",
    "WarmUp",
]
