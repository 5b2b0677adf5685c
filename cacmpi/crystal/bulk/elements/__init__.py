"""Finite elements: their shapes, their size, and refining and coarsening them."""
