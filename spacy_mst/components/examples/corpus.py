"""The corpus reader that gives spaCy's training loop a treebank with its crossing arcs intact."""

import zlib
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from spacy import attrs
from spacy.language import Language
from spacy.tokens import Doc, DocBin
from spacy.training import Example
from spacy.vocab import Vocab

from spacy_mst.components.conversion.as_written import written_doc
from spacy_mst.components.conversion.conllu import in_groups
from spacy_mst.components.conversion.from_treebank import (
    multiword_ranges,
    sentences_to_doc,
    tree_arrays,
    with_starts,
)
from spacy_mst.components.conversion.roles import roles_from_treebank
from spacy_mst.components.conversion.tags import TAG_ATTRIBUTES
from spacy_mst.components.conversion.token_data import SLICES, WORD, set_token_value, token_values
from spacy_mst.components.conversion.trees import write_trees
from spacy_mst.errors import InputError
from spacy_mst.treebank.batches import to_batch
from spacy_mst.treebank.checks import read_treebank
from spacy_mst.treebank.reader import read_sentences
from spacy_mst.treebank.sentence import DEPS, FORM, Sentence
from spacy_mst.treebank.splits import find_splits, read_split

# Keys in a reference's `user_data`. Indices count the Doc's tokens.
PARAGRAPHS_KEY = "mst_paragraphs"  # [index of a paragraph's or a document's first token]
MULTIWORDS_KEY = "mst_multiwords"  # [[start, end, the token as written]]
ENHANCED_KEY = "mst_enhanced"  # [[dependent, head (itself for the root), label]]


class ConlluCorpus:
    """Examples from a treebank, or from `.spacy` files, which are read and checked only once.

    The references record the DEPS column if a parser of the pipeline has `several_heads` on.

    Args:
        path: A file or a folder.
        tags: Give the pipeline the gold tags and lemmas.
        boundaries: Give the pipeline the gold sentence starts.
        encoding: The file's encoding, if it is not Unicode.
        skip_faulty: Leave out the sentences that would otherwise stop training.
        sentences_per_doc: How many sentences share a Doc. Docs in `.spacy` files stay as they are.
        guide: A file with another parser's trees for the same sentences, to give the pipeline.
        split: "train" or "dev" takes only that set of a treebank's folder, or that part of a file.
        as_written: Make Docs of the treebank's own text, as `read_conllu` does.
    """

    def __init__(
        self,
        path: str | Path | None,
        *,
        tags: bool = True,
        boundaries: bool = True,
        encoding: str | None = None,
        skip_faulty: bool = False,
        sentences_per_doc: int = 20,
        guide: str | Path | None = None,
        split: str | None = None,
        as_written: bool = False,
    ) -> None:
        if as_written and guide is not None:
            raise InputError("a guide has trees over the treebank's words: turn as_written off")
        self.path = path
        self.tags = tags
        self.boundaries = boundaries
        self.encoding = encoding
        self.skip_faulty = skip_faulty
        self.sentences_per_doc = sentences_per_doc
        self.guide = guide
        self.split = split
        self.as_written = as_written
        self._sentences: list[Sentence] = []
        self._reads_deps = False
        self._vocab: Vocab | None = None
        self._pairs: list[tuple[Doc, Doc]] = []

    def __call__(self, nlp: Language) -> Iterator[Example]:
        if self.path is None:
            raise InputError("the corpus has no path: set --paths.train and --paths.dev")
        needs_deps = any(getattr(pipe, "several_heads", False) for _, pipe in nlp.components)
        if needs_deps and not self._reads_deps:
            self._reads_deps, self._vocab = True, None
        if nlp.vocab is not self._vocab:
            references = self._references(Path(self.path), nlp.vocab)
            self._pairs = [(self._given(reference), reference) for reference in references]
            if self.guide is not None:
                self._add_guide(Path(self.guide))
            self._vocab = nlp.vocab
        return (Example(given.copy(), reference) for given, reference in self._pairs)

    def read(self) -> list[Sentence]:
        """The checked sentences, kept until they become Docs. `.spacy` files have none."""
        path = Path(self.path or "")
        if not self._sentences and not self._holds_docs(path):
            self._sentences = read_split(
                read_treebank,
                path,
                self.split,
                encoding=self.encoding,
                skip_faulty=self.skip_faulty,
            )
        return self._sentences

    def _holds_docs(self, path: Path) -> bool:
        return bool(_doc_bins(find_splits(path).train[0] if self.split else path))

    def _references(self, path: Path, vocab: Vocab) -> list[Doc]:
        if self._holds_docs(path):
            return read_split(_read_docs, path, self.split, vocab=vocab)
        sentences = self.read()
        self._sentences = []
        groups = in_groups(sentences, self.sentences_per_doc)
        return [self._reference(vocab, group) for group in groups]

    def _reference(self, vocab: Vocab, sentences: Sequence[Sentence]) -> Doc:
        doc = sentences_to_doc(vocab, sentences)
        roles_from_treebank(doc, sentences)
        token_of_word: Sequence[int] = range(len(doc))
        if self.as_written:
            doc, token_of_word = written_doc(doc, sentences)
        else:
            doc.user_data[MULTIWORDS_KEY] = [
                [start, end, columns[FORM]] for start, end, columns in multiword_ranges(sentences)
            ]
        doc.user_data[PARAGRAPHS_KEY] = [
            token_of_word[start]
            for start, sentence in with_starts(sentences)
            if sentence.starts_paragraph()
        ]
        if self._reads_deps:
            doc.user_data[ENHANCED_KEY] = [
                [token_of_word[word], token_of_word[head], label]
                for word, head, label in _enhanced_arcs(sentences)
                if word == head or token_of_word[word] != token_of_word[head]
            ]
        return doc

    def _given(self, reference: Doc) -> Doc:
        """As much of the reference as the pipeline may see."""
        shown = [*TAG_ATTRIBUTES, attrs.LEMMA] if self.tags else []
        if self.boundaries:
            shown.append(attrs.SENT_START)
        return partial_copy(reference, shown)

    def _add_guide(self, path: Path) -> None:
        """Write the guide's trees on the given Docs."""
        guides = read_sentences(path)
        for given, reference in self._pairs:
            forms, starts = (
                [token.text for token in reference],
                reference.to_array(attrs.SENT_START) == 1,
            )
            starts[0] = True
            bounds = pairwise([*starts.nonzero()[0].tolist(), len(forms)])
            found = [self._next_guide(guides, forms[start:end]) for start, end in bounds]
            heads, labels = tree_arrays(given.vocab, to_batch(found))
            write_trees(given, heads, labels, starts)

    def _next_guide(self, guides: Iterator[Sentence], forms: list[str]) -> Sentence:
        wanted = f"the sentence of {self.path} that starts {' '.join(forms[:6])!r}"
        for sentence in guides:
            if sentence.column(FORM) == forms:
                return sentence
            # With `skip_faulty` or `split`, the guide has sentences that the corpus has not.
            if not self.skip_faulty and self.split is None:
                raise InputError(
                    f"{sentence.source}, sentence at line {sentence.line}: expected {wanted}. "
                    "A guide must have the same words and sentences, in the same order."
                )
        raise InputError(f"{self.guide}: the guide ends before {wanted}")


