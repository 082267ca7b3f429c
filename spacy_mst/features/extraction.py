"""From a sentence and a template table to the indices of weights."""

from typing import NamedTuple

import numpy as np

from spacy_mst.features.arc_values import (
    MAX_TAGS,
    MAX_VALUES,
    Context,
    index_tags_between,
    write_values,
)
from spacy_mst.features.tables import NO_LINK, TemplateTable
from spacy_mst.features.tree_facts import FACTS, describe_tree
from spacy_mst.features.words import Words
from spacy_mst.jit.decorators import inline, step
from spacy_mst.jit.lanes import LANES, add_lanes, load_lanes, shift_lanes, store_lanes

# The salt of an arc that points to the right.
RIGHTWARD = 0x61C88647


class Extractor(NamedTuple):
    """A template table with the scratch arrays for one sentence at a time.

    Attributes:
        shift: A key shifted right by this many bits is an index.
        keys: uint32, (size + 1, roles * templates). Each word's share of each template's key in
            each role, then LANES spare columns. The row after the last word stands for no word.
        probed: uint32, (probes,).
        features: uint32. The indices of the part whose features were written last. Writing
            spoils up to LANES entries after them.
        facts, tags, tag_bits, between: See `Context`.
    """

    table: TemplateTable
    shift: int
    keys: np.ndarray
    probed: np.ndarray
    features: np.ndarray
    facts: np.ndarray
    tags: np.ndarray
    tag_bits: np.ndarray
    between: np.ndarray


def new_extractor(table: TemplateTable, table_bits: int, words: Words) -> Extractor:
    """Scratch that fits any sentence of `words`, for 2^`table_bits` weights."""
    size = int(np.diff(words.starts).max(initial=1))
    span = size if table.reads_between else 0
    n_joined = np.count_nonzero(table.joins["code"] >= 0)
    return Extractor(
        table=table,
        shift=32 - table_bits,
        keys=np.empty((size + 1, len(table.seeds) + LANES), np.uint32),
        probed=np.empty(len(table.probes), np.uint32),
        features=np.empty(len(table.joins) + n_joined * MAX_VALUES + LANES, np.uint32),
        facts=np.zeros((size, len(FACTS)), np.int32),
        tags=np.empty(MAX_TAGS, np.uint32),
        tag_bits=np.empty(size, np.int64),
        between=np.empty((span, span, 3), np.int64),
    )


@inline
def sentence_context(extractor: Extractor, words: Words, sentence: int) -> Context:
    """A view of one sentence, with nothing computed yet. See `open_sentence`."""
    start = words.starts[sentence]
    stop = words.starts[sentence + 1]
    return Context(
        words.attributes[start:stop],
        words.morphology[start:stop],
        extractor.facts[: stop - start],
        extractor.tags,
        extractor.tag_bits,
        extractor.between,
    )


@inline
def open_sentence(
    extractor: Extractor, words: Words, sentence: int, heads: np.ndarray | None
) -> Context:
    """Compute all that the sentence's features share.

    Args:
        heads: int32, (rows,). The trees that templates may read, if there are any.
    """
    context = sentence_context(extractor, words, sentence)
    if heads is not None:
        tree = heads[words.starts[sentence] : words.starts[sentence + 1]]
        describe_tree(tree, context.attributes, extractor.table.function_tags, context.facts)
    if extractor.table.reads_between:
        index_tags_between(context)
    _fill_all_keys(extractor, context)
    return context


@step
def _fill_all_keys(extractor: Extractor, context: Context) -> None:
    for word in range(len(context.attributes) + 1):
        fill_keys(extractor, context, word)


@inline
def fill_keys(extractor: Extractor, context: Context, word: int) -> None:
    """Compute one row of `keys`. A place outside the sentence adds nothing."""
    table, keys, size = extractor.table, extractor.keys[word], len(context.attributes)
    for slot in range(len(table.seeds)):
        keys[slot] = table.seeds[slot]
    if word == size:
        return
    for number, probe in enumerate(table.probes):
        place = probe.offset + (word if probe.link == NO_LINK else context.facts[word, probe.link])
        if place < 0 or place >= size:
            extractor.probed[number] = 0
        elif probe.column < 0:
            extractor.probed[number] = context.facts[place, ~probe.column]
        else:
            extractor.probed[number] = context.attributes[place, probe.column]
    for term in table.terms:
        keys[term.slot] += term.multiplier * extractor.probed[term.probe]


@inline
def index_of(extractor: Extractor, key: int) -> int:
    return np.uint32(key) >> extractor.shift  # type: ignore[return-value]


@inline
def write_plain(
    extractor: Extractor, section: int, first: int, second: int, third: int, salt: int
) -> int:
    """Write the features of a section's templates that have no arc value, and return their number.

    Args:
        first, second, third: The words in the section's roles, or -1 for a role that it lacks.
        salt: Added to every key, to join all the templates with something, such as a direction.
    """
    start = np.int64(extractor.table.sections[section].first)
    count = extractor.table.sections[section].joined - start
    stride = len(extractor.table.joins)
    for done in range(0, count, LANES):
        keys = add_lanes(load_lanes(extractor.keys[first], start + done), salt)
        if second >= 0:
            keys = add_lanes(keys, load_lanes(extractor.keys[second], stride + start + done))
        if third >= 0:
            keys = add_lanes(keys, load_lanes(extractor.keys[third], 2 * stride + start + done))
        store_lanes(extractor.features, done, shift_lanes(keys, extractor.shift))
    return count


@inline
def writing_to(extractor: Extractor, features: np.ndarray) -> Extractor:
    """The same extractor with another array for its features, which must be as long."""
    return Extractor(
        extractor.table,
        extractor.shift,
        extractor.keys,
        extractor.probed,
        features,
        extractor.facts,
        extractor.tags,
        extractor.tag_bits,
        extractor.between,
    )


@inline
def write_arc(
    extractor: Extractor, context: Context, section: int, head: int, dep: int, salt: int
) -> int:
    """Write all the features of a section whose roles are a head and a dependent."""
    table = extractor.table
    count = write_plain(extractor, section, head, dep, -1, salt)
    for template in range(table.sections[section].joined, table.sections[section].last):
        join, out = table.joins[template], extractor.features[count:]
        key = extractor.keys[head, template] + salt
        key += extractor.keys[dep, len(table.joins) + template]
        n_values = write_values(context, join.code, join.argument, head, dep, out)
        for i in range(n_values):
            out[i] = index_of(extractor, key + np.int64(out[i]) * join.multiplier)
        count += n_values
    return count
