"""Search for the best tree."""
