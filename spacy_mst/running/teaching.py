"""A teacher's parses of unlabelled text, as training data. A stopped run keeps what it parsed."""

import hashlib
from collections.abc import Iterator
from contextlib import closing
from functools import cached_property
from pathlib import Path

from spacy_mst.components.conversion.conllu_cells import confidence_in
from spacy_mst.components.parser.pipe import MSTParser
from spacy_mst.errors import InputError
from spacy_mst.running.chunk_parser import ChunkParser
from spacy_mst.running.chunks import Chunk, read_chunks
from spacy_mst.running.ledger import recipe_digest
from spacy_mst.running.loading import load_pipeline, parser_names, pipeline_folder
from spacy_mst.running.options import Options
from spacy_mst.running.progress import Progress
from spacy_mst.running.targets import existing_inputs
from spacy_mst.treebank.formats import FileFormat
from spacy_mst.treebank.output import open_output
from spacy_mst.treebank.reader import parse_lines
from spacy_mst.treebank.sentence import DEPREL, DEPS, EMPTY, HEAD, LEMMA, MISC, Sentence
from spacy_mst.treebank.writer import format_sentence

# The student learns no arc of which the teacher is less sure.
MIN_CONFIDENCE = 0.5


def teach(teacher: str, unlabelled: Path, cache: Path, encoding: str | None) -> Path:
    """A treebank in the folder `cache`, which also has a file for each chunk that was parsed."""
    files = existing_inputs([unlabelled], is_text=True)
    with closing(Progress(files)) as progress:
        parser = _CachedParser(teacher, cache, progress)
        chunks = (
            chunk
            for file in files
            for chunk in read_chunks(file, encoding=encoding, on_read=progress.add_bytes)
        )
        parts = [parser.parse(chunk) for chunk in chunks if chunk.text.strip()]
    if not any(part.stat().st_size for part in parts):
        raise InputError(f"{unlabelled}: there is no text for the teacher to parse")
    treebank = cache / "sentences"
    with open_output(treebank) as stream:
        for part in parts:
            stream.writelines(map(format_sentence, _lessons(part)))
    return treebank


class _CachedParser:
    """Parses a chunk unless this teacher has parsed its text before. Only then is it loaded."""

    def __init__(self, teacher: str, cache: Path, progress: Progress) -> None:
        self._teacher = teacher
        self._cache = cache
        self._progress = progress
        self._recipe = recipe_digest(pipeline_folder(teacher), [])

    def parse(self, chunk: Chunk) -> Path:
        """The file with the chunk's CoNLL-U."""
        origin = f"{self._recipe} {chunk.file_format!r}\n{chunk.text}"
        path = self._cache / hashlib.sha256(origin.encode()).hexdigest()[:24]
        if path.is_file():
            return path
        parsed = self._parser(chunk)
        if parsed.error:
            raise InputError(parsed.error)
        for warning in parsed.warnings:
            self._progress.warn(warning)
        self._cache.mkdir(parents=True, exist_ok=True)
        with open_output(path) as stream:
            stream.writelines(copies[0] for copies in parsed.sentences)
        self._progress.add_words(parsed.words)
        return path

    @cached_property
    def _parser(self) -> ChunkParser:
        nlp = load_pipeline(self._teacher)
        # A greedy parser has no confidence, so all its arcs are taught.
        has_confidence = isinstance(nlp.get_pipe(parser_names(nlp)[-1]), MSTParser)
        return ChunkParser(nlp, Options(confidence=has_confidence))


def _lessons(part: Path) -> Iterator[Sentence]:
    """The sentences with what the student should learn: their tags, and the surer arcs."""
    for sentence in parse_lines(part.read_text("utf-8").split("\n"), FileFormat()):
        for word in sentence.words:
            word[LEMMA] = EMPTY
            word[DEPS] = EMPTY
            if confidence_in(word[MISC]) < MIN_CONFIDENCE:
                word[HEAD] = EMPTY
                word[DEPREL] = EMPTY
        yield sentence
