"""A perfect cubic crystal of a metal or a random alloy, and its measured states."""
