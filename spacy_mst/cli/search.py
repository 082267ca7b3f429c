"""Placeholder: its owner overwrites it."""


def search() -> None:
    """Not written yet."""
