"""The Numba kernels of the MD engine: arrays in, arrays out."""
