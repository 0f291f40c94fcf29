"""From an instance to a result. Knows nothing of stations."""
