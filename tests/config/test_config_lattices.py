"""Each lattice has its own keys and defaults, and a dump or an override keeps their meaning."""

from itertools import product

import pytest
from ase.data import atomic_names, chemical_symbols

from cacmpi.config import (
    Length,
    config_notices,
    dump_config,
    flatten,
    in_columns,
    load_config,
    make_config,
    parse_config,
    with_overrides,
)
from cacmpi.errors import InputError

FCC = "lattice: fcc\n"
PISTON = "shock: {model: piston, particle_velocity: 1.5}\n"

# The dump of `shock: {}` by the first release, whose runs store it as config.yaml.
FORMAT_1 = """\
material: {name: Cu, mass: 63.55, r0: 2.5471, D0: 0.5869, alpha: 1.1857, B: 2.265, density: 8.96,
  C0: 3.94, S: 1.49, gamma1: 1.97, gamma11: null, C11: 166.0, C111: 722.0, C1111: 2000.0}
potential: {style: modified-morse, file: null, keyword: null}
direction: '112'
temperature: 295.0
seed: 1
bonds: fixed
cutoff: 1.366
skin: 0.15
start_from: null
shock: {model: lattice, strain: 0.05, particle_velocity: null}
domain: {fine_columns: 2500, left_columns: 250, right_columns: 250, rows: 36, strain: 0.0,
  void: null}
mesh: {element_sites: 9, quadrature: energy, mass: lumped, edges: auto, ends: driven,
  thermal_stress: true}
thermostat: {band_columns: 20, damping: auto, region: bands}
window: {method: conveyor, trigger: tracked}
time: {step: 0.001, duration: 2000.0}
output: {profile_every: 1.0, snapshot_every: 0.0, checkpoint_every: 100.0}
relax: {strain: 0.0, steps: 1, perturbation: 0.0, tolerance: 1.0e-08, max_iterations: 20000}
"""


def test_the_sheet_means_what_it_did_in_format_1():
    config = make_config({"shock": {}, "skin": 0.15})  # it changes no result
    assert parse_config(FORMAT_1) == config
    assert (config.lattice, config.species, config.domain.width) == ("triangular", {"Cu": 1}, None)
    void = make_config({"domain": {"void": {"radius": 5}}}).domain.model_dump()["void"]
    assert void == {"radius": 5, "x": 0, "y": 0}  # as relaxed states record it


def test_a_metal_as_people_write_it():
    config = parse_config(
        "lattice: BCC\nmaterial: tantalum\ndirection: [0, 0, 1]\npotential: {file: /Ta.eam.alloy}\n"
        "domain: {fine_columns: 0.1 um, left_columns: 30, right_columns: 0 nm, width: [36, 2 nm],\n"
        "  lattice_constant: 330.3 pm, void: {radius: 1 nm, z: 2}}"
    )
    domain = config.domain
    assert (config.species, config.direction, config.potential.style) == ({"Ta": 1}, "100", "eam")
    assert (domain.fine_columns, domain.left_columns, domain.right_columns) == (Length(1000), 30, 0)
    assert (domain.width, domain.lattice_constant, domain.void.z) == ((36, 20), 3.303, 2)
    assert config.material.model_dump(exclude_none=True) == {"name": "Ta"}
    assert config.time.model_fields_set == set()  # studies ask which keys a file gave


def test_every_element_by_symbol_and_by_name():
    for symbol, name in zip(chemical_symbols[1:104], atomic_names[1:104], strict=True):
        for typed in symbol.upper(), name:
            assert make_config({"lattice": "fcc", "material": typed}).material.name == symbol


def test_eam_keeps_only_the_literature_constants_of_a_preset():
    plain, heavy = (
        parse_config(FCC + text).material for text in ("", "material: {name: cu, mass: 65}")
    )
    assert (plain.mass, plain.r0, plain.D0, plain.C0, plain.C11) == (None, None, None, 3.94, 166)
    assert heavy == plain.model_copy(update={"mass": 65})
    assert parse_config(FCC + "potential: {style: morse}").material == make_config({}).material


@pytest.mark.parametrize(
    ("value", "count"), [(7, 7), (0, 0), (Length(600), 332), (Length(2.8), 2), (Length(0.01), 1)]
)
def test_a_length_becomes_the_nearest_count_of_columns(value, count):
    assert in_columns(value, 1.8075) == count


