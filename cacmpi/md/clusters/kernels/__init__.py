"""Compiled code for clusters."""
