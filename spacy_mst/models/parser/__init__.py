"""The parser as a cascade over plain arrays. `model.py` puts the stages together."""
