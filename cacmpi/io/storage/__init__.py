"""Writing files safely: whole or not at all, from all ranks, by one job at a time."""