def partial_copy(reference: Doc, attributes: list[int]) -> Doc:
    """The reference's tokens and the words that they stand for, with only these attributes."""
    orths, spaces = reference.to_array([attrs.ORTH, attrs.SPACY]).T.tolist()
    doc = Doc(reference.vocab, words=orths, spaces=spaces)
    if attributes:
        doc.from_array(attributes, reference.to_array(attributes))  # type: ignore[arg-type]
    for name in (WORD, SLICES):
        for index, value in token_values(reference, name).items():
            set_token_value(doc, index, name, value)
    return doc


def _doc_bins(path: Path) -> list[Path]:
    files = sorted(path.rglob("*.spacy")) if path.is_dir() else [path]
    return [file for file in files if file.suffix == ".spacy"]


def _read_docs(path: Path, vocab: Vocab) -> list[Doc]:
    return [doc for file in _doc_bins(path) for doc in _read_doc_bin(file, vocab) if len(doc)]


def _read_doc_bin(path: Path, vocab: Vocab) -> list[Doc]:
    try:
        return list(DocBin().from_disk(path).get_docs(vocab))
    except (ValueError, KeyError, TypeError, zlib.error) as error:
        raise InputError(f"{path}: not a readable .spacy file ({error})") from error


def _enhanced_arcs(sentences: Sequence[Sentence]) -> Iterator[tuple[int, int, str]]:
    for start, sentence in with_starts(sentences):
        for index, word in enumerate(sentence.words, start):
            for arc in word[DEPS].split("|"):
                head, _, label = arc.partition(":")
                # An empty node's ID has a point in it.
                if label and head.isdecimal() and int(head) <= len(sentence.words):
                    yield index, start + int(head) - 1 if int(head) else index, label
