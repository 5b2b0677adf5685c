"""What is wrong or ambiguous is refused with its line, its key and the fix."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cacmpi.config import load_config, make_config, parse_config, with_overrides
from cacmpi.config.rules.problems import known_keys
from cacmpi.errors import InputError

OWN = "material: {mass: 60, r0: 2.5, D0: 0.5, alpha: 1.2, B: 2}\n"
LJ = "potential: {style: lennard-jones}\n"


def refusal(function, *arguments):
    with pytest.raises(InputError) as caught:
        function(*arguments)
    return str(caught.value)


@pytest.mark.parametrize(
    ("text", "line", "key", "fix"),
    [
        ("seed: 1\ntemprature: 300", 2, "temprature", "did you mean temperature?"),
        ("mesh:\n  quadratur: exact", 2, "mesh.quadratur", "did you mean quadrature?"),
        ("mesh:\n  rows: 18", 2, "mesh.rows", "did you mean domain.rows?"),
        ("shock:\n  temperature: 5", 2, "shock.temperature", "temperature, at the top level"),
        ("shock:\nstrain: 0.05", 2, "strain", "shock.strain"),
        ("shock: {velocity: 0.2}", 1, "shock.velocity", "particle_velocity"),
        ("material: {base: Cu, d0: 1}", 1, "material.d0", "did you mean D0?"),
        ("time.step: 0.002", 1, "time.step", "under `time:`"),
        ("time: {xyz: 1}", 1, "time.xyz", "step, duration"),
        ("time: 40", 1, "time", "step, duration"),
        ("bonds: cutof", 1, "bonds", "did you mean cutoff?"),
        ("window: {method: no}", 1, "window.method", "none"),
        ("direction: 100", 1, "direction", "112, 110, chain"),
        ("material: Fe", 1, "material", "custom-material"),
        ("material: {mass: 60, r0: 2.5}", 1, "material", "D0, alpha, B"),
        (LJ + "material: {mass: 40}", 2, "material", "needs its r0, D0,"),
        (LJ + "material: {mass: 40, r0: 3.4, sigma: 3.4, D0: 1}", 2, "material", "keep one"),
        (LJ + "material: {mass: 40, r0: 3.4, epsilon: 2, D0: 1}", 2, "material", "keep one"),
        (LJ + "material: {mass: 40, r0: 3.8, epsilon: 119.8}", 2, "material", "epsilon: 119.8 eV"),
        ("material: {mass: 40, sigma: 3.4, epsilon: 0.01}", 1, "material.epsilon", "lennard-jones"),
        ("potential: {style: morse}\nmaterial: {r0: 3, D0: 1}", 2, "material", "mass, alpha, and"),
        ("potential: {style: table, file: t}\nmaterial: {}", 2, "material", "mass, r0, and"),
        ("thermostat: {damping: 0 ps}", 1, "thermostat.damping", "above 0"),
        ("thermostat: {damping: 2 nm}", 1, "thermostat.damping", "or a time"),
        ("domain:\n  void: {x: 1}", 2, "domain.void", "radius"),
        ("temperature: -1", 1, "temperature", "from 0 to 10000 K"),
        ("temperature: .nan", 1, "temperature", "finite"),
        ("temperature: inf", 1, "temperature", "finite"),
        ("temperature: 1e999", 1, "temperature", "finite"),
        ("temperature: yes", 1, "temperature", "number"),
        ("temperature:", 1, "temperature", "empty"),
        ("temperature: 20 °C", 1, "temperature", "use K"),
        ("temperature: 5%", 1, "temperature", "does not fit"),
        ("temperature: 10²", 1, "temperature", "decimal number"),
        ("cutoff: 1.4 Å", 1, "cutoff", "use r0"),
        ("time: {duration: 2 nm}", 1, "time.duration", "ps, fs, ns"),
        ("time: {duration: 1:30}", 1, "time.duration", "decimal number"),
        ("time: {duration: 2 500}", 1, "time.duration", "decimal number"),
        ("seed: 0x10", 1, "seed", "bare number"),
        ("domain: {rows: 18.5}", 1, "domain.rows", "whole number"),
        ("domain: {fine_columns: 2.000}", 1, "domain.fine_columns", "ambiguous"),
        ("mesh: {thermal_stress: 2}", 1, "mesh.thermal_stress", "true or false"),
        ("shock:\n  strain: 5", 2, "shock.strain", "write 0.05 or 5%"),
        ("shock:\n  strain: 60%", 2, "shock.strain", "limit is 50%"),
        (
            "shock:\n  particle_velocity: 250",
            2,
            "shock.particle_velocity",
            "bare number is in km/s",
        ),
        ("shock:\n  strain: 0,05", 2, "shock.strain", "comma"),
        ("\nshock: {strain: 0,05}", 2, "shock.strain", "comma in '0,05'"),
        ("time: {duration: 1,5 ns, step: 1 fs}", 1, "time.duration", "comma"),
        ("domain: {fine_columns: 2,500}", 1, "domain.fine_columns", "comma"),
        ("seed: 1\nbonds: fixed\nseed: 2", 3, "seed", "first on line 1"),
        ("time: {step: 1 fs}\ntime: {duration: 3}", 2, "time", "twice"),
        ("time:\n  step: 1 fs\n  'step': 2 fs", 3, "time.step", "twice"),
        ("time:\n\tstep: 0.001", 2, "step", "tab"),
        ("time:\n  step: 0.001\n\tduration: 3", 3, "duration", "tab"),
        ("seed: 1\ntime: {step: 0.001\nbonds: fixed", 2, "time", "close brackets"),
        ("seed: 1\ntemperature:300\nbonds: fixed", 2, "temperature", "space after the colon"),
        ("seed: !!int 1", 1, "seed", "tags"),
        (
            "shock:\n  strain: 0.05\n  particle_velocity: 0.2",
            3,
            "shock.particle_velocity",
            "one of",
        ),
        ("shock: {strain: 0}", 1, "shock.strain", "leave out"),
        ("shock: {strain: }", 1, "shock", "particle_velocity"),
        ("shock: {}\nmesh: {ends: periodic}", 2, "mesh.ends", "driven"),
        ("shock: {}\nthermostat: {region: all}", 2, "thermostat.region", "bands"),
        (
            "shock: {}\nthermostat: {start_temperature: 1}",
            2,
            "thermostat.start_temperature",
            "rest",
        ),
        ("seed: 1\nthermostat: {start_temperature: 300}", 2, "thermostat.start_temperature", "295"),
        ("shock: {}\ndomain: {strain: 1%}", 2, "domain.strain", "shock.strain"),
        ("potential: {style: table}", 1, "potential.style", "potential.file"),
        ("potential: {file: cu.table}", 1, "potential.file", "style: table"),
        (OWN + "shock: {model: hugoniot}", 2, "shock.model", "C0, S"),
        (OWN + "shock: {model: eulerian}", 2, "shock.model", "C11, C111, C1111"),
        ("direction: chain\ndomain: {void: {radius: 5}}", 2, "domain.void", "112 or 110"),
        ("time: {duration: 0.1 fs}", 1, "time.duration", "time.step"),
    ],
)
def test_message_has_line_key_and_fix(text, line, key, fix):
    message = refusal(parse_config, text)
    assert message.startswith(f"config, line {line}: {key}: ")
    assert fix in message
    assert "\n" not in message


@pytest.mark.parametrize("value", [True, float("nan"), float("inf"), None, [1], b"1"])
@pytest.mark.parametrize("key", ["seed", "temperature"])
def test_python_values_that_are_no_numbers(key, value):
    assert refusal(make_config, {key: value}).startswith(f"{key}: expected a finite number")


def test_several_faults_are_reported_at_once():
    lines = refusal(parse_config, "seed: x\nbonds: y").splitlines()
    assert [line.split(": ")[1] for line in lines] == ["seed", "bonds"]


def test_a_tag_constructs_nothing(tmp_path):
    text = f"seed: !!python/object/apply:os.mkdir ['{tmp_path / 'made'}']"
    assert "tags are not allowed" in refusal(parse_config, text)
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"# only a comment\n", "is empty"),
        (b"- 1\n- 2\n", "`key: value` lines"),
        (b"seed = 1\n", "`key: value` lines"),
        (b"seed: 1\n---\nseed: 2\n", "second YAML document"),
        (b"\x89HDF\r\n\x1a\n\0\0\0", "not a text file"),
        (b"seed: 1\nbonds: \x07", "line 2: remove the control character"),
        ("start_from: Größe".encode("latin-1"), "save the file as UTF-8"),
        (b"#" * (256 * 1024 + 1), "256 KiB"),
        (b"seed: " + b"[" * 5000, "8 levels"),
        (b"seed: [" + b"1," * 3000 + b"]", "2000 keys and values"),
        (b"a: &a [x, x]\nb: &b [*a, *a]\nc: [*b, *b]", "line 2: b: an alias"),
        (b"a: &a [*a]", "an alias"),
        (rb'start_from: "C:\Users\me"', "line 1: start_from: a backslash"),
        (rb'start_from: "\UFFFFFFFF"', "single quotes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_that_are_no_config(content, cause, tmp_path):
    (tmp_path / "c.yaml").write_bytes(content)
    message = refusal(load_config, tmp_path / "c.yaml")
    assert message.startswith(str(tmp_path / "c.yaml"))
    assert cause in message


def test_missing_file_and_folder(tmp_path):
    assert "does not exist" in refusal(load_config, tmp_path / "c.yaml")
    assert "is a folder" in refusal(load_config, tmp_path)


@pytest.mark.parametrize(
    ("override", "fix"),
    [
        ("time.duration", "key=value"),
        ("time.duration=", "key=value"),
        ("time..step=1", "key=value"),
        ("time.durration=5", "did you mean duration?"),
        ("tme.duration=5", "did you mean time?"),
        ("seed.x=1", "not a section"),
        ("shock.strain=5", "write 0.05 or 5%"),
        ("time.step=0,002", "comma"),
        ("shock={strain: 0.05, particle_velocity: 0.2}", "keep one"),
    ],
)
def test_bad_override_is_quoted(override, fix):
    message = refusal(with_overrides, make_config({}), [override])
    assert message.startswith(f"--set {override!r}: ")
    assert fix in message


KEYS = list(known_keys())
PIECES = st.sampled_from(
    [*{key.rpartition(".")[2]: 0 for key in KEYS}, *"{}[],:-?&*!|>'\"#%\t\n\\", ": ", "\n  "]
    + ["0.05", "1e3", "ns", "nm", "Cu", "Ni", "50", "none", "auto", "~", "---", "\\U", "\\x"]
)
SOUP = st.lists(PIECES | st.text(max_size=2), max_size=12).map("".join)


@settings(derandomize=True, max_examples=400, deadline=None, database=None)
@given(key=st.sampled_from(KEYS), text=SOUP, lattice=st.sampled_from(["triangular", "fcc"]))
def test_any_text_gives_a_config_or_an_input_error(key, text, lattice):
    for attempt in (
        lambda: parse_config(f"lattice: {lattice}\n{key.partition('.')[0]}: {text}"),
        lambda: with_overrides(make_config({"lattice": lattice}), [f"{key}={text}"]),
    ):
        with suppress(InputError):
            assert sum(attempt().species.values()) == pytest.approx(1)
