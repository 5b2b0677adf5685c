"""The figures of a run. Only `titles` can be imported without Matplotlib."""
