"""The settings that the senter, the tagger and the lemmatizer share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from spacy_mst.errors import InputError
from spacy_mst.features.templates import Section, TemplateSet, read_templates
from spacy_mst.learning.weights import MAX_BITS, MIN_BITS
from spacy_mst.models.ranges import check_ranges

_RANGES = {"table_bits": (MIN_BITS, MAX_BITS), "dropout": (0, 0.9), "seed": (0, 2**32)}


@dataclass(frozen=True, kw_only=True)
class SequenceSettings:
    """The factories hold the defaults, and docs/settings.md says what each setting does."""

    templates: str | Sequence[str]
    table_bits: int
    dropout: float
    seed: int

    def __post_init__(self) -> None:
        check_ranges(self, _RANGES)

    def read(self, sections: Mapping[str, Section]) -> TemplateSet:
        """The templates. The first of the sections must have some."""
        templates, needed = read_templates(self.templates, sections), next(iter(sections))
        if not templates[needed]:
            raise InputError(f"the templates {self.templates!r} have no [{needed}] section")
        return templates