TEXTS = [
    "seed: 1",
    "material: Al\ndomain: {fine_columns: 33.3333 nm, void: {radius: 4}}",
    "bonds: cutoff\n" + PISTON,
    "material: {mass: 40, epsilon: 119.8 K, sigma: 3.405}\npotential: {style: lennard-jones}",
    FCC,
    FCC + PISTON,
    FCC + "shock: {model: hugoniot}\nmaterial: {name: Cu, mass: 65, gamma11: 1, C11: none}",
    FCC + "material: {base: Al, name: soft, D0: 0.2}\npotential: {style: morse}\ncutoff: 3",
    FCC + "material: {name: Ar, mass: 40, r0: 3.8, D0: 0.01}\npotential: {style: lennard-jones}",
    FCC + "composition: Al0.3CoCrFeNi\nmaterial: {C0: 4.5}",
    "lattice: bcc\nmaterial: No\ndomain: {width: [2 nm, 31], void: {radius: 4, z: 1}}",
]


@pytest.mark.parametrize("text", TEXTS)
def test_a_dump_loads_again(text):
    config = parse_config(text)
    assert dump_config(config).isascii()
    assert parse_config(dump_config(config)) == make_config(config.model_dump()) == config
    assert with_overrides(config, []) == config


@pytest.mark.parametrize("text", [FCC, FCC + PISTON])
def test_a_dump_with_resolved_sizes_loads_again(text):
    config = parse_config(text)
    sizes = {"fine_columns": 332, "width": (25.305, 25.305), "lattice_constant": 3.6317}
    resolved = {
        "domain": config.domain.model_copy(update=sizes),
        "mesh": config.mesh.model_copy(update={"element_sites": 7}),
        "time": config.time.model_copy(update={"step": 0.002}),
    }
    config = config.model_copy(update=resolved)
    assert parse_config(dump_config(config)) == with_overrides(config, []) == config
    flat = flatten(config)
    assert (flat["domain.fine_columns"], flat["thermostat.band_columns"]) == (332, "3 nm")
    assert not {"domain.rows", "cutoff", "material.r0"} & flat.keys()


# Whole configs, written as the overrides that lead to them from any other.
STATES = [
    "lattice=triangular material=Al potential.style=modified-morse shock=none",
    "lattice=fcc material=Cu potential.style=eam shock=none shock.strain=0.03",
    "lattice=fcc material=Al potential.style=morse shock.model=lattice shock.strain=0.04",
    "lattice=bcc material=Ta potential.style=eam shock.particle_velocity=2 shock.model=piston",
    "lattice=fcc composition=CoCuFeNi potential.style=eam shock=none",
    "lattice=fcc composition={Ni:100} potential.style=eam shock=none",
]


def test_overrides_give_the_same_config_from_any_start():
    configs = {state: with_overrides(make_config({}), state.split()) for state in STATES}
    for start, state in product(configs.values(), STATES):
        assert with_overrides(start, state.split()) == configs[state]


@pytest.mark.parametrize(
    ("before", "overrides", "after"),
    [
        ("seed: 2", "lattice=bcc", "seed: 2\nlattice: bcc"),
        ("material: Al\ntemperature: 10", "lattice=fcc", FCC + "material: Al\ntemperature: 10"),
        (FCC, "material=Ni", FCC + "material: Ni"),
        (FCC + "material: Cu", "material.name=Ni", FCC + "material: Ni"),
        (FCC + "material: Cu", "material.mass=65", FCC + "material: {name: Cu, mass: 65}"),
        (
            FCC + "material: {name: Cu, mass: 65}",
            "material.name=Ni",
            FCC + "material: {name: Ni, mass: 65}",
        ),
        (FCC, "potential.style=eam/alloy direction=[1,-1,1]", FCC + "direction: 111"),
        (FCC, "composition=CuNi material.S=none", FCC + "material: none\ncomposition: CuNi"),
        (FCC, "potential.style=morse", FCC + "potential: {style: morse}"),
        (FCC + "material: Al", "composition=CuNi", FCC + "composition: Cu50Ni50"),
        (FCC + "composition: {Cu: 0.5, Ni: 0.5}", "composition={Al:1,Cu:0}", FCC + "material: Al"),
        (
            FCC + "composition: {Cu: 0.5, Ni: 0.5}",
            "composition.Cu=70% composition.Ni=30%",
            FCC + "composition: Cu70Ni30",
        ),
        (FCC + "composition: CuNi", "material.S=2", FCC + "composition: CuNi\nmaterial: {S: 2}"),
        (FCC + "shock: {}", "shock.model=piston shock.particle_velocity=1.5", FCC + PISTON),
        (
            "direction: 112\ndomain: {rows: 18}",
            "lattice=fcc domain.rows=default direction=default",
            FCC,
        ),
    ],
)
def test_an_override_is_the_same_as_editing_the_file(before, overrides, after, tmp_path):
    (tmp_path / "c.yaml").write_text(before)
    assert load_config(tmp_path / "c.yaml", overrides.split()) == parse_config(after)
    assert with_overrides(parse_config(before), overrides.split()) == parse_config(after)


