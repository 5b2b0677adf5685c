"""The `cacmpi` commands of the README and the tutorial, in order, in one process, made small."""

import re
import shlex
import signal
from importlib.util import find_spec
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from small_studies import sets

from cacmpi.cli import main
from cacmpi.cli.parser import build_parser
from cacmpi.config import Config, load_config, with_overrides
from cacmpi.studies.sizes import on_metals

ROOT = Path(__file__).resolve().parents[2]
_HERE_DOCUMENT = re.compile(r"^cat > (\S+) <<'EOF'\n(.*?)^EOF\n", re.M | re.S)
_SHOCK = ["domain.fine_columns=198", "domain.rows=9", "time.step=0.002", "time.duration=8"]
_METAL = ["domain.fine_columns=22 nm", "domain.width=1.5 nm", "time.duration=4"]
# By lattice and by command: the options and the settings that make it small.
_SMALL = {
    "triangular": {
        "run": ([], [*_SHOCK, "output.profile_every=0.4", "output.snapshot_every=8"]),
        "hugoniot": (
            ["--directions", "112", "--strains", "6%,8%"],
            [*_SHOCK, "output.profile_every=0.4"],
        ),
        "structure": (["--directions", "112"], _SHOCK),
        "equilibration": (["--temperatures", "300"], ["time.duration=1.5"]),
        "stress-strain": (["--strains", "8%"], ["domain.rows=9", "time.duration=1.5"]),
        "efficiency": (
            ["--columns", "990", "--element-sites", "9", "--shares", "1"],
            ["time.duration=0.01"],
        ),
        "scaling": ([], ["time.duration=0.01"]),
    },
    **on_metals(
        {
            "run": ([], [*_METAL, "output.profile_every=0.1", "output.snapshot_every=4"]),
            "hugoniot": (["--directions", "100", "--strains", "6%"], _METAL),
            "equilibration": (["--temperatures", "300"], ["time.duration=1.5"]),
            "stress-strain": (["--strains", "8%"], ["time.duration=1.5"]),
            "scaling": (["--repeats", "1"], [*_METAL, "time.duration=0.02"]),
        }
    ),
}


def commands(block):
    """(arguments of cacmpi, file that takes its output) for each command in a shell block."""
    for line in block.replace("\\\n", " ").splitlines():
        lexer = shlex.shlex(line, posix=True, punctuation_chars=True)
        lexer.whitespace_split = True
        for command in "\0".join(lexer).replace("\0;\0", "\0&&\0").split("\0&&\0"):
            words = command.split("\0")
            if words[0].endswith(("mpiexec", "srun", "python", "cacmpi")):
                start = next((i for i, w in enumerate(words) if Path(w).name == "cacmpi"), None)
                if start is not None:
                    words = words[start + 1 :]
                    yield (words[:-2], words[-1]) if ">" in words else (words, None)


def small(words):
    """Later options win, so the documented ones are all still parsed."""
    if words[0] not in ("run", "study"):
        return words
    given = build_parser(with_studies=True).parse_args(words)
    chosen = [item for item in given.overrides if item.startswith("lattice=")]
    lattice = with_overrides(
        load_config(given.config) if given.config else Config(), chosen
    ).lattice
    options, settings = _SMALL[lattice][getattr(given, "name", "run")]
    if given.config and load_config(given.config).target:
        settings = ["target.thickness=5 nm", "shock.thickness=2.5 nm", *_METAL[1:]]
    if "--velocities" in words:
        options = [*options[:2], "--velocities", "1"]
    options = [*options, "--groups", "1"] if "--groups" in words else options
    return [*words, *options, *sets(*settings)]


def skip_print_quality(figure, target, *, save=Figure.savefig, **options):
    """PNG and PDF files take most of the time, and other tests write them."""
    if isinstance(target, Path):
        target.touch()
    else:  # a frame of an animation
        save(figure, target, **options)


def test_commands_are_found_however_they_are_started():
    block = "pip install cacmpi && .venv/bin/cacmpi init > a.yaml  # note\n"
    block += "mpiexec -n 2 python -m cacmpi \\\n  run a.yaml\npython -m pytest\n"
    assert list(commands(block)) == [(["init"], "a.yaml"), (["run", "a.yaml"], None)]


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_the_commands_of_a_page_work(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda number, handler: None)
    monkeypatch.setattr(Figure, "savefig", skip_print_quality)
    text, verbs = (ROOT / page).read_text(encoding="utf-8"), set()
    for block in re.findall(r"^```(?:sh|bash)\n(.*?)^```", text, re.M | re.S):
        for name, content in _HERE_DOCUMENT.findall(block):
            Path(name).write_text(content, encoding="utf-8")
        for words, output in commands(_HERE_DOCUMENT.sub("", block)):
            if words[0] == "relax" and find_spec("petsc4py") is None:
                continue
            status, said = main(small(words)), capsys.readouterr()
            assert status == 0, f"{shlex.join(words)}\n{said.out}{said.err}"
            if output:
                Path(output).write_text(said.out, encoding="utf-8")
            verbs.add(words[0])
    assert {"run", "analyze"} <= verbs
    for picture in re.findall(r"!\[[^]]*\]\(([^):]+)\)", text):
        assert (ROOT / page).parent.joinpath(picture).is_file()
