"""Small files of each format, whose functions are parabolas that a spline holds exactly."""

import gzip
import pickle
import subprocess
import sys

import numpy as np
import pytest
from eam_oracle import WHEEL, needs_lammps

from cacmpi.errors import InputError
from cacmpi.physics.eam import load_eam

R, RHO = 0.25 * np.arange(21), 0.5 * np.arange(12)
GRID = "12 0.5 21 0.25 5.0\n"
ELEMENTS = {"Ni": "28 58.69 3.52 fcc\n", "Al": "13 26.98 4.05 fcc\n"}


def array(values, per_line=5, surplus=""):
    lines = [values[i : i + per_line] for i in range(0, len(values), per_line)]
    return "\n".join(" ".join(f"{v:.10E}" for v in line) for line in lines) + surplus + "\n"


def alloy(per_host, **layout):
    """F = (a + 1)·ρ², f = (1 + 2·source + host)·(6 − r)², r·φ = (5 + a + b)·(6 − r)²."""
    text = "UNITS: metal\nmade for a test\n\n2 Ni Al\n" + GRID
    for a, element in enumerate(ELEMENTS.values()):
        text += element + array((a + 1) * RHO**2, **layout)
        for host in range(1 + per_host):
            text += array((1 + 2 * a + host) * (6 - R) ** 2, **layout)
    return text + "".join(array(factor * (6 - R) ** 2, **layout) for factor in (5, 6, 7))


def funcfl(element="29 63.55 3.615 FCC"):
    return f"a title\n{element}\n{GRID}" + array(RHO**2) + array(6 - R) + array((6 - R) ** 2)


SETFL, FS = alloy(False), alloy(True)


@pytest.fixture
def load(tmp_path):
    def load(text, symbols=("Al", "Ni")):
        (tmp_path / "file").write_bytes(text if isinstance(text, bytes) else text.encode())
        return load_eam(tmp_path / "file", symbols)

    return load