@pytest.mark.parametrize("lattice", [FCC, "bonds: cutoff\n"])
def test_a_piston_has_no_elements_unless_they_are_asked_for(lattice):
    config = parse_config(lattice + PISTON)
    assert (config.domain.left_columns, config.domain.right_columns) == (0, 0)
    assert (config.time.step, config.shock.strain) == ("auto", None)
    assert with_overrides(config, ["domain.left_columns=20 nm"]).domain.left_columns == Length(200)


def test_the_papers_elastic_limits_are_for_its_sheet():
    assert config_notices(parse_config(FCC + "shock: {strain: 12%}")) == []


@pytest.mark.parametrize(
    ("first", "second", "key", "fix"),
    [
        (FCC, "domain: {rows: 36}", "domain.rows", "domain.width"),
        (FCC, "bonds: fixed", "bonds", "use cutoff"),
        (FCC, "direction: chain", "direction", "lattice: triangular"),
        (FCC, "mesh: {quadrature: paper}", "mesh.quadrature", "use energy"),
        (FCC, "mesh: {edges: atoms}", "mesh.edges", "auto, wrap"),
        (FCC, "mesh: {mass: consistent}", "mesh.mass", "use lumped"),
        (FCC, "mesh: {ends: semi-periodic}", "mesh.ends", "driven, periodic"),
        (FCC, "cutoff: 1.9", "cutoff", "EAM"),
        (FCC, "potential: {keyword: Cu}", "potential.keyword", "table"),
        (FCC, "material: Cuu", "material", "element"),
        (FCC, "material: CuNi", "material", "composition"),
        (FCC, "material: {name: nickle}", "material.name", "did you mean nickel?"),
        (FCC, "material: {mass: 65}", "material", "name: Cu"),
        (FCC, "material: {base: Cu, D0: 0.6}", "material", "no use for D0"),
        (FCC, "domain: {width: 3.6}", "domain.width", "bare number is in Å"),
        (FCC, "domain: {width: [20, 20, 20]}", "domain.width", "y and z"),
        (FCC, "domain: {fine_columns: 60.5}", "domain.fine_columns", "needs its unit"),
        (FCC, "domain: {fine_columns: 60 ps}", "domain.fine_columns", "nm"),
        (FCC, "domain: {left_columns: -1 nm}", "domain.left_columns", "out of range"),
        (FCC, "shock: {model: piston}", "shock.model", "particle_velocity"),
        (FCC, "shock: {model: piston, strain: 0.2}", "shock.model", "particle_velocity"),
        (FCC + "material: Ni\n", "shock: {model: hugoniot}", "shock.model", "C0"),
        (FCC + "potential: {style: morse}\n", "material: Ni", "material", "style: eam"),
        (FCC + "potential: {style: morse}\n", "composition: CuNi", "composition", "style: eam"),
        (FCC + "material: Cu\n", "composition: CuNi", "composition", "keep one"),
        (FCC + "material: Cu\n", "composition: Ni", "composition", "keep one"),
        (FCC + "composition: CuNi\n", "material: {mass: 60}", "material.mass", "potential"),
        (FCC + PISTON, "window: {method: coarsen-refine}", "window.method", "conveyor"),
        (FCC + PISTON, "window: {trigger: scheduled}", "window.trigger", "tracked"),
        (
            FCC + PISTON,
            "domain: {fine_columns: 0, left_columns: 9}",
            "domain.fine_columns",
            "atoms",
        ),
        ("", PISTON, "shock.model", "bonds: cutoff"),
        ("direction: chain\nbonds: cutoff\n", PISTON, "shock.model", "chain"),
        ("", "domain: {width: 3 nm}", "domain.width", "lattice: fcc"),
        ("", "domain: {lattice_constant: 3.6}", "domain.lattice_constant", "lattice: fcc"),
        ("", "domain: {void: {radius: 5, z: 0}}", "domain.void.z", "lattice: fcc"),
        ("", "composition: Cu", "composition", "lattice: fcc"),
        ("", "potential: {style: eam}", "potential.style", "lattice: fcc"),
        ("", "material: Ni", "material", "lattice: fcc"),
        ("", "direction: 111", "direction", "lattice: fcc"),
        ("", "mesh: {element_sites: auto}", "mesh.element_sites", "give a number"),
        ("", "time: {step: auto}", "time.step", "piston"),
        ("", "cutoff: 1.9", "cutoff", "at most 1.7"),
    ],
)
def test_what_has_no_meaning_is_refused_by_name(first, second, key, fix):
    with pytest.raises(InputError) as caught:
        parse_config(first + second)
    (message,) = str(caught.value).splitlines()
    assert message.startswith(f"config, line {len(first.splitlines()) + 1}: {key}: ")
    assert fix in message
