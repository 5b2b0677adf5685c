"""Pair potentials: the formulas, and tables from LAMMPS files."""
