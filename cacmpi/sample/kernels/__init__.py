"""Compiled code for making atoms."""
