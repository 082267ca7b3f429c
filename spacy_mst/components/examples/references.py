"""Training examples as batches.

A model learns from the reference's own words and sentences. That keeps every arc, where an
alignment to the predicted tokens would lose some.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from spacy import attrs
from spacy.tokens import Doc
from spacy.training import Example

from spacy_mst.batch.batch import DEFAULT_ROOT_LABEL, PLAIN_LABEL, Batch
from spacy_mst.batch.columns import Column
from spacy_mst.components.conversion.sentences import DocSentences
from spacy_mst.components.conversion.tags import TAG_ATTRIBUTES
from spacy_mst.components.conversion.token_data import HEADS, ROOT_LABEL, doc_value, token_values
from spacy_mst.components.conversion.tokens import ANALYSIS_ATTRIBUTES, Tokens
from spacy_mst.components.examples.corpus import ENHANCED_KEY, partial_copy
from spacy_mst.errors import InputError

# In a reference's `user_data`: its annotation is a teacher's, and not a treebank's.
TAUGHT_KEY = "mst_taught"


def is_taught(example: Example) -> bool:
    return TAUGHT_KEY in example.reference.user_data


def read_references(examples: Sequence[Example], *, as_given: bool = True) -> DocSentences:
    """The references; `as_given`, with any tags and lemmas that the pipeline gave."""
    tokens = Tokens([example.reference for example in examples])
    for example, span in zip(examples, tokens.spans(), strict=True):
        if as_given and same_tokens(example):
            given = example.predicted.to_array(ANALYSIS_ATTRIBUTES)
            is_given = given.any(axis=0)
            tokens.analysis_ids[span, is_given] = given[:, is_given]
            tokens.sources.append(example.predicted)
    return DocSentences(tokens, tokens.known_starts())


def gold_batch(references: DocSentences) -> Batch:
    """The batch with its lemmas and its trees."""
    batch = references.with_trees(references.with_lemmas(references.batch))
    docs = references.tokens.docs
    labels = Counter(doc_value(doc, ROOT_LABEL) or DEFAULT_ROOT_LABEL for doc in docs)
    return batch.replace(root_label=labels.most_common(1)[0][0]) if docs else batch


def gold_graph(references: DocSentences) -> Column:
    """What the user set in `mst_heads`, or failing that, what our corpus read from DEPS."""
    tokens = references.tokens
    sentences = references.batch.sentence_of_word.tolist()
    positions = references.batch.positions.tolist()
    graph: list[list[tuple[int, str]]] = [[] for _ in positions]
    for doc, span in zip(tokens.docs, tokens.spans(), strict=True):
        words = references.word_of_token[span].tolist()
        given = token_values(doc, HEADS)
        arcs = [(dep, head, label) for dep, heads in given.items() for head, label in heads]
        for dep, head, label in arcs or doc.user_data.get(ENHANCED_KEY, []):
            if not (0 <= head < len(doc) and 0 <= dep < len(doc)):
                raise InputError(
                    f"a reference of {len(doc)} tokens gives token {dep} the head {head}"
                )
            word = words[dep]
            other = words[head]
            if min(word, other) >= 0 and sentences[word] == sentences[other]:
                graph[word].append((0 if word == other else positions[other], label))
    return Column.of(tuple(sorted(arcs)) for arcs in graph)


def same_tokens(example: Example) -> bool:
    return np.array_equal(
        example.predicted.to_array(attrs.ORTH), example.reference.to_array(attrs.ORTH)
    )


def without_trees(reference: Doc) -> Doc:
    """A reference's words, sentences and tags."""
    return partial_copy(reference, [attrs.SENT_START, *ANALYSIS_ATTRIBUTES])


def with_plain_labels(example: Example) -> Example:
    """spaCy's scorer skips a gold arc with no label, so give each the label that we would write."""
    offsets, labels = example.reference.to_array([attrs.HEAD, attrs.DEP]).T
    unlabelled = (offsets != 0) & (labels == 0)
    if not unlabelled.any():
        return example
    reference = example.reference.copy()
    labels[unlabelled] = reference.vocab.strings.add(PLAIN_LABEL)
    return Example(example.predicted, reference.from_array([attrs.DEP], labels.copy()))


def has_tags(doc: Doc) -> bool:
    return bool(doc.to_array(TAG_ATTRIBUTES).any())
