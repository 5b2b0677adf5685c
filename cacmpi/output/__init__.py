"""What a run writes: profiles, snapshots, checkpoints and progress."""
