"""What an earlier version wrote in run.h5, given the meaning that it has today."""

import json
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import h5py
import numpy as np

from cacmpi.arrays import Floats
from cacmpi.config import parse_config
from cacmpi.crystal.cells import smoothed_volume
from cacmpi.errors import InputError
from cacmpi.io.profiles_layout import DENSITY_FROM
from cacmpi.physics.shock import predict


def read_profile(file: h5py.File, name: str, frames: slice) -> Floats:
    """(frame, bin) of a profile. It is exact among the atoms, where a bin is one column."""
    values: Floats = file["profiles"][name][frames].astype(float)
    older = min(file.attrs.get(DENSITY_FROM, frames.stop), frames.stop) - frames.start
    if name == "density" and older > 0:  # it was taken over the smoothed volume, as stress is
        strain = file["profiles/strain_xx"][frames.start : frames.start + older]
        with np.errstate(all="ignore"):  # the frames of a run that blew up
            values[:older] *= smoothed_volume(strain) / (1 - strain)
    return values


def stored_state(file: h5py.File) -> dict[str, Any]:
    """The shock state that drives a run.

    Format 1 does not store it, so it is computed again: empty if the potential's table is gone.
    """
    if "driving_state" in file.attrs:
        return dict(json.loads(file.attrs["driving_state"]))
    with suppress(InputError):
        config = parse_config(file.attrs["config"])
        if config.shock and not isinstance(state := predict(config)[config.shock.model], str):
            return asdict(state)
    return {}
