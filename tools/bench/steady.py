"""A steady shock under a piston, from which timed runs and LAMMPS both go on."""

import shutil
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from references.sheet import start_lammps

import cacmpi
from bench.harness import Bench, Case, profile
from cacmpi.io.formats.snapshots import read_snapshot
from cacmpi.parallel.world import World
from cacmpi.physics.units import KM_PER_S


class Steady:
    def __init__(self, folder: Path) -> None:
        self.folder, self.config = folder, cacmpi.load_config(folder / "config.yaml")
        self.state = read_snapshot(folder / "last-state.h5")
        self.atoms = len(self.state.position)  # without the rigid ones at the ends
        self.timings: dict[tuple[int, int], list[dict[str, float]]] = {}

    def continued(self, more: float, threads: int = 1) -> Case:
        """A copy of the run, resumed for `more` ps, with its moves, sorting and frames."""

        def case(world: World) -> float:
            with TemporaryDirectory() as scratch:
                copy = Path(world.broadcast(scratch), "run")
                if world.rank == 0:
                    shutil.copytree(self.folder, copy)
                world.barrier()
                longer = [f"time.duration={self.state.time + more}", "output.checkpoint_every=0"]
                found = cacmpi.resume(copy, longer, world=world, quiet=True, threads=threads)
            self.timings.setdefault((world.size, threads), []).append(found.timings)
            return found.timings["total"] / found.timings["steps"]

        return case

    def profile(self, ranks: int = 1, threads: int = 1) -> str:
        return profile(self.timings[ranks, threads])

    def in_lammps(self, potential: Path, skin: float, steps: int) -> Case:
        """The window's atoms alone, with free ends, no thermostat and no output."""
        state, (low, high, *widths) = self.state, self.state.box
        positions = np.column_stack(
            [state.position[:, 0] - low + 5, state.position[:, 1:] % widths]
        )
        atoms = positions.ravel().tolist(), (KM_PER_S * state.velocity).ravel().tolist()

        def case(world: World) -> float:
            with closing(start_lammps(world.comm)) as lmp:
                lmp.commands_string(f"""
                    units metal
                    boundary f p p
                    region box block 0 {high - low + 15} 0 {widths[0]} 0 {widths[1]}
                    create_box {len(state.species_symbols)} box
                """)
                lmp.create_atoms(self.atoms, None, (state.species + 1).tolist(), *atoms)
                lmp.commands_string(f"""
                    pair_style eam/alloy/opt
                    pair_coeff * * "{potential}" {" ".join(state.species_symbols)}
                    neighbor {skin} bin
                    neigh_modify every 1 delay 0 check yes
                    fix step all nve
                    timestep {self.config.time.step}
                    run 2 post no
                """)
                start = time.perf_counter()
                lmp.command(f"run {steps} pre no post no")
                seconds = time.perf_counter() - start
                if lmp.get_natoms() != self.atoms:
                    raise RuntimeError("LAMMPS has lost atoms, so the cases are not alike.")
            return seconds / steps

        return case


@contextmanager
def steady_shock(
    bench: Bench, velocity: float, duration: float, settings: dict[str, Any]
) -> Iterator[Steady]:
    """After `duration` ps under a piston at `velocity` km/s. Collective."""
    shock = {"shock": {"model": "piston", "particle_velocity": velocity}}
    timing = {"time": {"duration": duration}, "output": {"checkpoint_every": duration}}
    with TemporaryDirectory() as scratch:
        folder = Path(bench.both.broadcast(scratch), "run")
        cacmpi.run(cacmpi.make_config(settings | shock | timing), folder, quiet=True, threads=1)
        yield Steady(folder)
        bench.both.barrier()
