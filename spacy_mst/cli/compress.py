"""Placeholder: its owner overwrites it."""


def compress() -> None:
    """Not written yet."""
