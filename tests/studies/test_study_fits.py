"""Each study's report, on made-up measurements whose answers are known."""

import numpy as np
import pytest

from cacmpi.config import make_config
from cacmpi.studies import scaling, structure
from cacmpi.studies.efficiency import study as efficiency
from cacmpi.studies.hugoniot import study as hugoniot
from cacmpi.studies.hugoniot.fits import fit_strains
from cacmpi.studies.hugoniot.models import predictions
from cacmpi.studies.model import Case, Measured
from cacmpi.studies.runner.request import Request
from cacmpi.studies.stress_strain import study as stress_strain
from cacmpi.studies.timings import PARTS

CU = make_config({"shock": {"strain": 0.05}})


def shock_point(strain, velocity, speed, velocity_error=0.002, speed_error=0.005):
    return {
        "applied_strain": strain,
        "particle_velocity": velocity,
        "particle_velocity_error": velocity_error,
        "shock_speed": speed,
        "shock_speed_error": speed_error,
    }


def test_the_errors_of_c0_and_s_match_their_scatter():
    random, fits = np.random.default_rng(1), []
    for _ in range(200):  # below 2% strain, so that no time goes to the lattice model
        points = [
            shock_point(
                v / 100, random.normal(v, 0.004), random.normal(4.3 + 1.8 * v, 0.005), 0.004
            )
            for v in np.linspace(0.05, 0.45, 9)
        ]
        fits.append(fit_strains(CU, points, []))
    for key, truth in ("C0", 4.3), ("S", 1.8):
        pulls = np.array([(fit[key] - truth) / fit[f"{key}_error"] for fit in fits])
        assert abs(pulls.mean()) < 0.25 and 0.8 < pulls.std() < 1.1


def test_a_fit_two_percent_above_the_lattice_model_is_reported_so():
    points = [
        shock_point(state.strain, state.particle_velocity, 1.02 * state.shock_speed)
        for state in predictions(CU, [0.02, 0.05, 0.08])["lattice"]
    ]
    assert fit_strains(CU, points, [])["lattice_departure"] == pytest.approx(0.02, abs=0.002)
    assert fit_strains(CU, points[:1] * 3, []) is None


def test_seed_scatter_is_held_against_the_reported_error():
    labels = {"material": "Cu", "direction": "112", "applied_strain": 0.05}
    blank = {key + end: 0.01 for key in hugoniot.MEASURED for end in ("", "_error")}
    done = [
        Measured(Case("", CU, labels), blank | {"shock_speed": speed})
        for speed in (4.7, 4.73, 4.76)
    ]
    (row,) = hugoniot.report(done).tables["seeds"]
    assert (row["shock_speed"], row["scatter_over_error"]) == pytest.approx((4.73, 3))


@pytest.mark.parametrize("exponent", [0, 1 / 3, 1])
def test_growth_exponent_skips_the_forming_front_and_gaps(exponent):
    blocks = [
        {"time": time, "front_width": 3 * time**exponent, "front_roughness": 1 + 0.01 * time}
        for time in np.arange(5.0, 100, 10)
    ]
    blocks[0]["front_width"], blocks[4]["front_width"] = 0.1, np.nan
    found = structure.growth(blocks)
    assert found["width_exponent"] == pytest.approx(exponent, abs=1e-9)
    assert found["roughness_rate"] == pytest.approx(0.01)
    assert structure.growth(blocks[:3])["width_exponent"] is None


# Strain: the cold stress and that of the warm, perfect lattice, GPa; Cu at 450 K, as in LAMMPS.
PERFECT = {0.05: (10.0, 12.4), 0.10: (24.0, 26.5), 0.12: (31.0, 33.6), 0.14: (38.9, 41.6)}


def compressed(strain, final, start=None):
    labels = {"material": "Cu", "direction": "112", "model": "atoms", "applied_strain": strain}
    cold, warm = PERFECT[strain]
    values = {"stress_xx": final, "stress_xx_error": 0.0, "final_stress": final}
    values |= {"start_stress": start or warm, "cold_stress": cold, "least_drop": 1.7}
    return Measured(Case("", CU, labels), values)


