"""The checks of verify.py."""
