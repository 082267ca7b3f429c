"""Placeholder: its owner overwrites it."""


def parse() -> None:
    """Not written yet."""
