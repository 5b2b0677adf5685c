"""Tiling, elements, quadrature and remapping; no MPI."""
