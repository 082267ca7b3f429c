"""A pipeline's official scores on a treebank, from each kind of input that it can take."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace

from spacy.language import Language

from spacy_mst.components.conversion.conllu_cells import has_space_after
from spacy_mst.errors import DataWarning, InputError
from spacy_mst.running.chunk_parser import ChunkParser
from spacy_mst.running.chunks import cut_chunks
from spacy_mst.running.loading import assigned_attributes
from spacy_mst.running.options import Options
from spacy_mst.treebank.formats import FileFormat
from spacy_mst.treebank.reader import parse_lines
from spacy_mst.treebank.scoring import Score, score
from spacy_mst.treebank.sentence import EMPTY, FORM, ID, MISC, UPOS, Sentence
from spacy_mst.treebank.writer import format_sentence

RAW_TEXT = "raw text"
GOLD_WORDS = "gold words"
GOLD_TAGS = "gold tags"


def dev_scores(nlp: Language, gold: Sequence[Sentence]) -> dict[str, dict[str, Score]]:
    """What `parse` and then `evaluate` would give, by the kind of input. A refusal is a warning."""
    with ExitStack() as stack:
        for _, pipe in nlp.pipeline:
            if hasattr(pipe, "keeping_vectors"):
                stack.enter_context(pipe.keeping_vectors())
        return _scores(nlp, gold)


def _scores(nlp: Language, gold: Sequence[Sentence]) -> dict[str, dict[str, Score]]:
    parser = ChunkParser(nlp, Options())
    inputs: dict[str, tuple[Iterable[str], FileFormat | None]] = {}
    if "token.pos" in assigned_attributes(nlp):
        if any(sentence.comment("text") for sentence in gold):
            inputs[RAW_TEXT] = _text_lines(gold), None
        inputs[GOLD_WORDS] = _treebank_lines(map(_bare, gold)), FileFormat()
    if not inputs or any(tag != EMPTY for sentence in gold for tag in _tags(sentence)):
        inputs[GOLD_TAGS] = _treebank_lines(gold), FileFormat()
    scores = {}
    for kind, (lines, file_format) in inputs.items():
        try:
            scores[kind] = score(gold, _parse(parser, lines, file_format))
        except InputError as error:
            warnings.warn(f"there are no scores from {kind}: {error}", DataWarning, stacklevel=2)
    return scores


def _parse(
    parser: ChunkParser, lines: Iterable[str], file_format: FileFormat | None
) -> list[Sentence]:
    output = []
    for parsed in map(parser, cut_chunks(lines, file_format, "the dev set")):
        if parsed.error:
            raise InputError(parsed.error)
        output += [copies[0] for copies in parsed.sentences]
    return list(parse_lines("".join(output).split("\n"), FileFormat()))


def _text_lines(sentences: Iterable[Sentence]) -> Iterator[str]:
    """A line for each paragraph, with blank lines between them."""
    paragraph: list[str] = []
    for sentence in sentences:
        if sentence.starts_paragraph():
            yield "".join(paragraph)
            yield ""
            paragraph = []
        paragraph += _spaced_tokens(sentence)
    yield "".join(paragraph)


def _spaced_tokens(sentence: Sentence) -> Iterator[str]:
    # The scores go by the tokens, from which `# text` may differ.
    ranges = {before: columns for before, columns in sentence.extras if "-" in columns[ID]}
    covered = 0
    for index, word in enumerate(sentence.words):
        if index >= covered:
            token = ranges.get(index, word)
            covered = int(token[ID].rpartition("-")[2])
            yield token[FORM] + " " if has_space_after(token[MISC]) else token[FORM]


def _treebank_lines(sentences: Iterable[Sentence]) -> Iterator[str]:
    for sentence in sentences:
        yield from format_sentence(sentence).split("\n")


def _bare(sentence: Sentence) -> Sentence:
    words = [[word[ID], word[FORM], *[EMPTY] * 7, word[MISC]] for word in sentence.words]
    return replace(sentence, words=words)


def _tags(sentence: Sentence) -> Iterator[str]:
    return (tag for word in sentence.words for tag in word[UPOS : UPOS + 3])
