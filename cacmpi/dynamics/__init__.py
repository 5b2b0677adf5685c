"""One rank's slab of the crystal: its state, forces and measurements."""