SPELLINGS = {
    "plain": lambda text: text,
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig") + b"\x1a",
    "utf-16": lambda text: text.encode("utf-16"),
    "latin-1": lambda text: text.replace("test", "test, in Å").encode("latin-1"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "long exponents": lambda text: text.replace("E+", "E+00").replace("E-", "E-00"),
    "fortran": lambda text: text.replace("E+", "D+").replace("E-", "-0"),
    "no last line end": lambda text: text.rstrip(),
    "comments": lambda text: "# one more\n" + text.replace("fcc\n", "fcc # F:\n\n") + "the end\n",
    "no lattice": lambda text: text.replace(" 3.52 fcc", "").replace(" 4.05 fcc", ""),
    "wrong lattice": lambda text: text.replace("13 26.98 4.05 fcc", "0 26.98 0.0 dummy"),
    "padding": lambda text: text + "0.0\n",
    "dummy lattice": lambda text: text.replace("13 26.98 4.05 fcc", "1 26.98 1.E0 1"),
    "singular at 0": lambda text: text.replace("\n3.6000000000E+01", "\nINF").replace(
        "1.8000000000E+02", "-nan(ind)"
    ),
    "sixth number": lambda text: text.replace(" 5.0\n", " 5.0 5.5\n"),
    "capitals": lambda text: text.replace("Ni Al", "NI AL"),
}


def assert_is_the_alloy(eam, per_host):
    assert (eam.symbols, eam.masses, eam.cutoff) == (("Al", "Ni"), (26.98, 58.69), 5.0)
    assert eam.embedding([0, 1], 2.2) == pytest.approx([2 * 2.2**2, 2.2**2])
    densities = eam.density([0, 0, 1, 1], [0, 1, 0, 1], 2.1) / 3.9**2
    assert densities == pytest.approx([4, 3, 2, 1] if per_host else [3, 3, 1, 1])
    assert eam.pair([0, 0, 1, 1], [0, 1, 0, 1], 2.1) * 2.1 / 3.9**2 == pytest.approx([7, 6, 6, 5])


@pytest.mark.parametrize("per_host", [False, True])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_formats_are_told_by_content_however_they_are_saved(load, spelling, per_host):
    assert_is_the_alloy(load(SPELLINGS[spelling](alloy(per_host))), per_host)


@pytest.mark.parametrize("per_host", [False, True])
@pytest.mark.parametrize("per_line", [1, 2, 3, 4, 7, 100])
def test_any_count_on_a_line_and_surplus_values(load, per_line, per_host):
    assert_is_the_alloy(load(alloy(per_host, per_line=per_line, surplus=" 9.0 9.0")), per_host)


def test_derivatives_and_the_ends_of_the_tables(load):
    eam = pickle.loads(pickle.dumps(load(SETFL, ["Ni"])))
    r = np.array([0.9, 2.1, 4.3])
    assert eam.pair(0, 0, r, 1) == pytest.approx(5 * (1 - 36 / r**2))
    assert eam.pair(0, 0, r, 2) == pytest.approx(360 / r**3)
    assert eam.density(0, 0, r, 1) == pytest.approx(2 * (r - 6))
    assert eam.density(0, 0, r, 2) == pytest.approx(2)
    assert eam.pair(0, 0, [5.0, 5.000001]) == pytest.approx([1, 0])
    assert eam.density(0, 0, [5.0, 5.000001], 1) == pytest.approx([-2.25, 0])
    assert (eam.density_step, eam.last_density, eam.fitted_density) == (0.5, 5.5, 5.5)
    beyond = [eam.embedding(0, 7.5, order) for order in range(3)]
    assert beyond == pytest.approx([5.5**2 + 2 * 10.5, 10.5, 0])  # the last chord's slope


@pytest.mark.parametrize(
    "element", ["29 63.55 3.615 FCC", "1 63.546", "28 63.55 0 x", "29 64.928 3.6 fcc"]
)
def test_funcfl_is_known_by_its_mass_or_as_an_isotope(load, element):
    eam = load(funcfl(element), ["Cu"])
    assert eam.pair(0, 0, 2.1) == pytest.approx(27.2 * 0.529 * 3.9**2 / 2.1)
    assert (eam.masses, eam.notices) == ((float(element.split()[1]),), ())
    for symbols in ["Ni"], ["Cu", "Ni"]:
        with pytest.raises(InputError, match="no Ni, only Cu"):
            load(funcfl(element), symbols)


def test_funcfl_of_no_known_element_is_taken_with_a_warning(load):
    (notice,) = load(funcfl("0 100.0"), ["Cu"]).notices
    assert notice.code == "potential-element-unknown"


def test_what_lammps_ignores_is_read_with_a_warning(load):
    whole = SETFL.replace(array(7 * (6 - R) ** 2), array(7 * (5 - R) ** 2))
    for text in whole + "1.5 2.5\n", whole.replace("UNITS: metal", "cohesion: 102 kcal/mol"):
        eam = load(text)
        assert [notice.code for notice in eam.notices] == ["potential-form"]
        assert eam.pair(0, 0, 2.1) * 2.1 == pytest.approx(7 * 2.9**2)


def test_a_species_needs_no_elements_name_and_the_first_of_two_namesakes_counts(load):
    assert load(SETFL.replace("Ni Al", "meta_X Al"), ["META_x"]).masses == (58.69,)
    assert load(SETFL.replace("Ni Al", "Ni Ni"), ["Ni"]).masses == (58.69,)


BAD = {
    "it is empty": "\n",
    "no Al, only Ni, Cu": SETFL.replace("Ni Al", "Ni Cu"),
    "line 4: expected the number of elements": SETFL.replace("2 Ni Al", "3 Ni Al"),
    "line 5: expected 'Nrho": SETFL.replace(" 5.0\n", "\n"),
    "line 5: .*above 0": SETFL.replace("12 0.5", "12 -0.5"),
    "line 5: the cutoff is 9": SETFL.replace(" 5.0\n", " 9.0\n"),
    "line 6: expected the atomic number and the mass of Ni": SETFL.replace("58.69", "-1"),
    "line 8: 'NaN' is not": SETFL.replace("9.0000000000E+00", "NaN", 1),
    "line 7: '2,5": SETFL.replace("2.5", "2,5", 1),
    "line 15: 'fcc' is not.*start on line 11": SETFL.replace("12 0.5", "17 0.5"),
    "line 1: its units are si": SETFL.replace("metal", "si"),
    "gzip data are cut off": gzip.compress(SETFL.encode())[:-20],
    "line 3: it is a pair table": "# LJ\nLJ\nN 2\n\n1 1 1 1\n2 2 0 0\n",
    "line 1: it is a web page": "<!DOCTYPE html>\n<html>\n",
    "line 39: 21 more values": SETFL + array(R),
}


@pytest.mark.parametrize("message", BAD)
def test_refusals(load, message):
    with pytest.raises(InputError, match=f"^EAM file .*file: .*{message}"):
        load(BAD[message])


@pytest.mark.parametrize(("text", "symbol"), [(SETFL, "Ni"), (FS, "Ni"), (funcfl(), "Cu")])
def test_no_cut_and_no_lost_or_doubled_line_goes_unnoticed(load, text, symbol):
    lines = text.splitlines(keepends=True)
    damaged = [text[:end] for end in range(0, len(text) - len(lines[-1]), 23)]
    for n in range(4, len(lines)):
        damaged += ["".join(lines[:n] + lines[n + 1 :]), "".join(lines[: n + 1] + lines[n:])]
    for broken in damaged:
        with pytest.raises(InputError, match=r"line \d|empty"):
            load(broken, [symbol])


def test_a_cut_inside_the_last_number(load):
    text = funcfl().replace(array((6 - R) ** 2), array(1e-4 * (6 - R) ** 2))
    for lost in range(2, 9):
        with pytest.raises(InputError, match="line 16: "):
            load(text[:-lost], ["Cu"])


@needs_lammps
@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("Ni.adp", "adp"),
        ("FeCr.cdeam", "cdeam"),
        ("PdHHe.eam.he", "eam/he"),
        ("library.meam", "MEAM"),
        ("Ti.meam.spline", "MEAM"),
        ("W_He_JW2013.table", "pair table"),
    ],
)
def test_other_formats_are_named(name, message):
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        load_eam(WHEEL / name, ["Ni"])


def test_scipy_is_not_imported():
    code = (
        "import sys; from cacmpi.physics.eam import load_eam; load_eam(None, ['Cu', 'Ni']);"
        "assert 'scipy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True, timeout=60)
