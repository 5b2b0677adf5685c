"""Ranks, slabs, halos and migration; the only importer of mpi4py."""
