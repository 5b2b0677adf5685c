import csv
import re
import subprocess
import sys
from dataclasses import astuple
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad, solve_ivp

from cacmpi.config import make_config
from cacmpi.errors import InputError
from cacmpi.physics.sheet.crystal import build_crystal
from cacmpi.physics.sheet.free_energy import cold_stress, thermal_stress
from cacmpi.physics.sheet.shock_curve import MODELS
from cacmpi.physics.sheet.states import predict, shock_state
from cacmpi.physics.shock_models import eulerian_stress
from cacmpi.physics.units import BOLTZMANN, GPA

DIRECTIONS = ["112", "110", "chain"]


@cache
def crystal_of(material="Cu", direction="112", style="modified-morse"):
    keys = {"material": material, "direction": direction, "potential": {"style": style}}
    return build_crystal(make_config(keys))


def pistons():
    for name in ("lammps_piston.csv", "lammps_piston_extra.csv"):
        with open(Path(__file__).parents[1] / "data" / name) as file:
            yield from csv.DictReader(file)


# U, v, σ and θ⁺ at 5% and 295 K, from a separate derivation for the paper's constants.
@pytest.mark.parametrize(
    "material, model, expected",
    [
        ("Cu", "hugoniot", (4.2572, 0.2129, 8.119, 329.4)),
        ("Cu", "eulerian", (4.5574, 0.2279, 9.305, 322.2)),
        ("Al", "hugoniot", (5.7128, 0.2856, 4.406, 331.8)),
        ("Al", "eulerian", (7.0657, 0.3533, 6.740, 324.9)),
    ],
)
def test_literature_models_at_five_percent(material, model, expected):
    s = shock_state(crystal_of(material), model, 295, strain=0.05)
    values = (s.shock_speed, s.particle_velocity, s.stress_jump, s.temperature_behind)
    assert tuple(map(round, values, (4, 4, 3, 1))) == expected


def test_lattice_model_for_copper():
    s = shock_state(crystal_of(), "lattice", 295, particle_velocity=0.25)  # derived as above
    values = (s.strain, s.shock_speed, s.temperature_behind)
    assert tuple(map(round, values, (4, 3, 0))) == (0.0524, 4.768, 342)


@pytest.mark.parametrize("row", [*pistons()], ids=lambda row: "-".join(list(row.values())[:4]))
def test_lattice_model_matches_lammps_pistons(row):
    crystal = crystal_of(row["material"], row["direction"])
    s = shock_state(crystal, "lattice", float(row["T0"]), particle_velocity=float(row["up"]))
    if row["direction"] == "chain":
        # Its front is a spreading wave train that keeps the heat which a jump would leave behind.
        assert s.strain == pytest.approx(float(row["strain"]), rel=0.03)
    else:
        assert s.strain == pytest.approx(float(row["strain"]), rel=0.015)
        assert s.shock_speed == pytest.approx(float(row["us"]), rel=0.01)
        assert s.temperature_behind == pytest.approx(float(row["T_behind"]), rel=0.03)


def test_lattice_model_matches_the_stress_that_lammps_measures():
    with open(Path(__file__).parents[1] / "data/sheet_hugoniot.csv") as file:
        copper, aluminium = csv.DictReader(file)
    for row in copper, aluminium:
        crystal = crystal_of(row["material"], row["direction"])
        s = shock_state(crystal, "lattice", float(row["T0"]), strain=float(row["strain"]))
        expected = [float(row[key]) for key in ("us", "up", "stress_jump")]
        found = [s.shock_speed, s.particle_velocity, s.stress_jump]
        assert found == pytest.approx(expected, rel=0.003)
        assert s.temperature_behind == pytest.approx(float(row["T_behind"]), abs=3)


def test_hugoniot_solves_the_heat_equation():
    capacity = 3 * 8.314462618 / 63.55 * 8.96e-3  # GPa/K

    def stress(e):
        return 8.96 * 3.94**2 * e / (1 - 1.49 * e) ** 2

    def rate(e, theta):
        slope = (stress(e + 1e-6) - stress(e - 1e-6)) / 2e-6
        return 1.97 * theta / (1 - e) + (e * slope - stress(e)) / 2 / capacity

    expected = solve_ivp(rate, (0, 0.2), [100.0], rtol=1e-10).y[0, -1]
    state = shock_state(crystal_of(), "hugoniot", 100, strain=0.2)
    assert state.temperature_behind == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("order", [2, 3, 4])
