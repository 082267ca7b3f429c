"""Feature templates, and the hashing that turns them into indices of weights."""
