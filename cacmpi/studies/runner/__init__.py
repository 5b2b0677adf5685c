"""Running any study: its request, its cases' folders, and the collection of their results."""
