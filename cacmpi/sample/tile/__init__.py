"""Any periodic block of atoms as a sample: read or built, and repeated along x."""
