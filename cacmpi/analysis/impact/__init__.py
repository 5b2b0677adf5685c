"""A finite target: its free surface's velocity, the tension in it, and whether it broke."""
