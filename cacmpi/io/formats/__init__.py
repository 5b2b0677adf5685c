"""What each of a run's files holds, and reading it."""
