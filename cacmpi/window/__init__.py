"""The front tracker and the two moving windows."""
