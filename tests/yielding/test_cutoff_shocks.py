"""Shocks with cutoff bonds: the elastic range, the same bits everywhere, and lost defects."""

import json

import launch
import pytest
from yield_cases import AT_REST, ELEMENTS, SHOCK, WINDOWS, assert_same_run, run, series, vary

import cacmpi
from cacmpi.config import dump_config
from cacmpi.io.formats.outcome import read_outcome

STRONG = "shock.strain=0.15"
YIELDING = {
    **{name: vary(SHOCK, STRONG, keys) for name, keys in WINDOWS.items()},
    "periodic": vary(
        AT_REST,
        ELEMENTS,
        "domain.strain=0.18 time.duration=3 output.snapshot_every=3 output.checkpoint_every=1",
    ),
}
# Runs each config on three ranks, resumes it on two, and leaves the rest to one.
ON_RANKS = """
import json, sys
import cacmpi
from cacmpi.config import parse_config, with_overrides
from cacmpi.parallel.world import get_world
world = get_world()
pair = world.split(world.rank // 2)
for folder, text in json.loads(sys.argv[1]).items():
    cacmpi.run(with_overrides(parse_config(text), ["time.duration=1.5"]), folder, quiet=True)
    if pair.size == 2:
        cacmpi.resume(folder, ["time.duration=2.5"], world=pair, quiet=True)
"""


def codes(folder):
    return [notice.code for notice in read_outcome(folder).notices]


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("alone")
    return {name: run(folder / name, config) for name, config in YIELDING.items()}


def test_a_yielded_run_is_the_same_on_3_2_and_1_ranks_across_resumes(alone, tmp_path):
    configs = {str(tmp_path / name): dump_config(config) for name, config in YIELDING.items()}
    job = launch.run_ranks(3, "-c", ON_RANKS, json.dumps(configs))
    assert job.returncode == 0, job.stderr
    for name, folder in alone.items():
        cacmpi.resume(tmp_path / name, ["time.duration=3"], quiet=True)
        assert series(folder)["defects"][:6].any()
        assert_same_run(tmp_path / name, folder)


@pytest.mark.parametrize(
    ("name", "skin"), [("conveyor", 0.8), ("coarsen-refine", 0.08), ("periodic", 0.02)]
)
def test_the_skin_changes_no_bit(alone, tmp_path, name, skin):
    assert_same_run(run(tmp_path, YIELDING[name], f"skin={skin}"), alone[name])


@pytest.mark.parametrize("window", WINDOWS)
def test_a_window_that_coarsens_defects_says_so(alone, window):
    folder = alone[window]
    assert codes(folder).count("defects-lost") == 1
    result = cacmpi.analyze(folder, plots=False)
    assert result["defects_lost"] == series(folder)["defects_lost"][-1] > 0
    assert "defects-lost" in result["warning_codes"]


@pytest.mark.parametrize("window", WINDOWS)
def test_bonds_that_vibration_breaks_for_a_moment_raise_no_warning(tmp_path, window):
    cacmpi.run(
        vary(
            SHOCK,
            WINDOWS[window],
            "material=Al temperature=500 cutoff=1.2 time.step=0.001 time.duration=2.5",
        ),
        tmp_path,
    )
    frames = series(tmp_path)
    assert frames["defects"].any() and frames["moves"][-1] > 10
    assert not frames["defects_lost"].any() and "defects-lost" not in codes(tmp_path)


@pytest.mark.parametrize("window", WINDOWS)
def test_an_elastic_front_has_the_speed_of_fixed_bonds(tmp_path, window):
    keys = f"{WINDOWS[window]} time.duration=4 temperature=0 shock.strain=0.07"  # no noise
    fixed, cut = (
        cacmpi.analyze(run(tmp_path / bonds, SHOCK, keys, f"bonds={bonds}"), plots=False)
        for bonds in ("fixed", "cutoff")
    )
    assert cut["shock_speed"] == pytest.approx(fixed["shock_speed"], rel=0.005)
    assert cut["defects"] == cut["defects_lost"] == 0
