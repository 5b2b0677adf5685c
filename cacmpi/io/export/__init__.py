"""Snapshots and profiles in the formats of other programs."""
