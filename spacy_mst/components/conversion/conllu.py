"""CoNLL-U files as Docs and back, changing only what was changed on the Docs."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import accumulate, compress, islice
from pathlib import Path

import numpy as np
from spacy import attrs
from spacy.tokens import Doc, Span
from spacy.vocab import Vocab

from spacy_mst.batch.batch import DEFAULT_ROOT_LABEL
from spacy_mst.components.conversion.as_written import written_doc
from spacy_mst.components.conversion.from_treebank import sentences_to_doc, tree_arrays, with_starts
from spacy_mst.components.conversion.in_place import (
    update_extensions,
    update_roles,
    update_trees,
)
from spacy_mst.components.conversion.roles import roles_from_treebank
from spacy_mst.components.conversion.tags import conll_tags, read_tags, spacy_tags
from spacy_mst.components.conversion.to_treebank import doc_to_sentences
from spacy_mst.components.conversion.token_data import (
    ROOT_LABEL,
    doc_value,
    set_token_value,
    token_values,
)
from spacy_mst.errors import InputError
from spacy_mst.treebank.batches import to_batch
from spacy_mst.treebank.output import open_output
from spacy_mst.treebank.reader import read_sentences
from spacy_mst.treebank.sentence import (
    DEPREL,
    EMPTY,
    FEATS,
    FORM,
    HEAD,
    LEMMA,
    UPOS,
    XPOS,
    Sentence,
)
from spacy_mst.treebank.writer import format_sentence

# On the first token of each sentence: its comments, its words' lines, and its other lines.
_SOURCE = "mst_source"


def read_conllu(
    path: str | Path,
    vocab: Vocab,
    *,
    encoding: str | None = None,
    sentences_per_doc: int = 1,
    as_written: bool = False,
) -> Iterator[Doc]:
    """Stream a treebank as Docs of its syntactic words, with their tags, trees and boundaries.

    Each Doc keeps its lines in `user_data` for `write_conllu`. To carry them through a `DocBin`,
    make it with `store_user_data=True`.

    Args:
        as_written: Make Docs of the treebank's own text, for anything that tokenizes it again.
            A multiword token is then sliced as the tokenizer slices it.
    """
    for sentences in in_groups(read_sentences(Path(path), encoding=encoding), sentences_per_doc):
        doc = sentences_to_doc(vocab, sentences)
        roles_from_treebank(doc, sentences)
        if as_written and (written := written_doc(doc, sentences)[0]) is not doc:
            yield written
            continue
        for start, sentence in with_starts(sentences):
            lines = ["\t".join(word) for word in sentence.words]
            set_token_value(doc, start, _SOURCE, (sentence.comments, lines, sentence.extras))
        yield doc


def in_groups(sentences: Iterable[Sentence], sentences_per_doc: int) -> Iterator[list[Sentence]]:
    if sentences_per_doc < 1:
        raise InputError(f"sentences_per_doc must be 1 or more, not {sentences_per_doc}")
    remaining = iter(sentences)
    while group := list(islice(remaining, sentences_per_doc)):
        yield group


def write_conllu(docs: Doc | Span | Iterable[Doc | Span], path: str | Path) -> None:
    """Write Docs or Spans as CoNLL-U. The file is replaced only once all of them are written.

    A Doc from `read_conllu` is written as it was read, except for the lemmas, tags and trees that
    have changed since. Any other Doc, or one whose tokens or sentences were merged, gets new lines.
    A Doc with semantic roles gets their columns too.
    """
    items = [docs] if isinstance(docs, Doc | Span) else docs
    with open_output(Path(path)) as output:
        for number, (sentence, is_new) in enumerate(_sentences(items), 1):
            if is_new:
                output.write(f"# sent_id = {number}\n")
            output.write(format_sentence(sentence))


def _sentences(items: Iterable[Doc | Span]) -> Iterator[tuple[Sentence, bool]]:
    """Each sentence, and whether it is new. A Doc is converted once for a run of its Spans."""
    whole: _Converted | None = None
    for item in items:
        if not isinstance(item, Doc | Span):
            raise InputError(f"write_conllu takes Docs and Spans, not a {type(item).__name__}")
        if whole is None or whole.doc is not item.doc or isinstance(item, Doc):
            whole = _Converted(item.doc)
        sentences = whole.sentences if isinstance(item, Doc) else whole.covered_by(item)
        if sentences is None:
            yield from _sentences([item.as_doc(copy_user_data=True)])  # type: ignore[union-attr]
        else:
            yield from ((sentence, whole.is_new) for sentence in sentences)


class _Converted:
    """A Doc as sentences of a treebank."""

    def __init__(self, doc: Doc) -> None:
        self.doc = doc
        source = _updated_source(doc)
        self.is_new = source is None
        self.sentences = source or doc_to_sentences(doc)

    def covered_by(self, span: Span) -> list[Sentence] | None:
        """None unless the span is made of whole sentences."""
        before = self._sentences_before
        if span.start in before and span.end in before:
            return self.sentences[before[span.start] : before[span.end]]
        return None

    @cached_property
    def _sentences_before(self) -> dict[int, int]:
        """By each token at which a sentence starts or ends."""
        if self.is_new:
            spans = list(self.doc.sents) if self.doc.has_annotation("SENT_START") else [self.doc[:]]
            starts = [span.start for span in spans]
            counts = [bool(span.text.strip()) for span in spans]
        else:
            starts = [start for start, _ in with_starts(self.sentences)]
            counts = [True] * len(starts)
        return dict(zip([*starts, len(self.doc)], accumulate(counts, initial=0), strict=True))


def _updated_source(doc: Doc) -> list[Sentence] | None:
    """The sentences that the Doc was read from, brought up to date, if it still fits them."""
    # Docs that were saved by the first release hold them all in one list.
    stored = doc.user_data.get(_SOURCE) or token_values(doc, _SOURCE).values()
    sentences = [
        Sentence([line.split("\t") for line in lines], list(comments), list(extras))
        for comments, lines, extras in stored
    ]
    words = [word for sentence in sentences for word in sentence.words]
    strings = doc.vocab.strings
    if not words or doc.to_array(attrs.ORTH).tolist() != [strings[word[FORM]] for word in words]:
        return None
    offsets, labels = doc.to_array([attrs.HEAD, attrs.DEP]).T
    heads = offsets.astype(np.int64)
    sentence_of = np.repeat(range(len(sentences)), [len(each.words) for each in sentences])
    if (sentence_of[np.arange(len(doc)) + heads] != sentence_of).any():
        return None
    # A Doc has one label for all its roots, so rewriting unchanged arcs could lose some.
    as_read = to_batch(sentences)
    old_heads, old_labels = tree_arrays(doc.vocab, as_read)
    unchanged = (heads == old_heads) & (labels == old_labels)
    unchanged &= as_read.root_label == (doc_value(doc, ROOT_LABEL) or DEFAULT_ROOT_LABEL)
    kept = [(word, word[HEAD], word[DEPREL]) for word in compress(words, unchanged)]
    update_trees(doc, sentences)
    for word, head, label in kept:
        word[HEAD] = head
        word[DEPREL] = label
    _update_changed_tags(doc, words)
    update_extensions(doc, sentences)
    update_roles(doc, sentences)
    return sentences


def _update_changed_tags(doc: Doc, words: list[list[str]]) -> None:
    lemmas = doc.to_array(attrs.LEMMA).tolist()
    for word, lemma, tags in zip(words, lemmas, read_tags(doc), strict=True):
        word[LEMMA] = doc.vocab.strings[lemma] or EMPTY
        as_read = conll_tags(*spacy_tags(word[UPOS], word[XPOS], word[FEATS]))
        if tags != as_read:
            for column, old, new in zip((UPOS, XPOS, FEATS), as_read, tags, strict=True):
                if new != old:
                    word[column] = new
