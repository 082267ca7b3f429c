"""Scores for rows of attributes, from one section of the segmenter's templates."""

from collections.abc import Sequence

import numpy as np

from spacy_mst.features.arc_values import Context
from spacy_mst.features.extraction import Extractor, fill_keys, new_extractor, write_plain
from spacy_mst.features.tables import attribute_names, compile_templates
from spacy_mst.features.templates import Section, TemplateSet
from spacy_mst.features.words import Words
from spacy_mst.jit.decorators import kernel, step
from spacy_mst.learning.weights import sum_weights

# The template language has offsets of one digit.
_REACH = 9
_NOTHING = np.empty((0, 0), np.uint32)
_WINDOW = Words(_NOTHING, _NOTHING, np.array([0, 2 * _REACH + 1]))


def row_extractor(
    templates: TemplateSet, name: str, attributes: Sequence[str], table_bits: int
) -> Extractor:
    """For one section's templates, and rows whose first columns are `attributes`."""
    own = {name: templates[name]}
    sections = {name: Section(("this",), extra_attributes=tuple(attributes))}
    if unknown := set(attribute_names(own, sections)) - {"pos", *attributes}:
        raise ValueError(f"[{name}] has no attribute {min(unknown)!r}")
    return new_extractor(compile_templates(own, sections, attributes), table_bits, _WINDOW)


def list_features(extractor: Extractor, attributes: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """uint32, (rows, templates). Where each feature's weights start."""
    features = np.empty((len(rows), len(extractor.table.joins)), np.uint32)
    _fill_features(extractor, attributes, rows, features)
    return features


@step
def score_row(
    extractor: Extractor, attributes: np.ndarray, row: int, weights: np.ndarray, scores: np.ndarray
) -> None:
    """Fill `scores`, float32, (classes,)."""
    count = _write_features(extractor, attributes, row)
    for label in range(len(scores)):
        scores[label] = sum_weights(weights[label:], extractor.features, count)


@kernel
def _fill_features(
    extractor: Extractor, attributes: np.ndarray, rows: np.ndarray, features: np.ndarray
) -> None:
    for number, row in enumerate(rows):
        for template in range(_write_features(extractor, attributes, row)):
            features[number, template] = extractor.features[template]


@step
def _write_features(extractor: Extractor, attributes: np.ndarray, row: int) -> int:
    first = max(row - _REACH, 0)
    window = attributes[first : row + _REACH + 1]
    context = Context(
        window, window, extractor.facts, extractor.tags, extractor.tag_bits, extractor.between
    )
    fill_keys(extractor, context, row - first)
    return write_plain(extractor, 0, row - first, -1, -1, 0)
