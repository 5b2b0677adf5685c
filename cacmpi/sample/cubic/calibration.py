"""The states ahead of and behind an elastic shock, measured on the potential itself.

Each is the cold lattice sum plus a thermal part from a small cell. That part changes slowly, so
two short runs find the state and a long one measures it.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from itertools import chain
from math import copysign, hypot, sqrt
from typing import NamedTuple

import numpy as np

from cacmpi.arrays import Floats
from cacmpi.errors import InputError
from cacmpi.physics.numerics import last_true, round_down
from cacmpi.physics.units import BOLTZMANN, GPA, KM_PER_S
from cacmpi.sample.cubic.cold import cold_state, phonons
from cacmpi.sample.cubic.lattice import Lattice
from cacmpi.sample.cubic.metal import Metal
from cacmpi.sample.cubic.specimen import ENERGY, TEMPERATURE, Means, Specimen
from cacmpi.sample.cubic.stability import lattice_lost

STEPS = (500, 800, 5000)  # of each run
MORE_RUNS = 5  # long ones, while the lattice constant still changes by more than SETTLED
SETTLED, LARGEST_SWELLING = 1e-3, 0.02  # relative changes of it, from one run to the next
LARGEST_STRAIN = 0.3
GRUENEISEN = 2.0  # typical; it only steers the search, and scales the last small correction
_CAPACITY = 3 * BOLTZMANN


class State(NamedTuple):
    """Of plain numbers, so that it is stored exactly as JSON."""

    constant: float  # of the lattice, Å
    strain: float
    temperature: float  # K
    energy: float  # eV an atom
    stress: tuple[float, ...]  # along x, y and z: first Piola–Kirchhoff, eV/Å³
    stress_error: float  # along x
    temperature_error: float  # at that energy
    is_crystal: bool = True
    mobile: tuple[int, ...] = ()  # the species that leave their sites


@lru_cache(maxsize=256)
def state_ahead(metal: Metal, temperature: float, constant: float | None) -> State:
    """At zero stress, unless the lattice `constant` is given."""
    lattice = replace(metal.cold, constant=constant or metal.cold.constant)
    if temperature == 0 and not metal.is_alloy:
        return _cold(metal, lattice, 0.0)
    specimen, found, tried = Specimen(metal, lattice, 0.0), None, list[tuple[float, float]]()
    for steps in chain(STEPS, [STEPS[-1]] * MORE_RUNS):
        found, means = _isothermal(specimen, metal, lattice, 0.0, temperature, found, steps)
        if not means.is_crystal:
            raise lattice_lost(metal, temperature, means)
        stress, swelling = float(np.mean(found.stress)), 0.0
        if constant is None:
            tried.append((lattice.constant, stress))
            swelling = _swelling(metal, lattice, tried)
            before, lattice = lattice, replace(lattice, constant=lattice.constant * (1 + swelling))
            # At constant temperature the thermal energy stays, and the cold energy changes.
            cold = [cold_state(metal.eam, one, 0.0).energy for one in (before, lattice)]
            found = found._replace(
                constant=lattice.constant, energy=found.energy + np.diff(cold)[0]
            )
            stress = 0.0
        found = found._replace(stress=(stress,) * 3, stress_error=found.stress_error / sqrt(3))
        if steps == STEPS[-1] and abs(swelling) < SETTLED:
            return found._replace(energy=float(found.energy), mobile=means.mobile)
    raise InputError(
        f"At {temperature:g} K no spacing of the {lattice.name} lattice was found to be free of "
        f"stress with {metal.eam.source}: {tried[-1][1] / GPA:.2g} GPa is left at "
        f"{tried[-1][0]:.4f} Å. Give domain.lattice_constant, or use another potential."
    )


def _swelling(metal: Metal, lattice: Lattice, tried: list[tuple[float, float]]) -> float:
    """The relative change of spacing that should end the last of the (constant, stress) tried.

    The cold lattice's stiffness serves, unless the runs so far have shown quite another, as they
    do in a hot crystal and where the potential has a kink.
    """
    nearby = replace(lattice, constant=lattice.constant * 1.002)
    cold = [cold_state(metal.eam, one, 0.0).stress for one in (lattice, nearby)]
    fall, (constant, stress) = float(np.mean(cold[0] - cold[1])), tried[-1]
    if apart := [run for run in tried if abs(run[0] / constant - 1) > SETTLED]:
        seen = (apart[-1][1] - stress) / (constant / apart[-1][0] - 1) * 0.002
        fall = seen if seen > 0 and not 0.7 < fall / seen < 1.4 else fall
    if not fall > 0:
        return copysign(LARGEST_SWELLING / 2, stress)
    return float(np.clip(stress / fall * 0.002, -LARGEST_SWELLING, LARGEST_SWELLING))


@lru_cache(maxsize=256)
def state_at(metal: Metal, lattice: Lattice, strain: float, temperature: float) -> State:
    if temperature == 0 and not metal.is_alloy:
        return _cold(metal, lattice, strain)
    specimen = Specimen(metal, lattice, strain)
    found, _ = _isothermal(specimen, metal, lattice, strain, temperature, None, STEPS[0])
    return _isothermal(specimen, metal, lattice, strain, temperature, found, STEPS[-1] // 2)[0]


@lru_cache(maxsize=256)
def state_behind(
    metal: Metal, direction: str, ahead: State, strain: float | None, velocity: float | None
) -> State:
    """On the Hugoniot, at a `strain` or a particle `velocity` (Å/ps). Raises InputError."""
    lattice = Lattice(metal.cold.name, direction, ahead.constant)

    def solve(near: State) -> State:
        found = strain
        if found is None:
            assert velocity is not None

            def slower(trial: float) -> bool:
                jump = _on_hugoniot(metal, lattice, ahead, near, trial).stress[0] - ahead.stress[0]
                return jump * trial * lattice.site_volume < metal.mass * velocity**2

            found = last_true(slower, 1e-6, LARGEST_STRAIN, 0.02)
        return _on_hugoniot(metal, lattice, ahead, near, found)

    state = solve(ahead)
    _check_elastic(metal, direction, state.strain)
    specimen = Specimen(metal, lattice, state.strain + 0.01)
    for steps in STEPS:
        means = specimen.run(lattice, state.strain, _toward(state, steps == STEPS[0]), steps)
        if not means.is_crystal:
            raise InputError(
                f"The lattice model has no shock at {100 * state.strain:.3g}% strain: there the "
                "warm crystal yields. Choose a weaker shock, or use shock.model: piston."
            )
        state = solve(_measured(lattice, state.strain, means))
    errors = (
        hypot(state.stress_error, ahead.stress_error),
        hypot(state.temperature_error, ahead.temperature_error),
    )
    return state._replace(stress_error=errors[0], temperature_error=errors[1])


def particle_velocity(metal: Metal, lattice: Lattice, ahead: State, behind: State) -> float:
    """km/s."""
    work = (behind.stress[0] - ahead.stress[0]) * behind.strain * lattice.site_volume
    return sqrt(max(work, 0) / metal.mass) / KM_PER_S


def _check_elastic(metal: Metal, direction: str, strain: float) -> None:
    lattice = replace(metal.cold, direction=direction)

    def is_stable(trial: float) -> bool:
        return trial < LARGEST_STRAIN and phonons(metal.eam, lattice, trial).stable

    trials = np.append(np.arange(0.01, strain, 0.01), strain)
    if (
        limit := next((float(trial) for trial in trials if not is_stable(trial)), None)
    ) is not None:
        raise InputError(
            f"The lattice model has no shock at {100 * strain:.3g}% strain: by "
            f"{round_down(100 * limit, 3)}% the crystal has an unstable phonon, and yields. Choose "
            "a weaker shock, or use shock.model: piston, with shock.particle_velocity."
        )


def _cold(metal: Metal, lattice: Lattice, strain: float) -> State:
    cold = cold_state(metal.eam, lattice, strain)
    return State(lattice.constant, strain, 0.0, cold.energy, _plain(cold.stress), 0.0, 0.0)


def _toward(state: State, first: bool) -> Callable[[float], float]:
    """A first run draws at the state's temperature. Later ones hold its energy, with less noise."""
    if first or state.temperature == 0:
        return lambda potential: _CAPACITY / 2 * state.temperature
    return lambda potential: state.energy - potential


