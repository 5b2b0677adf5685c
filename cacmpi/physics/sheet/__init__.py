"""The sheet's lattice, its phonons, and the shock states that follow from them."""
