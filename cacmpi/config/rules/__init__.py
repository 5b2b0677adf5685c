"""What depends on several keys at once: defaults, conflicts and notices."""
