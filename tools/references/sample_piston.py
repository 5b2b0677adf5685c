"""A piston into copies of a periodic sample in LAMMPS, with all atoms and no window.

The sample flies against a mirror, which is a piston seen from its own frame.
"""

from contextlib import closing
from pathlib import Path

import numpy as np

from references.sheet import start_lammps

FRONT_MARGIN = 70.0  # Å of the undeformed sample that the means leave out
FRAMES = 40


def lammps_piston(
    data: Path,
    potential: str,
    velocity: float,
    length: float,
    step: float,
    speed: float,
    level: float = 0.5,
    start_up: float = 50.0,
) -> dict[str, float]:
    """`potential` has the commands that set it, `length` is in Å and `step` in ps.

    `velocity` is the piston's, and `speed` a guess at the front's, which sets the duration; km/s.
    The front is where the velocity passes that share, `level`, of the piston's. If it is well
    above a half, the stress between that front and the leading one is measured too. The
    means leave out the first `start_up` Å, which the sudden start has made hotter.
    """
    with closing(start_lammps()) as lmp:
        lmp.commands_string(f"""
            units metal
            atom_modify map array
            read_data "{data}"
        """)
        low, high, *_ = lmp.extract_box()
        period, area = high[0] - low[0], (high[1] - low[1]) * (high[2] - low[2])
        copies = round(length / period)
        lmp.commands_string(f"""
            replicate {copies} 1 1
            change_box all boundary f p p x final {low[0] - 0.01} {low[0] + copies * period + 50}
            {potential}
            neighbor 1.0 bin
            neigh_modify every 2 delay 0 check yes
            timestep {step}
            velocity all set {-10 * velocity} 0 0 sum yes units box
            fix step all nve
            fix piston all wall/reflect xlo EDGE xhi EDGE
            compute virial all stress/atom NULL virial
            compute total all reduce sum c_virial[1]
            thermo_style custom step c_total
            run 0 post no
        """)
        count = lmp.get_natoms()

        def by_id(values: np.ndarray) -> np.ndarray:
            return values[:count][np.argsort(lmp.numpy.extract_atom("id")[:count])]

        masses = lmp.numpy.extract_atom("mass")[by_id(lmp.numpy.extract_atom("type"))]
        born = by_id(lmp.numpy.extract_atom("x"))[:, 0] - low[0]
        order, density = np.argsort(born), masses.sum() / (copies * period * area)
        steps = round(0.92 * copies * period / (10 * speed) / step / FRAMES)
        fronts, states, precursors = [], [], []
        for _ in range(FRAMES):
            lmp.command(f"run {steps} pre no post no")
            x, v = by_id(lmp.numpy.extract_atom("x"))[:, 0], by_id(lmp.numpy.extract_atom("v"))
            # The step that fits the velocities best, as a length of the undeformed sample.
            shocked = np.cumsum((masses * (v[:, 0] + 10 * (1 - level) * velocity))[order]).argmax()
            fronts.append(masses[order[:shocked]].sum() / density / area)
            span = fronts[-1] - FRONT_MARGIN - start_up
            span = span // period * period if span > period else span
            if span > 40:
                virial = -by_id(lmp.numpy.extract_compute("virial", 1, 2))[:, 0] / 1e4
                states.append(_state(x, v, masses, virial, density * area, start_up, span, area))
                leading = np.cumsum((masses * (v[:, 0] + 9 * velocity))[order]).argmax()
                apart = masses[order[shocked:leading]].sum() / density / area
                if level > 0.5 and apart > 40:
                    between = fronts[-1] + 0.3 * apart, 0.4 * apart
                    precursors.append(
                        _state(x, v, masses, virial, density * area, *between, area)[0]
                    )
    time = steps * step * np.arange(1, FRAMES + 1)
    stress, temperature = np.mean(states[-FRAMES // 4 :], axis=0)
    return {
        "shock_speed": np.polyfit(time[FRAMES // 3 :], fronts[FRAMES // 3 :], 1)[0] / 10,
        "stress_behind": stress,
        "temperature_behind": temperature,
        "density_ahead": density * 1.66053907,
        "precursor_stress": np.mean(precursors[-FRAMES // 4 :]) if precursors else None,
        "atoms": count,
    }


def _state(
    x: np.ndarray,
    v: np.ndarray,
    masses: np.ndarray,
    virial: np.ndarray,
    line_density: float,
    start: float,
    span: float,
    area: float,
) -> tuple[float, float]:
    """GPa and K of the material that began from `start` to `span` Å beyond."""
    order = np.argsort(x)
    ends = np.searchsorted(np.cumsum(masses[order]) / line_density, [start, start + span])
    atoms = order[ends[0] : ends[1]]
    own = v[atoms] - np.average(v[atoms], axis=0, weights=masses[atoms])
    heat = (masses[atoms, None] * own**2).sum(axis=0) * 1.0364269e-4  # eV
    volume = np.ptp(x[atoms]) * area
    return (virial[atoms].sum() + 160.21766 * heat[0]) / volume, heat.mean() / len(
        atoms
    ) / 8.617333e-5
