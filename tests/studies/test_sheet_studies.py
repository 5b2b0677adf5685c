"""What the studies find on the sheet, at the smallest sizes that measure something."""

import json

import pytest
from small_studies import SHOCK, results, sets

from cacmpi import load_config, make_config
from cacmpi.physics.sheet.crystal import build_crystal
from cacmpi.physics.sheet.free_energy import cold_stress


def test_hugoniot_of_a_material_with_only_a_potential(study, tmp_path, drawn):
    name = "=2+$\\x$/../y"
    constants = {"name": name, "mass": 4 * 63.55, "r0": 2.5471, "D0": 0.5869}
    base = {"material": constants | {"alpha": 1.1857, "B": 2.265}, "domain": {"rows": 72}}
    (tmp_path / "base.yaml").write_text(json.dumps(base | {"time": {"step": 0.004}}))
    words = ["hugoniot", "--config", "base.yaml", "--directions", "112", "--strains", "4%,8%"]
    status, said = study(*words, *SHOCK, *sets("time.duration=24", "output.profile_every=0.8"))
    assert status == 0 and "replaces the base config's domain.rows." in said
    assert load_config("out/cases/2-x-y_112_4pct_seed1/config.yaml").time.step == 0.004
    # Four times copper's mass halves its speeds, which LAMMPS gives as 4.78 km/s at 0.25 km/s.
    (fit,) = results("hugoniot")["fits"]
    assert fit["C0"] + fit["S"] * 0.125 == pytest.approx(4.78 / 2, rel=0.02)
    assert f"\n'{name},112," in (tmp_path / "out/hugoniot-points.csv").read_text()
    assert drawn == [f"hugoniot-{name}" for name in ("velocity", "strain", "stress", "jumps")]


def test_the_front_spreads_in_the_chain_and_not_in_the_plane(study):
    """A dispersive front is a fan, as wide as it is old; scattering in the plane holds it."""
    cold = "temperature=0", "shock.model=eulerian"  # on both sides, so that no seed matters
    sizes = {
        "112": sets("domain.fine_columns=198", "domain.rows=18", "time.duration=30"),
        "chain": sets("domain.fine_columns=3006", "time.duration=60", *cold),
    }
    fits = {}
    for direction, settings in sizes.items():
        assert study("structure", "--materials", "Cu", "--directions", direction, *settings)[0] == 0
        (fits[direction],) = results("structure")["fits"]
    plane, chain = fits.values()
    assert plane["width_exponent"] == pytest.approx(0, abs=0.3)
    assert chain["width_exponent"] == pytest.approx(1, abs=0.2)
    assert plane["front_width"] < 3 * 2.55 < chain["front_width"]  # Å; three bonds
    assert plane["front_roughness"] < 2.55 and chain["front_roughness"] is None
    assert "no-roughness" not in results("structure")["cases"][0]["warning_codes"]


@pytest.mark.parametrize(("damping", "reached", "temperature"), [(10, True, 300), (0, False, 150)])
def test_only_the_thermostat_brings_the_window_to_its_target(study, damping, reached, temperature):
    words = ["equilibration", "--materials", "Cu", "--temperatures", 300]
    words += sets("domain.fine_columns=27", "domain.left_columns=18", "domain.right_columns=18")
    words += sets("domain.rows=324", "time.duration=30", "time.step=0.002")
    status, said = study(*words, *sets(f"thermostat.damping={damping}"))
    (point,) = results("equilibration")["points"]
    assert point["start"] == pytest.approx(150, rel=0.1)
    assert point["temperature"] == pytest.approx(temperature, rel=0.1)
    assert (status, point["reached"], "MISSES" in said) == (0, reached, not reached)


def test_stress_strain_meets_lammps_and_judges_each_strain_alone(study):
    words = ["stress-strain", "--materials", "Cu", *sets("time.duration=3", "domain.rows=9")]
    assert study(*words, "--strains", "5%,20%")[0] == 0
    found, crystal = results("stress-strain"), build_crystal(make_config({}))
    points = found["points"]
    elastic = [row["stress_xx"] for row in points if row["applied_strain"] == 0.05]
    assert elastic == pytest.approx([12.440] * 2, rel=0.03)  # tests/data/lammps_stress_strain.csv
    assert [row["yielded"] for row in points] == [False, True] * 2
    assert [row["first_yielded_strain"] for row in found["yield"]] == [0.2, 0.2]
    assert [row["cold_stress"] for row in points] == pytest.approx(
        [cold_stress(crystal, row["applied_strain"])[0] for row in points]
    )
    assert not any("defects" in case["warning_codes"].split() for case in found["cases"])

    assert study(*words, "--strains", "20%")[0] == 0
    assert results("stress-strain")["points"] == points[1::2]
