"""Shock waves in crystals by the concurrent atomistic-continuum method."""
