"""Where the front is in each frame: its speed, width and roughness, and whether it has split."""
