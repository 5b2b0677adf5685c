"""Three models of the state behind a shock that compresses a material at rest by `strain` > 0.

Each gives a `Jump`, or None where its equations have no solution.
"""

from __future__ import annotations

from math import sqrt
from typing import TYPE_CHECKING, NamedTuple

from cacmpi.arrays import Floats
from cacmpi.errors import InputError
from cacmpi.physics.numerics import integrate
from cacmpi.physics.sheet.crystal import Crystal
from cacmpi.physics.sheet.free_energy import cold_energy_slope
from cacmpi.physics.sheet.phonons import log_frequency_slopes
from cacmpi.physics.units import BOLTZMANN, DALTON, GPA, KM_PER_S

if TYPE_CHECKING:
    from cacmpi.config import Material


class Jump(NamedTuple):
    speed: float  # of the front, km/s
    stress: float  # rise, GPa
    temperature: float  # behind, K


def hugoniot_jump(crystal: Crystal, strain: float, temperature: float) -> Jump | None:
    """The measured line U = C0 + S·v, with the heat equation along it."""
    density, C0, S, gamma = _constants(crystal.material, "hugoniot", "density C0 S gamma1")
    if S * strain >= 1:
        return None
    speed = C0 / (1 - S * strain)
    # The heat equation is linear in θ; (1 − ε)^γ is its integrating factor.
    heating = (
        S * crystal.material.constant("mass") * DALTON * (C0 * KM_PER_S) ** 2 / (3 * BOLTZMANN)
    )
    heat = heating * integrate(lambda e: (1 - e) ** gamma * e**2 / (1 - S * e) ** 3, strain)
    return Jump(speed, density * speed**2 * strain, (temperature + heat) / (1 - strain) ** gamma)


def eulerian_jump(crystal: Crystal, strain: float, temperature: float) -> Jump | None:
    """Clayton's fourth-order Eulerian thermoelasticity."""
    material = crystal.material
    density, gamma, *_ = _constants(material, "eulerian", "density gamma1 C11 C111 C1111")
    stress = eulerian_stress(material, strain, 4, temperature)
    D = _eulerian_strain(strain)
    warming = 1 - gamma * D - _hatted_gamma11(material, gamma) * D**2 / 2
    if stress <= 0 or warming <= 0:
        return None
    return Jump(sqrt(stress / (density * strain)), stress, temperature * warming)


def eulerian_stress(material: Material, strain: float, order: int, temperature: float) -> float:
    """The shock stress of Eulerian theory, GPa, with the elastic constants above `order` zero.

    It is the same at every `temperature`, because the entropy jump enters only as θ0·η, which
    the energy balance fixes.
    """
    if order not in (2, 3, 4):
        raise InputError(f"Eulerian theory has orders 2, 3 and 4, not {order}.")
    names = " ".join(["gamma1", "C11", "C111", "C1111"][:order])
    gamma, C2, C3, C4 = _constants(material, "eulerian", names) + [0.0] * (4 - order)
    gamma11 = _hatted_gamma11(material, gamma)
    # θ0·η = b3·D³ + b4·D⁴ + b5·D⁵.
    b3 = (C3 - 9 * C2) / 12
    b4 = (C4 - 9 * C3 - 6 * C2) / 24 + gamma * b3 / 2
    b5 = -(2 * C4 + 2 * C3 + 3 * C2) / 16 + gamma * (C4 - 6 * C3 - 33 * C2) / 48 + gamma**2 * b3 / 4
    D = _eulerian_strain(strain)
    conjugate = (
        C2 * D
        + C3 / 2 * D**2
        + (C4 / 6 - gamma * b3) * D**3
        - (gamma * b4 + gamma11 * b3) * D**4
        - (gamma * b5 + gamma11 * b4) * D**5
    )
    return -conjugate / (1 - strain) ** 3


def lattice_jump(crystal: Crystal, strain: float, temperature: float) -> Jump | None:
    """The jump conditions on the lattice's own free energy, for a strain at which it is stable.

    Per atom, the load is W′ + kθ·g′ with g = ½⟨ln det D⟩ and the energy is W + d·kθ, so the
    energy balance ΔE = ε·(mean load) is linear in the temperature behind.
    """
    lattice = crystal.lattice
    cold_ahead, cold_behind = (float(cold_energy_slope(crystal, e)) for e in (0.0, strain))
    ahead, behind = (log_frequency_slopes(lattice, crystal.potential, e)[0] for e in (0.0, strain))

    # Taking the area under the chord directly keeps the digits that a weak shock would lose
    # in W(ε) − W(0).
    def below_chord(e: Floats) -> Floats:
        return cold_ahead + (cold_behind - cold_ahead) * e / strain - cold_energy_slope(crystal, e)

    thermal = BOLTZMANN * temperature
    heat = integrate(below_chord, strain) + thermal * strain * (ahead + behind) / 2
    capacity = lattice.dimensions - strain * behind / 2
    if capacity <= 0:
        return None
    rise = heat / capacity
    load = cold_behind - cold_ahead + thermal * (behind - ahead) + rise * behind
    if load <= 0:
        return None
    return Jump(
        sqrt(load / (crystal.mass * strain)) / KM_PER_S,
        load / lattice.atom_volume / GPA,
        max(temperature + rise / BOLTZMANN, 0.0),  # a harmonic chain at 0 K gives ± rounding
    )


def _eulerian_strain(strain: float) -> float:
    """D = (1 − F⁻²)/2 with F = 1 − ε, in a form that is exact for small ε."""
    return -strain * (1 - strain / 2) / (1 - strain) ** 2


def _hatted_gamma11(material: Material, gamma1: float) -> float:
    return (gamma1 if material.gamma11 is None else material.gamma11) + 4 * gamma1


def _constants(material: Material, model: str, names: str) -> list[float]:
    values = {name: getattr(material, name) for name in names.split()}
    if missing := [name for name, value in values.items() if value is None]:
        raise InputError(
            f"The {model} model needs {', '.join(missing)}: add them under material, "
            "or use shock.model: lattice, which needs only the potential."
        )
    return list(values.values())
