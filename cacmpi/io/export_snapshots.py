"""Snapshots as a LAMMPS dump for OVITO, and as a VTK time series for ParaView."""

from collections.abc import Callable
from pathlib import Path
from typing import TextIO
from xml.etree import ElementTree

import numpy as np
import yaml

from cacmpi.arrays import Floats, Ints
from cacmpi.io.atomic import replacing
from cacmpi.io.reading import open_file
from cacmpi.io.snapshots import Snapshot, read_snapshot
from cacmpi.physics.units import KM_PER_S

NODE = 2  # in Snapshot.kind


def write_lammps_dump(snapshots: list[Path], output: Path) -> list[Path]:
    """One file of all frames, in LAMMPS's metal units: Å, ps and Å/ps."""
    identify = _site_numbering(snapshots)
    with open_file(snapshots[0], "position") as file:
        periodic = yaml.safe_load(file.attrs["config"])["mesh"]["ends"] == "periodic"
    path = output / "snapshots.dump"
    with replacing(path) as temporary, temporary.open("w", encoding="ascii") as dump:
        dump.write("ITEM: UNITS\nmetal\n")
        for source in snapshots:
            snapshot = read_snapshot(source)
            _write_frame(dump, snapshot, identify(snapshot.site), periodic)
    return [path]


def _write_frame(dump: TextIO, snapshot: Snapshot, ids: Ints, periodic: bool) -> None:
    x_low, x_high, y_period = snapshot.box
    # A box must have a volume, which neither the plane nor the chain gives it.
    dump.write(
        f"ITEM: TIME\n{snapshot.time:.12g}\nITEM: TIMESTEP\n{snapshot.step}\n"
        f"ITEM: NUMBER OF ATOMS\n{len(ids)}\n"
        f"ITEM: BOX BOUNDS {'pp' if periodic else 'ff'} pp ff\n"
        f"{x_low:.6f} {x_high:.6f}\n0 {y_period or 1:.6f}\n-0.5 0.5\n"
        "ITEM: ATOMS id type x y z vx vy vz coordination\n"
    )
    position, velocity = _in_space(snapshot.position), _in_space(snapshot.velocity * KM_PER_S)
    rows = np.column_stack([ids, snapshot.kind + 1, position, velocity, snapshot.coordination])
    np.savetxt(dump, rows, fmt="%d %d %.6f %.6f %g %.7g %.7g %g %d")


def write_vtk_series(snapshots: list[Path], output: Path) -> list[Path]:
    """A .vtu file for each snapshot, and a .pvd file that lists them with their times in ps."""
    import meshio

    identify = _site_numbering(snapshots)
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    paths = [output / "snapshots.pvd"]
    for source in snapshots:
        snapshot = read_snapshot(source)
        cells = {
            "vertex": np.flatnonzero(snapshot.kind != NODE)[:, None],
            "quad" if snapshot.elements.shape[1] == 4 else "line": snapshot.elements,
        }
        mesh = meshio.Mesh(
            _in_space(snapshot.position),
            [(shape, corners) for shape, corners in cells.items() if len(corners)],
            point_data={
                "id": identify(snapshot.site),
                # Not 8-bit integers, which ParaView shows as characters.
                "kind": snapshot.kind.astype(np.int32),
                "coordination": snapshot.coordination.astype(np.int32),
                "velocity_km_per_s": _in_space(snapshot.velocity),
            },
        )
        paths.append(output / f"{source.stem}.vtu")
        with replacing(paths[-1]) as temporary:
            mesh.write(temporary, file_format="vtu")
        entry = {"timestep": f"{snapshot.time:.12g}", "part": "0", "file": paths[-1].name}
        ElementTree.SubElement(collection, "DataSet", entry)
    ElementTree.indent(root)
    with replacing(paths[0]) as temporary:
        ElementTree.ElementTree(root).write(temporary, encoding="utf-8", xml_declaration=True)
    return paths


def _site_numbering(snapshots: list[Path]) -> Callable[[Ints], Ints]:
    """Positive ids by laboratory site, so that a point keeps its id however the window moves."""
    sites = (read_snapshot(path).site for path in snapshots)
    corners = np.concatenate([[site.min(axis=0), site.max(axis=0)] for site in sites])
    low, height = corners.min(axis=0), np.ptp(corners[:, 1]) + 1
    return lambda site: (site - low) @ np.array([height, 1]) + 1


def _in_space(vectors: Floats) -> Floats:
    return np.pad(vectors, ((0, 0), (0, 1)))
