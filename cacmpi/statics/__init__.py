"""Energy minimisation and quasistatic loading."""
