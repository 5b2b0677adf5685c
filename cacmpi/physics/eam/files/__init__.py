"""LAMMPS's three formats of EAM file."""
