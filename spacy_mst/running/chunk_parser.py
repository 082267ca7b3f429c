"""From a chunk to its CoNLL-U: the one function that every process and machine runs."""

import gc
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any, cast

from spacy.language import Language
from spacy.tokens import Doc
from spacy.util import load_config_from_str, load_model_from_config

from spacy_mst.components.conversion.conllu import in_groups
from spacy_mst.components.conversion.from_treebank import sentences_to_doc
from spacy_mst.components.conversion.in_place import update_sentences
from spacy_mst.components.conversion.to_treebank import doc_to_sentences
from spacy_mst.components.parser.base import ParserPipe
from spacy_mst.components.parser.pipe import MSTParser
from spacy_mst.components.parser_in_front import ON_TOP
from spacy_mst.errors import DataWarning, InputError
from spacy_mst.running.chunks import Chunk, Parsed
from spacy_mst.running.given_arcs import fix_given_arcs, restore_given_arcs
from spacy_mst.running.loading import parser_names
from spacy_mst.running.needs import Needs
from spacy_mst.running.options import Options, TextForm
from spacy_mst.running.ranking import ranked_copies
from spacy_mst.running.text_docs import text_docs, warn_of_controls
from spacy_mst.running.text_parser import TextParser
from spacy_mst.treebank.formats import FileFormat
from spacy_mst.treebank.reader import parse_lines
from spacy_mst.treebank.sentence import EMPTY, FEATS, LEMMA, Sentence
from spacy_mst.treebank.writer import format_sentence

_SENTENCES_PER_DOC = 100
_DOCS_PER_BATCH = 1000
# The vocabulary keeps the first words that it meets, which include the common ones. Making
# those anew in each chunk's memory zone would take a large share of the time.
_KEPT_WORDS = 20_000

# A Doc, and the function that gives its sentences with the trees that it has by then.
_Unit = tuple[Doc, Callable[[Doc], list[Sentence]]]


