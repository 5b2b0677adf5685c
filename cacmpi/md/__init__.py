"""Molecular dynamics of one rank's atoms. It knows no potential, no window and no piston."""
