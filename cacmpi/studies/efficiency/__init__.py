"""The study of the time that elements save."""