def _isothermal(
    specimen: Specimen,
    metal: Metal,
    lattice: Lattice,
    strain: float,
    temperature: float,
    near: State | None,
    steps: int,
) -> tuple[State, Means]:
    aim = near or State(lattice.constant, strain, temperature, 0.0, (), 0.0, 0.0)
    means = specimen.run(lattice, strain, _toward(aim, near is None), steps)
    found = _measured(lattice, strain, means)
    found = _heated(lattice, found, temperature - found.temperature)
    return found._replace(temperature=temperature), means


def _measured(lattice: Lattice, strain: float, means: Means) -> State:
    values: Floats = means.values
    errors = means.blocks.std(axis=0, ddof=1) / sqrt(len(means.blocks))
    state = float(values[TEMPERATURE]), float(values[ENERGY]), _plain(values[:3])
    return State(
        lattice.constant,
        strain,
        *state,
        float(errors[0]),
        float(errors[TEMPERATURE]),
        means.is_crystal,
    )


def _heated(lattice: Lattice, state: State, rise: float) -> State:
    stress = _plain(np.add(state.stress, GRUENEISEN * _CAPACITY * rise / lattice.site_volume))
    temperature = max(state.temperature + rise, 0.0)
    return state._replace(
        temperature=temperature, energy=state.energy + _CAPACITY * rise, stress=stress
    )


def _on_hugoniot(metal: Metal, lattice: Lattice, ahead: State, near: State, strain: float) -> State:
    """Carry `near` to the strain along the cold curve, then heat it until ΔE = (σ + σ0)·ΔV/2."""
    start, end = (cold_state(metal.eam, lattice, one) for one in (near.strain, strain))
    stress = _plain(near.stress + (end.stress - start.stress))
    state = near._replace(
        strain=strain, energy=near.energy + end.energy - start.energy, stress=stress
    )
    work = (stress[0] + ahead.stress[0]) * strain * lattice.site_volume / 2
    missing = ahead.energy + work - state.energy
    return _heated(lattice, state, missing / (_CAPACITY * (1 - GRUENEISEN * strain / 2)))


def _plain(stress: Floats) -> tuple[float, ...]:
    return tuple(stress.tolist())
