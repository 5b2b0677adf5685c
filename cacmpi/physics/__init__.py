"""Materials, potentials and shock models in plain NumPy."""
