"""A step with forces from LAMMPS against LAMMPS's own, and two ranks against one."""

import time

import numpy as np
from checks.lammps_styles import crystal
from references.sheet import start_lammps

from bench.harness import Bench, WholeRun, bare_steps
from bench.metals import warm_domain
from cacmpi.md.kernels.layout import SITE, VELOCITY
from cacmpi.parallel.world import World, get_world
from cacmpi.physics.units import DALTON


def overhead(bench: Bench) -> None:
    """A plate under a slow flyer, so that both step the same atoms. LAMMPS has a skin of 1 Å."""
    for name, length, steps, target in ("sw", 400, 150, "≤ 1.3"), ("snap", 60, 20, "≤ 1.15"):
        sample, potential, commands = crystal(name)
        settings = sample | potential | {"sample": {"settle": 0}, "target": {"thickness": length}}
        settings["shock"] = {"model": "flyer", "velocity": 0.01, "thickness": 10}
        settings["domain"] |= {"width": 16}
        settings |= {
            "time": {"duration": steps * 0.001, "step": 0.001},
            "thermostat": {"damping": 0},
        }
        ours = WholeRun(settings | {"output": {"checkpoint_every": 0, "profile_every": 0}})
        lmp = _holding(ours, commands)

        def theirs(world: World, lmp=lmp, steps=steps) -> float:
            start = time.perf_counter()
            lmp.command(f"run {steps} pre no post no")
            return (time.perf_counter() - start) / steps

        step = bare_steps(settings)
        mine, native = bench.compare((1, step), (1, theirs))
        bench.report(
            f"{name}, {ours.plan.mesh.atoms:,} atoms: time over LAMMPS's",
            mine / native,
            "×",
            target,
        )


def _holding(ours: WholeRun, commands: str):
    """A LAMMPS with the atoms that the run starts from. They must be as warm: the third shell of
    tantalum lies at the cutoff of SNAP, so a cold lattice has a third fewer neighbours.
    """
    mesh, sample = ours.plan.mesh, ours.plan.model.sample
    rows = warm_domain(ours.plan).read()
    positions = mesh.positions(np.arange(mesh.columns)) + rows[:, :3]
    sides = np.array([mesh.columns * sample.sites.column_spacing + 6, *mesh.widths])
    lmp = start_lammps(get_world().split(get_world().rank).comm)
    lmp.commands_string(f"""
        units metal
        boundary s p p
        region box block 0 {sides[0]} 0 {sides[1]} 0 {sides[2]}
        create_box 1 box
        mass 1 {sample.mass / DALTON}
    """)
    atoms = (positions + [3, 0, 0]) % sides, rows[:, VELOCITY:SITE]
    lmp.create_atoms(len(rows), None, [1] * len(rows), *(part.ravel().tolist() for part in atoms))
    lmp.commands_string(f"""
        {commands}
        neighbor 1.0 bin
        fix step all nve
        run 0 post no
    """)
    return lmp


def two_ranks(bench: Bench) -> None:
    """A piston into 45 nm of MEAM nickel."""
    sample, potential, _ = crystal("meam")
    settings = (
        sample | potential | {"sample": {"settle": 0}, "time": {"duration": 0.03, "step": 0.001}}
    )
    settings["domain"] |= {"fine_columns": "45 nm"}
    run = WholeRun(
        settings
        | {"shock": {"model": "piston", "particle_velocity": 1}, "output": {"checkpoint_every": 0}}
    )
    one, two = bench.compare((1, run), (2, run))
    bench.report("MEAM, 2 ranks against 1", one / two, "×", "≥ 1.6")


COMPARISONS = {"styles-overhead": overhead, "styles-two-ranks": two_ranks}
