"""The shocks of the Hugoniot study: by strain, with elements, or by a piston's velocity."""

from collections.abc import Iterator
from math import inf
from typing import Any

from cacmpi.config import Config
from cacmpi.config.rules.lattices import LATTICES
from cacmpi.errors import InputError
from cacmpi.studies.model import PAPER_MATERIALS, Case, percent, seeded_case
from cacmpi.studies.runner.request import Request
from cacmpi.studies.sizes import SHEET, STEPS, Size, on_any_sample, on_metals

_OPTIONS: dict[str, Any] = {"directions": (), "strains": (), "velocities": (), "repeats": (1,)}
SWEEPS: dict[str, dict[str, Any]] = {
    SHEET: {"materials": PAPER_MATERIALS, **_OPTIONS},
    **on_any_sample({"materials": (), **_OPTIONS}),
}
VELOCITIES = (0.3, 1.0, 2.0, 4.0)  # km/s; in Cu, from elastic to molten
STRONGEST = 0.08  # for a material whose elastic limit the paper does not give
# By lattice and preset. Otherwise they go in steps of 1% to the elastic limit.
_STRAINS = {(lattice, "quick"): (0.02, 0.04, 0.06) for lattice in ("fcc", "bcc")}

_METAL = {
    "quick": Size("50 nm", "6 nm", "1.8 nm", 20, 100),
    "paper": Size("100 nm", "20 nm", "3.6 nm", 200, 800),
}
# By lattice, direction and preset.
_SIZES = {
    SHEET: {
        "112": {  # long enough to measure clear of the wake
            "quick": Size(720, 54, 18, 60, 120, STEPS["quick"]),
            "paper": Size(2500, 250, 36, 2000, 1000, STEPS["paper"]),
        },
        "110": {  # the same in Å
            "quick": Size(1242, 54, 9, 60, 120, STEPS["quick"]),
            "paper": Size(2500, 250, 36, 2000, 1000, STEPS["paper"]),
        },
        "chain": {  # its front widens for as long as it runs
            "quick": Size(6003, 108, 1, 150, 100, STEPS["quick"]),
            "paper": Size(60000, 250, 1, 2000, 400, STEPS["paper"]),
        },
    },
    **on_metals(dict.fromkeys(("100", "110", "111"), _METAL)),
}
# A sample narrower than these cannot slip.
_PISTON_SIZES = {
    SHEET: {"quick": Size("100 nm", 0, 36, 60, 120), "paper": Size("500 nm", 0, 72, 1000, 1000)},
    **on_any_sample(
        {
            "quick": Size("30 nm", 0, "3.6 nm", 14, 140),
            "paper": Size("60 nm", 0, "5.4 nm", 100, 400),
        }
    ),
}
# km/s. A faster piston takes shorter steps, and renews the window sooner, so its run is cut short.
_BRIEFER_ABOVE = {"quick": 2.0, "paper": inf}
_PISTON = {
    "shock.model": "piston",
    "bonds": "cutoff",
    "window.method": "conveyor",
    "window.trigger": "tracked",
    "mesh.ends": "driven",
}

# A config, its strength as part of a name, and that strength as a label.
Shock = tuple[Config, str, dict[str, Any]]


def cases(request: Request) -> list[Case]:
    sweeps = request.sweeps
    directions = {*sweeps["directions"]} - {*_SIZES.get(request.crystal().lattice, ())}
    needs_piston = request.crystal().has_tile or bool(directions)
    if needs_piston and sweeps["strains"]:
        raise InputError(
            "--strains is only for a perfect fcc or bcc crystal along 100, 110 or 111. Use "
            "--velocities."
        )
    is_piston = (request.shock_model() == "piston" or needs_piston) and not sweeps["strains"]
    shocks = _by_velocity if sweeps.get("velocities") or is_piston else _by_strain
    return [
        seeded_case(config, [strength, f"seed{n}"], **label, seed=n)
        for base in request.bases()
        for config, strength, label in shocks(request, base)
        for n in range(1, sweeps["repeats"][0] + 1)
    ]


def _by_strain(request: Request, base: Config) -> Iterator[Shock]:
    usual = {"shock.model": request.shock_model().replace("piston", "lattice")}
    if base.window.method == "coarsen-refine":
        usual["domain.right_columns"] = "auto"
    limit = LATTICES[base.lattice].elastic_limits.get(base.material.name, STRONGEST)
    strains = [n / 100 for n in range(1, round(100 * limit) + 1)]
    strains = [*_STRAINS.get((base.lattice, request.preset), strains)]
    for direction in request.sweeps["directions"] or _SIZES[base.lattice]:
        size = _SIZES[base.lattice][direction][request.preset]
        for strain in request.sweeps["strains"] or strains:
            swept = {"direction": direction, "shock.strain": strain}
            config = request.config(base, size, usual, swept)
            yield config, percent(strain), {"applied_strain": strain}


def _by_velocity(request: Request, base: Config) -> Iterator[Shock]:
    size, usual = _PISTON_SIZES[base.lattice][request.preset], _PISTON | request.own_width()
    for direction in request.sweeps["directions"] or [request.direction()]:
        for velocity in request.sweeps.get("velocities") or VELOCITIES:
            swept = request.along(direction) | {"shock.particle_velocity": velocity}
            duration = size.duration * min(_BRIEFER_ABOVE[request.preset] / velocity, 1)
            config = request.config(base, size._replace(duration=duration), usual, swept)
            yield config, f"{velocity:.10g}kms", {"applied_velocity": velocity}
