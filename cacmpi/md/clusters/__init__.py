"""Atoms grouped into clusters that fill a vector, for forces in mixed precision."""
