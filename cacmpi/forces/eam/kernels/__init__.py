"""The Numba kernels of the embedded-atom force."""
