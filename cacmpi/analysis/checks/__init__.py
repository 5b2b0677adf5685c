"""Whether the measured numbers can be trusted. Each module adds warnings to a result."""
