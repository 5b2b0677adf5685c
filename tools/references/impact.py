"""A flyer or a ramped piston on a finite target in LAMMPS, with all atoms."""

from contextlib import closing
from time import perf_counter

import numpy as np

from references.sheet import start_lammps

INTERVAL = 0.1  # ps between samples
STEP = 0.002  # ps
GAUGE = 20.0  # Å


def lammps_impact(
    lattice: str,
    constant: float,
    potential: str,
    cells: int,
    planes: tuple[int, int],
    drive: dict[str, float],
    duration: float,
) -> dict:
    """Along [100] at 300 K. `planes` counts those of the drive and of the target.

    `drive` is a config's `shock`, in km/s and ps. The peak tension is given for slices with sharp
    edges, which hold now more and now fewer planes, and for slices whose edges are blurred.
    """
    face, end = ((count - 0.5) / 2 for count in (planes[0], sum(planes)))
    with closing(start_lammps()) as lmp:
        lmp.commands_string(f"""
            units metal
            boundary m p p
            atom_modify map array
            lattice {lattice} {constant}
            region box block -0.25 {end} 0 {cells} 0 {cells}
            create_box 1 box
            region drive block INF {face} INF INF INF INF
            create_atoms 1 box
            group drive region drive
            group target subtract all drive
            {potential}
            neighbor 1.0 bin
            neigh_modify every 2 delay 0 check yes
            timestep {STEP}
            velocity all create 600 1 mom yes
            fix step all nve
            fix bath all langevin 300 300 0.2 2 zero yes
            run 1500 post no
            unfix bath
            reset_timestep 0
            compute virial all stress/atom NULL virial
            compute total all reduce sum c_virial[1]
            thermo_style custom step c_total
        """)
        lmp.commands_string(_launch(drive))
        lmp.command("run 0 post no")
        count, area, mass = lmp.get_natoms(), (cells * constant) ** 2, lmp.extract_atom("mass")[1]
        per_length = count / (sum(planes) * constant / 2)
        trace, tensions, started = [], [], perf_counter()
        for sample in range(round(duration / INTERVAL)):
            if sample == round(drive.get("duration", -1) / INTERVAL):
                lmp.commands_string("unfix piston\nunfix step\nfix step all nve\nrun 0 post no")
            lmp.command(f"run {round(INTERVAL / STEP)} pre no post no")
            x, v = (lmp.numpy.extract_atom(name)[:count, 0].copy() for name in "xv")
            trace.append(v[np.argsort(x)[-round(10 * per_length) :]].mean() / 10)
            virial = -lmp.numpy.extract_compute("virial", 1, 2)[:count, 0] / 1e4
            tensions.append([_tension(x, v, virial, mass, area, blur) for blur in (0, 2)])
        seconds = perf_counter() - started
    counts, edges = np.histogram(x, np.arange(x.min() + 15, x.max() - 15, 8))
    spalled = bool(counts.min() < 0.4 * 8 * per_length)
    return {
        "time": (INTERVAL * np.arange(1, len(trace) + 1)).tolist(),
        "velocity": trace,
        "peak_tension_sharp": np.max(tensions, axis=0)[0],
        "peak_tension": np.max(tensions, axis=0)[1],
        "spalled": spalled,
        "spall_thickness": (x > edges[counts.argmin()] + 4).sum() / per_length if spalled else None,
        "atom_step": seconds / count / (duration / STEP),
    }


def _launch(drive: dict[str, float]) -> str:
    if "velocity" in drive:
        return f"velocity drive set {10 * drive['velocity']} 0 0 sum yes units box"
    top, rise = 10 * drive["particle_velocity"], drive["rise"]
    return f"""
        unfix step
        fix step target nve
        variable speed equal {top}*ternary(time<{rise},time/{rise},1)
        variable still equal 0
        fix piston drive move variable NULL NULL NULL v_speed v_still v_still units box
    """


def _tension(
    x: np.ndarray, v: np.ndarray, virial: np.ndarray, mass: float, area: float, blur: float
) -> float:
    """The largest over the slices, GPa. Each atom is spread over `blur` Å on either side."""
    shifts = np.linspace(-blur, blur, 9 if blur else 1)
    slices = (np.add.outer(shifts, x - x.min() + blur) // GAUGE).astype(int).ravel()
    count, bonds, momentum, squares = (
        np.bincount(slices, np.tile(values, len(shifts))) / len(shifts)
        for values in (np.ones_like(x), virial, v, v**2)
    )
    heat = (squares - momentum**2 / np.maximum(count, 1e-9)) * mass * 1.0364269e-4 * 160.21766
    return float(-(bonds + heat).min() / GAUGE / area)