@pytest.mark.parametrize(
    ("stresses", "bounds"),
    [
        ([12.4, 26.5, 33.6, 41.6], (0.14, None)),  # LAMMPS, fixed bonds
        ([12.4, 26.5, 33.6, 33.8], (0.12, 0.14)),  # and with a cutoff: still rising, yet yielded
        ([12.4, 25.1, 33.6, 41.6], (0.14, None)),  # 5.3% low, but by less than 1% strain's worth
        ([12.4, 26.5, 32.4, 38.6], (0.12, 0.14)),  # a small drop does not hide the next
        ([5.0, 6.0, 7.0, 8.0], (None, 0.05)),
    ],
)
def test_yield_is_bracketed_and_no_verdict_depends_on_the_other_strains(stresses, bounds):
    done = [compressed(*pair) for pair in zip(PERFECT, stresses, strict=True)]
    tables = stress_strain.report(done).tables
    (row,) = tables["yield"]
    assert (row["last_elastic_strain"], row["first_yielded_strain"]) == bounds
    assert [stress_strain.report([one]).tables["points"][0] for one in done] == tables["points"]


def test_a_lattice_that_yields_as_it_is_warmed_has_yielded():
    assert stress_strain.report([compressed(0.14, 33.8, 34.0)]).tables["points"][0]["yielded"]


@pytest.mark.parametrize(("share", "yielded"), [(0.003, False), (0.3, True)])
def test_stacking_faults_are_yield_even_if_the_stress_holds(share, yielded):
    item = compressed(0.14, 41.6)
    item.values["final_share_hcp"] = share
    assert stress_strain.report([item]).tables["points"][0]["yielded"] == yielded


def timed(case, seconds, ranks=1):
    seconds *= {1: 0.99, 2: 1.01}[case.labels["repeat"]]
    parts = {f"{part}_time": seconds / len(PARTS) for part in PARTS}
    return Measured(case, {"ranks": ranks, "host": "h", "step_time": seconds, **parts})


def test_time_saved_is_that_of_a_known_cost_per_site():
    sweeps = {"materials": ["Cu"], "element_sites": [9, 33], "columns": [], "shares": []}
    cases = efficiency.cases(Request(sweeps=sweeps | {"repeats": [2]}))
    done = []
    for case in cases:
        domain = case.config.domain
        coarse = domain.left_columns + domain.right_columns
        assert domain.fine_columns + coarse == case.labels["columns"]
        done.append(timed(case, domain.fine_columns + coarse / case.config.mesh.element_sites))
    tables = efficiency.report(done).tables
    by_size = [row for row in tables["points"] if row["sweep"] == "size"]
    assert max(row["sites"] for row in by_size) == 980_100
    for row in by_size:
        assert row["saved"] == pytest.approx(0.9 * (1 - 1 / row["element_sites"]))
        assert row["saved_error"] == pytest.approx((1 - row["saved"]) * 0.01 * 2**0.5)
    assert [fit["slope"] for fit in tables["fits"]] == pytest.approx([8 / 9, 32 / 33])

    # Timings on unlike rank counts are no comparison.
    mixed = [timed(case, 1.0, 2 if case.labels["element_sites"] else 1) for case in cases]
    assert efficiency.report(mixed).tables["points"] == []


@pytest.mark.parametrize(("kind", "speed_ups"), [("strong", [1, 2]), ("weak", [1, 8])])
def test_scaling_counts_from_the_fewest_ranks(kind, speed_ups):
    request = Request(sweeps={"materials": ["Cu"], "repeats": [2]}, ranks=[2, 8])
    done = [timed(case, case.ranks**-0.5, case.ranks) for case in scaling.cases(kind, request)]
    points = scaling.report(kind, done).tables["points"]
    assert [row["speed_up"] for row in points] == pytest.approx(speed_ups)
    assert points[1]["efficiency"] == pytest.approx(speed_ups[1] / 4)
    assert points[1]["fine_columns"] == (20_000 if kind == "weak" else 2500)
