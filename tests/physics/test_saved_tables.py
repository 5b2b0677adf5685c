"""A table as people save it gives its formula's shock within 0.3%, or is blamed."""

import gzip

import numpy as np
import pytest

from cacmpi.config import make_config
from cacmpi.errors import InputError
from cacmpi.physics.sheet.crystal import build_crystal
from cacmpi.physics.sheet.states import shock_state

KCAL = 23.060549  # per mol, in an eV
ARGON = {"name": "Ar", "mass": 39.948, "r0": 3.82198, "D0": 0.0103}
# The material, its formula, and a temperature well under its melting point.
FORMULAS = {
    "argon": (ARGON, "lennard-jones", 40),
    "copper": ("Cu", "modified-morse", 295),
    "stiff": ({"name": "W", "mass": 184, "r0": 2.2, "D0": 4, "alpha": 3}, "morse", 1500),
}
RADII = np.linspace(2, 8.5, 1000)


def crystal_of(name, direction="112", **potential):
    material, style, temperature = FORMULAS[name]
    keys = {"material": material, "temperature": temperature, "direction": direction}
    return build_crystal(make_config({**keys, "potential": potential or {"style": style}}))


def columns(name, r):
    potential = crystal_of(name).potential
    return np.array([r, potential.energy(r), -potential.slope(r)])


def table_text(values, spec, head="PAIR\nN {}\n\n"):
    rows = (f"{i} {r:{spec}} {e:{spec}} {f:{spec}}\n" for i, (r, e, f) in enumerate(values.T, 1))
    return head.format(values.shape[1]) + "".join(rows)


def shock(crystal, temperature=40, **strength):
    state = shock_state(crystal, "lattice", temperature, **strength or {"strain": 0.02})
    return state.shock_speed, state.particle_velocity, state.stress_jump, state.temperature_behind


@pytest.fixture
def tabulated(tmp_path):
    def tabulated(text, name="argon", direction="112"):
        (tmp_path / "t").write_bytes(text if isinstance(text, bytes) else text.encode())
        return crystal_of(name, direction, style="table", file=str(tmp_path / "t"))

    return tabulated


@pytest.mark.parametrize("rows", [100, 500, 1000, 5000])
@pytest.mark.parametrize("spec", ["f", "g"])
def test_six_decimals_or_digits_are_enough_for_argon(tabulated, rows, spec):
    ours = shock(tabulated(table_text(columns("argon", np.linspace(2, 8.5, rows)), spec)))
    assert ours == pytest.approx(shock(crystal_of("argon")), rel=0.003)
    assert ours[0] == pytest.approx(1.6385, rel=0.003)


@pytest.mark.parametrize(
    "head",
    [
        "# DATE: 2026-01-01\n# UNITS: real\nPAIR\nN {}\n\n",
        "Argon, 12-6, UNITS: real\n\nPAIR\nN {} R 2 8.5\n\n",
        "12-6 potential\n2 lines of title\nPAIR\nN {}\n# Units = real\n",
        "# units: REAL\nPAIR\nN {}\nindex r energy force\n",
    ],
)
def test_titles_and_real_units(tabulated, head):
    text = table_text(columns("argon", RADII[::3]) * [[1], [KCAL], [KCAL]], ".10e", head)
    assert shock(tabulated(text)) == pytest.approx(shock(crystal_of("argon")), rel=1e-5)


def test_gzip_and_fortran_exponents(tabulated):
    text = table_text(columns("argon", RADII), ".10e")
    assert shock(tabulated(gzip.compress(text.replace("e", "D").encode()))) == shock(
        tabulated(text)
    )


@pytest.mark.parametrize(("factor", "unit"), [(KCAL, "kcal/mol"), (96.485, "kJ/mol")])
def test_other_units_with_no_tag_show_against_the_materials_depth(tabulated, factor, unit):
    with pytest.raises(InputError, match=f"seems to be in {unit}"):
        tabulated(table_text(columns("argon", RADII) * [[1], [factor], [factor]], "g"))


ROUGHER_THAN_PRINTED = {
    "single precision": lambda values: values.astype(np.float32).astype(float),
    "rounded before": lambda values: values.round(6),
    "converted": lambda values: (values * KCAL).round(4) / KCAL,
    "noisy": lambda values: values + np.random.default_rng(0).normal(0, 1e-6, values.shape),
    "differenced": lambda v: np.array([*v[:2], -np.gradient(v[1].round(8), v[0])]),
}


