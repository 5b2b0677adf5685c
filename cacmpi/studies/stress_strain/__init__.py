"""The study of stress against uniform strain."""