def test_eulerian_series_meets_the_exact_energy_balance_to_sixth_order(order):
    material = crystal_of().material
    C2, C3, C4 = [166, 722, 2000][: order - 1] + [0] * (4 - order)
    gamma, gamma11 = 1.97, 5 * 1.97

    def error(strain):
        D = (1 - (1 - strain) ** -2) / 2
        energy = C2 * D**2 / 2 + C3 * D**3 / 6 + C4 * D**4 / 24
        cold = -(C2 * D + C3 * D**2 / 2 + C4 * D**3 / 6) / (1 - strain) ** 3
        per_entropy = (gamma + gamma11 * D) / (1 - strain) ** 3
        warming = 1 - gamma * D - gamma11 * D**2 / 2
        entropy = (strain * cold / 2 - energy) / (warming - strain * per_entropy / 2)
        return eulerian_stress(material, strain, order, 295) - cold - per_entropy * entropy

    assert np.log2(error(0.004) / error(0.002)) == pytest.approx(6, abs=0.1)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    st.sampled_from(DIRECTIONS),
    st.sampled_from(["modified-morse", "morse", "lennard-jones"]),
    st.sampled_from([0.0, 10.0, 295.0, 600.0]),
    st.floats(1e-4, 0.1),
)
def test_lattice_model_conserves_mass_momentum_and_energy(direction, style, ahead, strain):
    crystal = crystal_of("Al", direction, style)
    s = shock_state(crystal, "lattice", ahead, strain=strain)
    volume = crystal.lattice.atom_volume * GPA
    before, after = (
        cold_stress(crystal, e)[0] + thermal_stress(crystal, e, t)[0]
        for e, t in ((0, ahead), (strain, s.temperature_behind))
    )
    work = quad(lambda e: cold_stress(crystal, e)[0], 0, strain)[0]
    heat = crystal.lattice.dimensions * BOLTZMANN * (s.temperature_behind - ahead) / volume
    momentum = crystal.mass / volume * 100 * s.shock_speed * s.particle_velocity
    assert s.particle_velocity == pytest.approx(strain * s.shock_speed)
    assert [s.stress_jump, momentum] == pytest.approx([after - before] * 2, rel=1e-9)
    assert work + heat == pytest.approx(strain * (before + after) / 2, rel=1e-9)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("direction", DIRECTIONS)
@pytest.mark.parametrize("strain, temperature", [(1e-4, 0), (1e-4, 295), (0.12, 295)])
def test_velocity_and_strain_give_one_state(model, direction, strain, temperature):
    crystal = crystal_of("Cu", direction)
    first = shock_state(crystal, model, temperature, strain=strain)
    second = shock_state(crystal, model, temperature, particle_velocity=first.particle_velocity)
    assert astuple(second)[1:] == pytest.approx(astuple(first)[1:], rel=1e-8)


@pytest.mark.parametrize("direction", DIRECTIONS)
def test_weak_cold_shock_is_sound_with_third_order_heating(direction):
    crystal = crystal_of("Cu", direction)
    weak, weaker = (shock_state(crystal, "lattice", 0, strain=e) for e in (1e-4, 1e-5))
    assert weaker.shock_speed == pytest.approx(crystal.sound_speed, rel=1e-4)
    assert weak.temperature_behind / weaker.temperature_behind == pytest.approx(1000, rel=2e-3)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("direction", ["110", "chain"])
@pytest.mark.parametrize("wanted", [{"strain": 0.9}, {"particle_velocity": 9.0}])
def test_the_stated_limit_is_the_real_one(model, direction, wanted):
    crystal = crystal_of("Cu", direction)
    with pytest.raises(InputError, match="has no shock") as refusal:
        shock_state(crystal, model, 295, **wanted)
    percent, velocity = re.search(r"is (\S+)% strain \((\S+) km", str(refusal.value)).groups()
    for key, limit in (("strain", float(percent) / 100), ("particle_velocity", float(velocity))):
        assert shock_state(crystal, model, 295, **{key: limit}).strain < crystal.stability_limit
        with pytest.raises(InputError):
            shock_state(crystal, model, 295, **{key: 1.002 * limit})


@pytest.mark.parametrize(
    "wanted",
    [{}, {"strain": 0.05, "particle_velocity": 0.2}]
    + [{key: bad} for key in ("strain", "particle_velocity") for bad in (0, -0.1, np.nan, np.inf)],
)
def test_meaningless_shocks_are_refused(wanted):
    with pytest.raises(InputError):
        shock_state(crystal_of(), "lattice", 295, **wanted)


def test_predict_gives_reasons():
    material = {"mass": 40, "r0": 3.0, "D0": 0.3, "alpha": 1.4, "B": 2, "C0": 4}
    states = predict(make_config({"material": material, "shock": {"strain": 0.03}}))
    assert states["lattice"].strain == 0.03
    assert "needs density, S, gamma1" in states["hugoniot"]
    assert "C1111" in states["eulerian"]
    with pytest.raises(InputError, match="no shock to predict"):
        predict(make_config({}))


def test_another_process_gets_the_same_bits_without_scipy(monkeypatch):
    script = """
import sys
from cacmpi.config import make_config
from cacmpi import predict
print(predict(make_config({"shock": {"particle_velocity": 0.25}})), "scipy" in sys.modules)
"""
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    output = subprocess.check_output([sys.executable, "-c", script], text=True, timeout=60)
    assert output.strip() == f"{predict(make_config({'shock': {'particle_velocity': 0.25}}))} False"
