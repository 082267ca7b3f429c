"""Placeholder: its owner overwrites it."""


def shrink() -> None:
    """Not written yet."""
