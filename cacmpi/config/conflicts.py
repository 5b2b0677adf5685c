"""Keys that are valid alone but not together, and settings that are allowed but worth a notice."""

from collections.abc import Iterator

from cacmpi.config.materials import ELASTIC_LIMITS
from cacmpi.config.schema import Config, Shock

Problem = tuple[str, str]  # dotted key, what is wrong and how to mend it

_MODEL_CONSTANTS = {
    "lattice": (),
    "hugoniot": ("density", "C0", "S", "gamma1"),
    "eulerian": ("density", "gamma1", "C11", "C111", "C1111"),
}


def conflicts(config: Config) -> Iterator[Problem]:
    if config.shock is not None:
        yield from _shock_conflicts(config, config.shock)
    potential, domain = config.potential, config.domain
    if potential.style == "table" and potential.file is None:
        yield "potential.style", "table needs potential.file, a LAMMPS `pair_style table` file"
    for key in ("file", "keyword"):
        if potential.style != "table" and getattr(potential, key) is not None:
            yield (
                f"potential.{key}",
                "only a table has one; remove it, or set potential.style: table",
            )
    if domain.void is not None and config.direction == "chain":
        yield (
            "domain.void",
            "a void would cut the chain in two; remove it, or use direction 112 or 110",
        )
    if domain.fine_columns == domain.left_columns == domain.right_columns == 0:
        yield "domain.fine_columns", "the domain has no columns; give it fine or coarse ones"
    step = config.time.step
    if config.time.duration < step:
        yield "time.duration", f"it is shorter than one time.step of {step:g} ps; lengthen it"


def _shock_conflicts(config: Config, shock: Shock) -> Iterator[Problem]:
    if shock.strain is not None and shock.particle_velocity is not None:
        yield "shock.particle_velocity", "shock.strain fixes it already; keep one of the two"
    if shock.strain is None and shock.particle_velocity is None:
        yield "shock", "give it a strain or a particle_velocity"
    if shock.strain == 0:
        yield "shock.strain", "0 is no shock; for a lattice at rest leave out the shock section"
    missing = [
        key for key in _MODEL_CONSTANTS[shock.model] if getattr(config.material, key) is None
    ]
    if missing:
        yield (
            "shock.model",
            f"{shock.model} needs material {', '.join(missing)}; give them, or use lattice",
        )
    at_rest = "is only for a lattice at rest; remove the shock section, or"
    if config.mesh.ends == "periodic":
        yield "mesh.ends", f"periodic {at_rest} use driven or semi-periodic"
    if config.thermostat.region == "all":
        yield "thermostat.region", f"all {at_rest} use bands"
    if config.domain.strain != 0:
        yield "domain.strain", f"a uniform strain {at_rest} set shock.strain instead"


def config_notices(config: Config, shock_strain: float | None = None) -> list[str]:
    """Warnings about a valid config, for the caller to print.

    A shock given by its particle velocity has a strain only once a model has solved for it: pass
    that as `shock_strain` to have it held against the elastic limit.
    """
    notices = [
        f"{key} is negative, the paper's spelling of compression, and is read as a compression."
        for key in config._spelling.negative_strains
    ]
    if config.bonds == "fixed" and config.cutoff != Config.model_fields["cutoff"].default:
        notices.append("cutoff has no effect on fixed bonds; set `bonds: cutoff` to use it.")
    if config.shock is not None and config.shock.strain is not None:
        shock_strain = config.shock.strain
    name = config.material.name
    limit = ELASTIC_LIMITS.get(name)
    strains = {
        "shock.strain": shock_strain or 0.0,
        "domain.strain": config.domain.strain,
    }
    if config.relax.strain:
        strains["domain.strain + relax.strain"] = config.domain.strain + config.relax.strain
    consequence = (
        "fixed bonds cannot yield, so the lattice stays elastic; `bonds: cutoff` lets it yield"
        if config.bonds == "fixed"
        else "the lattice may yield"
    )
    for key, strain in strains.items():
        if limit is not None and round(strain, 12) > limit:
            notices.append(
                f"{key} is {100 * strain:.4g}%, past the paper's elastic limit for {name} "
                f"({limit:.0%}): {consequence}."
            )
    return notices