@pytest.mark.parametrize("kind", ROUGHER_THAN_PRINTED)
def test_digits_that_mean_nothing_are_not_followed(tabulated, kind):
    text = table_text(ROUGHER_THAN_PRINTED[kind](columns("argon", RADII)), ".17g")
    assert shock(tabulated(text)) == pytest.approx(shock(crystal_of("argon")), rel=0.003)


def test_rows_interpolated_from_fewer_rows_are_right_or_blamed(tabulated):
    few, r = columns("argon", RADII[::2]), np.linspace(2, 8.4, 4000)
    text = table_text(np.array([np.interp(r, few[0], column) for column in few]), ".15g")
    try:
        assert shock(tabulated(text)) == pytest.approx(shock(crystal_of("argon")), rel=0.003)
    except InputError as error:
        assert str(error).startswith("Potential table")


def test_uneven_rows_with_short_exact_radii(tabulated):
    r = np.concatenate([np.arange(200, 400) / 100, np.arange(80, 170) / 20])
    text = table_text(columns("argon", r), ".12g")
    assert shock(tabulated(text)) == pytest.approx(shock(crystal_of("argon")), rel=1e-5)


@pytest.mark.parametrize(("rows", "spec"), [(60, ".5f"), (60, ".4f"), (200, ".3f"), (2000, ".2f")])
def test_a_table_that_is_too_coarse_is_blamed(tabulated, rows, spec):
    with pytest.raises(InputError, match="^Potential table"):
        shock(
            tabulated(table_text(columns("argon", np.linspace(2, 8.5, rows)), spec)), strain=0.005
        )


def test_a_limit_of_the_material_is_not_blamed_on_a_good_table(tabulated):
    table = tabulated(table_text(columns("copper", np.linspace(1, 5, 1000)), "f"), "copper")
    messages = []
    for crystal in table, crystal_of("copper"):
        with pytest.raises(InputError, match="no shock at 30% strain") as refusal:
            shock(crystal, 295, strain=0.3)
        messages.append(str(refusal.value))
    assert messages[0] == messages[1]


def test_a_last_row_of_zeros_at_the_end_of_the_needed_range_is_no_gap(tabulated):
    values = columns("argon", np.linspace(2, 1.2 * ARGON["r0"], 200))
    values[1:, -1] = 0
    end = values[0, -1] - 1e-9
    slope = tabulated(table_text(values, ".15g")).potential.slope(end)
    assert slope == pytest.approx(crystal_of("argon").potential.slope(end), rel=1e-6)


def test_any_table_gives_the_formulas_shock_or_is_blamed(tabulated):
    rng, answered, blamed = np.random.default_rng(0), 0, 0
    for _ in range(40):
        name, direction = rng.choice(list(FORMULAS)), rng.choice(["112", "110", "chain"])
        exact = crystal_of(name, str(direction))
        low, high = (exact.lattice.r0 * rng.uniform([0.1, 1.3], [0.7, 3])).round(1)
        rows, power = int(50 * 400 ** rng.random() ** 3), rng.choice([1, 2])
        grid = rng.choice(["", f"{'R' if power == 1 else 'RSQ'} {low} {high}"])
        values = columns(name, np.linspace(low**power, high**power, rows) ** (1 / power))
        digits = rng.choice([3, 3, 4, 4, 5, 6, 8, 17])
        text = table_text(values, f".{digits}{rng.choice(['f', 'g'])}", f"A\nN {{}} {grid}\n\n")
        temperature = FORMULAS[name][2] * rng.choice([0, 0.2, 1, 1.5])
        strain = 0.005 * 16 ** rng.random()
        expected = shock(exact, temperature, strain=strain)
        strength = {"strain": strain} if rng.random() < 0.8 else {"particle_velocity": expected[1]}
        try:
            found = shock(tabulated(text, name, str(direction)), temperature, **strength)
        except InputError as error:
            assert str(error).startswith("Potential table")
            assert digits < 8 or rows < 200
            blamed += 1
        else:
            assert found[:3] == pytest.approx(expected[:3], rel=0.003)
            assert found[3] == pytest.approx(expected[3], rel=0.003, abs=0.003)
            answered += 1
    assert answered > 3 * blamed > 0
