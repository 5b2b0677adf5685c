"""All-atom LAMMPS runs, which the checks and benchmarks compare with."""
