"""Small setfl files with the quirks of published ones: built-in copper, changed in one way."""

import numpy as np

from cacmpi.physics.eam import load_eam

R, RHO = np.linspace(0, 5.50679, 2001), np.linspace(0, 4, 1001)


def write_setfl(path, symbol="Cu", mass=63.546, scale=1.0, pair=lambda r: 0 * r, last_density=4):
    """Lengths are `scale` times copper's, and `pair` is added to its φ, eV."""
    copper, rho = load_eam(None, ["Cu"]), RHO * last_density / 4
    scaled_pair = scale * R * (copper.pair(0, 0, R) + pair(R))
    arrays = copper.embedding(0, rho), copper.density(0, 0, R), scaled_pair
    grid = f"{len(rho)} {rho[1]:.12g} {len(R)} {scale * R[1]:.12g} {scale * R[-1]:.12g}"
    lines = ["made", "for a", "test", f"1 {symbol}", grid, f"29 {mass} 3.6 fcc"]
    path.write_text("\n".join([*lines, *(f"{v:.12e}" for v in np.concatenate(arrays))]) + "\n")
    return {"file": str(path)}


def well(at, depth, width=0.08):
    return lambda r: -depth * np.exp(-(((r - at) / width) ** 2))
