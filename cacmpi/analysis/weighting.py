"""What each column counts for in a mean: its volume for stress and density, else its mass."""

import numpy as np

from cacmpi.analysis.runfile import RunFile
from cacmpi.arrays import Floats
from cacmpi.crystal.cells import smoothed_volume

STRESSES = ("stress_xx", "stress_yy", "stress_zz", "shear_stress")


def weighted_profiles(
    run: RunFile, names: tuple[str, ...], block: slice
) -> dict[str, tuple[Floats, Floats]]:
    """Each profile's values and weights, (frame, column); both are 0 past a frame's last column.

    Strain is a change of reference length, which all columns have alike, and a structure's share
    is one of atoms.
    """
    strain = run.window("strain_xx", block)
    present = np.isfinite(strain)
    # A mean stress is the summed virial over the summed volume, as the run took it. Any other
    # volume would move with the virial, and bias it.
    volume, atoms = smoothed_volume(strain), _filled_share(run, block)
    mass = (1 - strain) * run.window("density", block) if "density" in run.names else atoms
    profiles = {}
    for name in names:
        values, weights = run.window(name, block), mass
        if name in STRESSES:
            weights = volume
            if run.file.attrs["format_version"] == 1:  # which left a void out of a bin's volume
                values = values * atoms
        elif name == "density":
            weights = 1 - strain
        elif name == "strain_xx":
            weights = np.ones_like(strain)
        elif name.startswith("share_"):
            weights = atoms
        profiles[name] = np.where(present, values, 0), np.where(present, weights, 0)
    return profiles


def _filled_share(run: RunFile, block: slice) -> Floats:
    """Of each column's sites, those that a void in the sheet leaves.

    A run with a density profile needs no such count: its masses follow from that.
    """
    x, void = run.reference_x(block), run.config["domain"].get("void")
    if void is None or "density" in run.names:
        return np.ones_like(x)
    profiles, rows = run.file["profiles"], int(run.file.attrs["rows"])
    fine = np.rint(profiles["reference_x"][0][profiles["columns"][0] == 1] / run.spacing)
    centre = (fine[0] + fine[-1] + 1) // 2
    columns, where = np.unique(np.rint(x / run.spacing), return_inverse=True)
    along = (columns[:, None] - centre) * run.spacing - void["x"]
    row = np.arange(rows) + columns[:, None] % 2 / 2  # odd columns lie half a row higher
    row_spacing = float(run.file.attrs["row_spacing"])
    across = (row * row_spacing - void["y"]) % (rows * row_spacing) - rows * row_spacing / 2
    filled = np.hypot(along, across) >= void["radius"] * (1 - 1e-12)
    return filled.mean(axis=1)[where].reshape(x.shape)
