"""From a config to the crystal's calibrated states, mesh and model."""

from dataclasses import replace
from math import ceil
from typing import Any

from cacmpi.config import Config, config_notices, in_columns
from cacmpi.crystal.bulk import fitting
from cacmpi.crystal.bulk.calibration import State, state_ahead
from cacmpi.crystal.bulk.cold import phonons
from cacmpi.crystal.bulk.crystal import Bulk
from cacmpi.crystal.bulk.lattice import Lattice
from cacmpi.crystal.bulk.metal import Metal, build_metal
from cacmpi.crystal.bulk.piston import collision_frequency
from cacmpi.crystal.bulk.refusals import state_notices
from cacmpi.crystal.bulk.sides import elastic_sides, piston_sides
from cacmpi.crystal.bulk.stability import check_phonons
from cacmpi.crystal.protocol import Design, Side
from cacmpi.crystal.sizes import right_columns, with_columns, with_sizes, with_values
from cacmpi.errors import Notice
from cacmpi.physics.units import KM_PER_S

TIME_STEPS = (2.5e-3, 2e-3, 1e-3, 5e-4, 2.5e-4, 2e-4, 1e-4, 5e-5)  # ps, for time.step: auto
STEP_PHASE, COLLISION_PHASE = 0.16, 0.28  # rad that the fastest vibration may turn in one
FEED_TIME = 4  # damping times that an atom spends in the leading band, at least
# Å by which atoms may leave their planes: by vibration, between two sorts, and by slip.
ELASTIC_MARGIN, PISTON_MARGIN, SLIP_MARGIN = 2.0, 4.0, 14.0


def design(config: Config, calibration: dict[str, Any] | None = None) -> Design:
    states = {
        name: State(**state | {key: tuple(state.get(key, ())) for key in ("stress", "mobile")})
        for name, state in (calibration or {}).items()
    }
    metal = build_metal(config, states["ahead"].constant if states else None)
    if _builds_on_cold_lattice(config, metal):
        check_phonons(metal)
    fitting.fit_width(config, replace(metal.cold, direction=config.direction), metal.eam.cutoff)
    if metal.cold.axes == 3 and "ahead" not in states:
        states["ahead"] = state_ahead(metal, config.temperature, config.domain.lattice_constant)
    constant = states["ahead"].constant if states else metal.cold.constant
    lattice = Lattice(config.lattice, config.direction, constant)
    notices = [*config_notices(config), *metal.notices]
    notices += state_notices(config, metal, states["ahead"]) if states else []
    if metal.stand_ins:
        masses = dict(config.masses or ()) | metal.stand_ins
        config = config.model_copy(update={"masses": tuple(sorted(masses.items()))})
    typed, config = config, with_columns(config, lattice.column_spacing)

    if config.shock is not None and config.shock.model == "piston":
        if config.domain.left_columns or config.domain.right_columns:
            text = "A piston run has no elements, so left_columns and right_columns are left out."
            notices.append(Notice("piston-without-elements", text))
        typed, config = (
            with_values(one, "domain", left_columns=0, right_columns=0) for one in (typed, config)
        )
        shock, front_speed, sides = piston_sides(config, metal, lattice)
    else:
        shock, front_speed, sides = elastic_sides(config, metal, lattice, states)
    model = _build_model(config, metal, lattice, sides)

    periods = fitting.fit_width(config, lattice, metal.eam.cutoff)
    is_coarse = bool(config.domain.left_columns or config.domain.right_columns)
    size = fitting.conveyor_columns(lattice)
    if is_coarse or (shock and config.window.method == "coarsen-refine"):
        size = fitting.element_columns(config, lattice, periods, model.families)
        config = with_values(config, "mesh", element_sites=size // int(lattice.period[0]) + 1)
    if shock and config.window.method != "none":
        model = _with_feed(model, size, front_speed)
    right = right_columns(config, shock, front_speed, lattice.column_spacing, size)
    mesh = fitting.fit_mesh(config, model, periods, size, right)
    config, rounded = with_sizes(config.model_copy(update={"domain": typed.domain}), mesh)
    if config.domain.width:
        config = with_values(config, "domain", width=tuple(mesh.widths.round(3).tolist()))
    config = with_values(config, "time", step=model.dt)
    stored = calibration or {name: state._asdict() for name, state in states.items()} or None
    model = replace(model, config=config)
    return Design(config, shock, front_speed, mesh, model, (*notices, *rounded), stored)


def _builds_on_cold_lattice(config: Config, metal: Metal) -> bool:
    """If not, the lattice is judged by whether a cell of it holds at the run's temperature."""
    if config.temperature == 0 or metal.cold.axes < 3:
        return True
    if config.shock is not None:
        return config.shock.model != "piston"
    return bool(config.domain.left_columns or config.domain.right_columns)


def _build_model(config: Config, metal: Metal, lattice: Lattice, sides: tuple[Side, Side]) -> Bulk:
    piston = config.shock is not None and config.shock.model == "piston"
    strain = sides[0].strain + max(config.relax.strain, 0) * (not config.shock)
    cutoff, waves = metal.eam.cutoff, phonons(metal.eam, lattice, 0.0)
    frequency = metal.highest_frequency(lattice, 0.0 if piston else sides[0].strain)
    longest = STEP_PHASE / frequency
    if piston:
        frequency = max(frequency, collision_frequency(metal, sides[0].velocity))
        longest = min(longest, COLLISION_PHASE / frequency, TIME_STEPS[1])
    step = config.time.step
    if step == "auto":
        step = next((dt for dt in TIME_STEPS if dt <= longest), TIME_STEPS[-1])
    may_slip = not config.shock and strain > 0.05
    margin = PISTON_MARGIN if piston else SLIP_MARGIN if may_slip else ELASTIC_MARGIN
    squeezed = lattice.column_spacing * (1 - (strain if piston else 1.2 * strain))
    thermostat, usual = config.thermostat, waves.highest_frequency / 4
    damping = usual if thermostat.damping == "auto" else float(thermostat.damping)
    band = in_columns(thermostat.band_columns, lattice.column_spacing)
    band *= damping > 0 and thermostat.region == "bands"
    return Bulk(
        config,
        metal,
        lattice,
        sides,
        step,
        frequency,
        waves.sound_speed,
        families=fitting.element_families(lattice, cutoff, 0.0 if piston else strain),
        reach=ceil((cutoff + margin) / squeezed),
        damping=damping,
        feed_damping=max(damping, usual) * (bool(config.shock) and config.window.method != "none"),
        bands=(max(band, ceil(fitting.PISTON_LENGTH / squeezed)) if piston else band, band),
        damp_all=thermostat.region == "all",
        piston=piston,
    )


def _with_feed(model: Bulk, stride: int, front_speed: float) -> Bulk:
    """The leading band is long enough to settle the atoms that each move brings."""
    passed = FEED_TIME / model.feed_damping * front_speed * KM_PER_S / model.column_spacing
    ahead = max(model.bands[1], stride * ceil(passed / stride))
    return replace(model, stride=stride, bands=(model.bands[0], ahead))
