"""Profiles, snapshots, checkpoints and export."""
