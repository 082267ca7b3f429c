"""McDonald's graph-based dependency parser, as a spaCy plugin."""
