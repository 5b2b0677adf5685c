"""Samples: where the atoms are, and what the conveyor feeds."""
