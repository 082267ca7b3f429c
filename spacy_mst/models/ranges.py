"""The check that each model's numeric settings go through."""

from collections.abc import Mapping

from spacy_mst.errors import InputError


def check_range(name: str, value: float, least: float, most: float) -> None:
    if not least <= value <= most:
        raise InputError(f"the setting {name} must be from {least} to {most}, not {value}")


def check_ranges(settings: object, ranges: Mapping[str, tuple[float, float]]) -> None:
    """`ranges` gives the least and the greatest value of each attribute that it names."""
    for name, (least, most) in ranges.items():
        check_range(name, getattr(settings, name), least, most)
