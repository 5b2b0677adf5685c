"""Forces from any short-ranged pair style of LAMMPS, which is an optional dependency."""
