"""Sources of forces, energies and virials, behind one protocol."""