class ChunkParser:
    """Takes a pipeline over, and parses one chunk at a time with it."""

    def __init__(self, nlp: Language, options: Options) -> None:
        self._nlp = nlp
        self._options = options
        for name in nlp.pipe_names:
            if nlp.get_pipe_meta(name).factory in ON_TOP:
                nlp.disable_pipe(name)
        last = parser_names(nlp)[-1]
        self._parser = cast(ParserPipe, nlp.get_pipe(last))
        if isinstance(self._parser, MSTParser):
            self._parser.confidence |= options.confidence
        elif options.confidence or options.k_best:
            raise InputError(
                "--confidence and --k-best need the graph-based parser, and this model's is a "
                "greedy one. Train one with --config parser, stacked or pipeline."
            )
        self._before_parser = nlp.pipe_names[: nlp.pipe_names.index(last)]
        self._needs = Needs.of(nlp)
        is_plain = options.text_form is TextForm.TEXT and not (options.k_best or options.keep_heads)
        self._text_parser = TextParser.of(nlp) if is_plain else None
        self._vocab_limit = len(nlp.vocab) + _KEPT_WORDS
        # Memory zones cannot overlap, and a Dask worker may have several threads.
        self._lock = threading.Lock()

    def __call__(self, chunk: Chunk) -> Parsed:
        with self._lock, _collector_paused(), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DataWarning)
            is_full = len(self._nlp.vocab) > self._vocab_limit
            with self._nlp.memory_zone() if is_full else nullcontext():
                if chunk.file_format is None:
                    warn_of_controls(chunk)
                try:
                    parsed = self._parse(chunk)
                except InputError as error:
                    parsed = Parsed(error=str(error))
        parsed.warnings = [str(warning.message) for warning in caught]
        return parsed

    def __reduce__(self) -> tuple[Any, ...]:
        """Travel as spaCy's saved form, which needs no disk at the other end."""
        return _rebuild, (self._nlp.config.to_str(), self._nlp.to_bytes(), self._options)

    def parse_text(self, chunk: Chunk) -> list[Sentence]:
        if self._text_parser is None:
            return self._best_sentences(self._text_units(chunk))
        texts, _ = self._text_parser.parse(chunk, offsets=self._options.offsets)
        return list(parse_lines("".join(texts).split("\n"), FileFormat()))

    def parse_sentences(self, sentences: list[Sentence], chunk: Chunk) -> list[Sentence]:
        """Parse some of a chunk's sentences, which have been read already."""
        return self._best_sentences(self._sentence_units(sentences, chunk))

    def _best_sentences(self, units: list[_Unit]) -> list[Sentence]:
        docs = self._run([doc for doc, _ in units], without=[])
        parsed = (to_sentences(doc) for doc, (_, to_sentences) in zip(docs, units, strict=True))
        return [sentence for sentences in parsed for sentence in sentences]

    def _parse(self, chunk: Chunk) -> Parsed:
        if self._text_parser and not chunk.file_format:
            texts, n_words = self._text_parser.parse(chunk, offsets=self._options.offsets)
            return Parsed([[text] for text in texts], needs_ids=True, words=n_words)
        units = self._treebank_units(chunk) if chunk.file_format else self._text_units(chunk)
        docs = [doc for doc, _ in units]
        k = self._options.k_best
        rankings = []
        if k:
            # A parser that reads the tree before it must not yet have replaced that tree.
            later = self._nlp.pipe_names[len(self._before_parser) :]
            docs = self._run(docs, without=later)
            rankings = [cast(MSTParser, self._parser).k_best(doc, k) for doc in docs]
        docs = self._run(docs, without=self._before_parser if k else [])
        parsed = Parsed(needs_ids=chunk.file_format is None)
        for number, (doc, (_, to_sentences)) in enumerate(zip(docs, units, strict=True)):
            if k:
                sentences = ranked_copies(doc, rankings[number], to_sentences)
            else:
                sentences = [[sentence] for sentence in to_sentences(doc)]
            parsed.sentences += [list(map(format_sentence, copies)) for copies in sentences]
            parsed.words += sum(len(copies[0].words) for copies in sentences)
        return parsed

    def _run(self, docs: list[Doc], *, without: list[str]) -> list[Doc]:
        return list(self._nlp.pipe(docs, batch_size=_DOCS_PER_BATCH, disable=without))

    def _text_units(self, chunk: Chunk) -> list[_Unit]:
        docs = list(text_docs(self._nlp, chunk, self._options.text_form))
        if docs:
            self._needs.check_text(chunk.source, self._options)
        offsets = self._options.offsets
        return [
            (doc, partial(doc_to_sentences, offset=offset if offsets else None))
            for doc, offset in docs
        ]

    def _treebank_units(self, chunk: Chunk) -> list[_Unit]:
        self._needs.check_treebank(chunk.source, self._options)
        return self._sentence_units(chunk.sentences(), chunk)

    def _sentence_units(self, sentences: list[Sentence], chunk: Chunk) -> list[_Unit]:
        if self._options.retag:
            _remove_tags(sentences)
        # A file is judged by its start. If tags go missing later, the parser warns of it.
        if sentences and chunk.line == 1:
            self._needs.check_tags(chunk.source, sentences)
        units: list[_Unit] = []
        for group in in_groups(sentences, _SENTENCES_PER_DOC):
            doc = sentences_to_doc(self._nlp.vocab, group, trees=self._needs.trees)
            if self._options.keep_heads:
                fix_given_arcs(doc, group, self._root_label)
            units.append((doc, partial(self._updated, group)))
        return units

    @property
    def _root_label(self) -> str:
        return self._parser.trained_model().root_label

    def _updated(self, given: list[Sentence], doc: Doc) -> list[Sentence]:
        is_needed_again = self._options.keep_heads or self._options.k_best
        sentences = [sentence.copy() for sentence in given] if is_needed_again else given
        update_sentences(doc, sentences)
        if self._options.keep_heads:
            restore_given_arcs(sentences, given, self._root_label)
        return sentences


def pipeline_from(config: str, data: bytes) -> Language:
    return load_model_from_config(load_config_from_str(config), auto_fill=True).from_bytes(data)


def _rebuild(config: str, data: bytes, options: Options) -> ChunkParser:
    return ChunkParser(pipeline_from(config, data), options)


def _remove_tags(sentences: list[Sentence]) -> None:
    for sentence in sentences:
        for word in sentence.words:
            word[LEMMA : FEATS + 1] = [EMPTY] * 4


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A chunk is a list for each word, none of them garbage, which the collector would rescan."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
