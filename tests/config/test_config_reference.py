"""docs/config.md and the examples say what the schema does."""

import re
from pathlib import Path

import pytest

from cacmpi.config import (
    config_notices,
    example_names,
    example_text,
    make_config,
    parse_config,
    with_overrides,
)
from cacmpi.config.problems import known_keys
from cacmpi.errors import InputError

PAGE = (Path(__file__).parents[2] / "docs/config.md").read_text(encoding="utf-8")


def documented():
    """Each row of the reference tables, by dotted key."""
    rows = {}
    for section in PAGE.partition("## Writing values")[0].split("\n## ")[1:]:
        title = section.partition("\n")[0]
        for line in re.findall(r"^\| `.*", section, re.M):
            name, *cells = (cell.strip() for cell in line.strip("|").split("|"))
            rows[("" if title == "Top level" else f"{title}.") + name.strip("`")] = cells
    return rows


ROWS = documented()
BARE = make_config({"material": {"mass": 60, "r0": 2.5, "D0": 0.5, "alpha": 1.2, "B": 2}})


def base_for(key):
    """A config in which `key` has its default."""
    if key.startswith("material."):
        return BARE
    if key.startswith("domain.void."):
        return make_config({"domain": {"void": {"radius": 1}}})
    return make_config({"shock": {}} if key.startswith("shock.") else {})


def complaint(key, value):
    try:
        with_overrides(base_for(key), [f"{key}={value}"])
    except InputError as error:
        return str(error)
    return ""


def test_every_key_has_a_row_or_a_section():
    sections = set(re.findall(r"^## ([a-z]+)$", PAGE, re.M))
    assert ROWS.keys() | sections == set(known_keys())


@pytest.mark.parametrize("key", [key for key, cells in ROWS.items() if cells[0]])
def test_default(key):
    base = base_for(key)
    assert with_overrides(base, [f"{key}={ROWS[key][0].strip('`')}"]) == base


@pytest.mark.parametrize("key", ROWS)
def test_values(key):
    values, refused = ROWS[key][1], complaint(key, "nonsense")
    if span := re.match(r"(above )?(\S+) to ([^\s,]+) ?([^,]*)", values):
        above, low, high, unit = span.groups()
        assert ("out of range" in complaint(key, f"{low} {unit}")) == bool(above)
        assert complaint(key, f"{high} {unit}") == ""
        for bound, sign in ((float(low), -1), (float(high), 1)):
            step = 1 if bound.is_integer() and abs(bound) < 100 else abs(bound) / 50
            assert re.search("out of range|whole number", complaint(key, bound + sign * step))
    elif choices := re.search(r"expected one of (.*), not", refused):
        assert values.replace("`", "") == choices[1]
    else:
        assert re.match("a strain|text|a path|a folder|a mapping|`true`", values)


@pytest.mark.parametrize(("name", "cell"), [("Cu", 2), ("Al", 3)])
def test_presets_are_the_papers_tables_as_the_page_gives_them(name, cell):
    constants = {
        key.removeprefix("material."): cells[cell].strip("`")
        for key, cells in ROWS.items()
        if key.startswith("material.") and cells[cell]
    }
    assert make_config({"material": constants}) == make_config({"material": name})


def test_the_pages_snippets_work(capsys):
    assert parse_config(re.search(r"```yaml\n(.*?)```", PAGE, re.S)[1]).time.duration == 200
    exec(re.search(r"```python\n(.*?)```", PAGE, re.S)[1], {})
    assert parse_config(capsys.readouterr().out).shock.strain == 0.06
    shocked = make_config({"shock": {}})
    for override in re.findall(r'^\| `--set "?(.*?)"?`', PAGE, re.M):
        assert with_overrides(shocked, [override]) != shocked


@pytest.mark.parametrize("name", example_names())
def test_example_is_valid_and_opens_with_physics_cost_and_command(name):
    text = example_text(name)
    config = parse_config(text)
    assert text.isascii()  # so that any shell can redirect it to a file
    assert config_notices(config) == []
    header = text.partition("\n\n")[0]
    assert "# Physics: " in header
    verb = re.search(rf"#   mpiexec -n \d+ python -m cacmpi (run|relax) {name}\.yaml", header)[1]
    cost = re.search(r"# Cost: .*atoms.* ([\d,]+) (load )?steps", header)
    steps = config.relax.steps if verb == "relax" else config.time.duration / config.time.step
    assert int(cost[1].replace(",", "")) == round(steps)


@pytest.mark.parametrize("name", ["conveyor", "coarsen-refine", "equilibration"])
def test_paper_examples_use_the_papers_options(name):
    config = parse_config(example_text(f"paper-{name}"))
    assert config.mesh.model_dump() == {
        "element_sites": 9,
        "quadrature": "paper",
        "mass": "lumped",
        "edges": "atoms",
        "ends": "semi-periodic",
        "thermal_stress": False,
    }
    if name != "equilibration":
        assert (config.shock.model, config.window.trigger) == ("hugoniot", "scheduled")
