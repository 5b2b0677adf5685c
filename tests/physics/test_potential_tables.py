import numpy as np
import pytest

from cacmpi.config import make_config
from cacmpi.errors import InputError
from cacmpi.physics.pair.potentials import TwoExponentials, lennard_jones, modified_morse
from cacmpi.physics.pair.tables import load_table
from cacmpi.physics.sheet.crystal import build_crystal, crystal_notices
from cacmpi.physics.sheet.states import shock_state

R0 = 2.5471
COPPER = modified_morse(0.5869, 1.1857, R0, 2.265)
BONDS = np.linspace(2.04, 3.05, 997)


def section(potential=COPPER, r=None, spec=".15g", name="CU", parameters="", force=1.0, cut=99):
    r = np.linspace(1.5, 4.5, 400) if r is None else r
    rows = zip(r, potential.energy(r) * (r < cut), -force * potential.slope(r) * (r < cut))  # noqa: B905
    body = "".join(
        f"{i} {a:{spec}} {b:{spec}} {c:{spec}}\n" for i, (a, b, c) in enumerate(rows, start=1)
    )
    return f"{name}\nN {len(r)} {parameters}\n\n{body}"


@pytest.fixture
def load(tmp_path):
    def load(text, keyword=None, encoding="utf-8"):
        (tmp_path / "t").write_bytes(text.encode(encoding))
        return load_table(tmp_path / "t", keyword, 0.8 * R0, 1.2 * R0)

    return load


@pytest.fixture
def crystal_of(tmp_path):
    def crystal_of(text, **keys):
        (tmp_path / "t").write_text(text)
        potential = {"style": "table", "file": str(tmp_path / "t")}
        return build_crystal(make_config({"material": "Cu", "potential": potential, **keys}))

    return crystal_of


@pytest.mark.parametrize(
    "points, spec, error",
    [(40, ".15g", 1e-5), (400, ".15g", 1e-8), (5000, ".15g", 1e-8), (5000, ".8g", 5e-7)],
)
def test_recovers_the_potential(load, points, spec, error):
    table = load(section(r=np.linspace(1.5, 4.5, points) + 1e-3 / 7, spec=spec))
    assert np.abs(table.slope(BONDS) - COPPER.slope(BONDS)).max() < error
    assert np.abs(table.energy(BONDS) - COPPER.energy(BONDS)).max() < error
    assert table.third_derivative(BONDS) == pytest.approx(COPPER.third_derivative(BONDS), rel=0.01)


def test_documented_polynomials_join_and_force_is_their_derivative(load):
    table = load(section(spec=".6g"))
    for order, function in enumerate([table.energy, table.slope, table.curvature]):
        pieces = [np.polynomial.Polynomial(c).deriv(order) for c in table.coefficients]
        ends = [piece(width) for piece, width in zip(pieces, np.diff(table.knots), strict=True)]
        assert function(table.knots[1:]) == pytest.approx(ends, abs=1e-10)
    assert table.slope(4.6) == 0
    assert table.energy(9.0) == table.energy(4.5)


@pytest.mark.parametrize("spec", [".8g", ".8f", ".7e"])
@pytest.mark.parametrize("strain", [1e-4, 0.05])
@pytest.mark.parametrize("direction", ["112", "chain"])
def test_rounded_table_gives_the_analytic_shock(crystal_of, spec, strain, direction):
    text = section(r=np.linspace(1.3, 4.7, 4000), spec=spec)
    exact = build_crystal(make_config({"material": "Cu", "direction": direction}))
    ours, theirs = (
        shock_state(crystal, "lattice", 295, strain=strain)
        for crystal in (crystal_of(text, direction=direction), exact)
    )
    assert ours.shock_speed == pytest.approx(theirs.shock_speed, rel=3e-4)
    assert ours.temperature_behind == pytest.approx(theirs.temperature_behind, abs=0.1)


def test_singular_core_and_zeros_past_a_cutoff(load):
    exact = lennard_jones(0.5869, R0)
    table = load(section(exact, np.linspace(0.01, 6, 3000), cut=3.6))
    assert np.abs(table.slope(BONDS) - exact.slope(BONDS)).max() < 1e-6
    assert table.slope(3.59) == pytest.approx(exact.slope(3.59), abs=1e-7)
    assert table.slope(3.61) == 0


def test_a_narrow_feature_is_not_smoothed_away(load):
    class Bumpy:
        def energy(self, r):
            return COPPER.energy(r) + 1e-4 * np.exp(-(((r - 2.8) / 0.01) ** 2))

        def slope(self, r):
            return COPPER.slope(r) - 2 * (r - 2.8) * np.exp(-(((r - 2.8) / 0.01) ** 2))

    table = load(section(Bumpy(), np.linspace(1.5, 4.5, 10000)))
    assert np.abs(table.slope(BONDS) - Bumpy().slope(BONDS)).max() < 3e-7


@pytest.mark.parametrize("parameters, power", [("R 1.5 4.5", 1), ("RSQ 1.5 4.5 FPRIME -9 0", 2)])
def test_r_and_rsq_replace_the_radii(load, parameters, power):
    r = np.linspace(1.5**power, 4.5**power, 400) ** (1 / power)
    head, body = section(r=r, parameters=parameters).split("\n\n")
    rows = [" ".join([i, "0", e, f]) for i, _, e, f in map(str.split, body.splitlines())]
    table = load("\n".join([head, "", *rows]))
    assert table.slope(BONDS) == pytest.approx(COPPER.slope(BONDS), abs=1e-8)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_sections_comments_and_windows_files(load, encoding):
    other = section(lennard_jones(1, R0), name="LJ")
    text = f"# DATE: 2024-01-01 UNITS: metal Å\n{other}\n# next\n{section(name='CU # ours')}"
    table = load(text.replace("\n", "\r\n"), "CU", encoding)
    assert np.array_equal(table.coefficients, load(section()).coefficients)


GOOD = section()
BAD = {
    "holds no table": "# nothing\n",
    "several sections.*CU, B": GOOD + section(name="B"),
    "line 2: BITMAP": section(parameters="BITMAP 1.5 4.5"),
    "line 2: its units are lj": "# made today\n# UNITS: lj\n" + GOOD,
    "real on line 1 and metal on line 2": "# UNITS: real\n# UNITS: metal\n" + GOOD,
    "line 1 says 'kcal', but no tag": "# r, E in kcal/mol, F\n" + GOOD,
    "line 1 says 'UNITS: hartree'": "# UNITS: hartree\n" + GOOD,
    "line 3 is a row outside.*no 'N <rows>'": GOOD.replace("N 400 \n", ""),
    "covers 1.5 to 2.8.*force drops to 0": section(r=np.linspace(1.5, 2.8, 400), cut=2.8),
    "covers 1.5 to 2.9.*force drops to 0": section(cut=2.9),
    # The force is all but 0 at the minimum, so here only the energy jumps.
    "covers 1.5 to 2.55.*force drops to 0": section(cut=2.55),
    "line 2: N is 401, but only 400": GOOD.replace("N 400", "N 401"),
    "line 403.*too small": GOOD.replace("N 400", "N 399"),
    "line 2: N must be": GOOD.replace("N 400", "N 4.5"),
    "line 2: 'FP' is not": section(parameters="FP 0 0"),
    "line 2: a value is missing after R": section(parameters="R 1.5"),
    "line 2: R needs": section(parameters="R 4.5 1.5"),
    "line 4: '1,5' is not": GOOD.replace("\n1 1.5 ", "\n1 1,5 "),
    "line 4: 'nan' is not": GOOD.replace("\n1 1.5 ", "\n1 nan "),
    "line 4: expected a row": GOOD.replace("\n1 1.5 ", "\n1.5 "),
    "line 5: the radii must increase": GOOD.replace("\n1 1.5 ", "\n1 1.6 "),
    r"line \d+: the force column.*sign": section(force=-1),
    r"line \d+: the force column is not": section(force=1.01),
    "covers 2.2 to 4 Å": section(r=np.linspace(2.2, 4, 99)),
    "covers 1.5 to 2.9 Å": section(r=np.linspace(1.5, 2.9, 99)),
    "fewer than 8 rows": section(r=np.linspace(1.5, 4.5, 9)),
    "fewer than 8 rows with a force": section(cut=0),
}


@pytest.mark.parametrize("message", BAD)
def test_refusals(load, message):
    with pytest.raises(InputError, match=message):
        load(BAD[message])


def test_missing_file_and_section(load, tmp_path):
    with pytest.raises(InputError, match="absent: cannot read"):
        load_table(tmp_path / "absent", None, 2, 3)
    with pytest.raises(InputError, match="no section 'cu'.*: CU"):
        load(GOOD, "cu")


def test_needed_radii_follow_the_run(crystal_of):
    text = section(r=np.linspace(2.0, 3.2, 200))
    with pytest.raises(InputError, match="needs 2.03768 to 3.47934"):
        crystal_of(text, bonds="cutoff")
    with pytest.raises(InputError, match="needs 1.9103. to"):
        crystal_of(text, domain={"strain": 0.15})
    with pytest.raises(InputError, match="11.47% strain.*table's start"):
        shock_state(crystal_of(text, direction="110"), "lattice", 295, strain=0.13)


def test_minimum_away_from_r0(crystal_of):
    assert crystal_notices(crystal_of(GOOD)) == []
    (notice,) = crystal_notices(crystal_of(section(modified_morse(0.5869, 1.1857, 2.6, 2.265))))
    assert "compression" in notice and "r0 to 2.6 Å" in notice
    with pytest.raises(InputError, match="unstable.*r0 to 2 Å"):
        crystal_of(section(lennard_jones(0.5, 2.0)))
    with pytest.raises(InputError, match="unstable.*no minimum"):
        crystal_of(section(TwoExponentials(1, 0.2, 0, 1, R0)))
