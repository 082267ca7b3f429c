"""From a chunk to its CoNLL-U with columns of semantic roles."""

from typing import Any

from spacy.language import Language

from spacy_mst.components.roles.pipe import MSTRoles
from spacy_mst.errors import InputError
from spacy_mst.running.chunk_parser import ChunkParser, pipeline_from
from spacy_mst.running.chunks import Chunk, Parsed
from spacy_mst.running.loading import assigned_attributes
from spacy_mst.running.options import Options, TextForm
from spacy_mst.treebank.batches import to_batch, with_propositions
from spacy_mst.treebank.propositions import require_senses, write_propositions
from spacy_mst.treebank.sentence import DEPREL, EMPTY, HEAD, LEMMA, UPOS, XPOS, Sentence
from spacy_mst.treebank.writer import format_sentence


class ChunkLabeller(ChunkParser):
    """Labels one chunk at a time. The pipeline fills in only what the input lacks."""

    def __init__(self, nlp: Language, text_form: TextForm, keep_predicates: bool) -> None:
        super().__init__(nlp, Options(text_form=text_form))
        self._completer = ChunkParser(nlp, Options(keep_heads=True))
        self._labeller = role_labellers(nlp)[-1]
        self._labeller.keep_predicates = keep_predicates
        self._gives_lemmas = "token.lemma" in assigned_attributes(nlp)

    def __reduce__(self) -> tuple[Any, ...]:
        saved = self._nlp.config.to_str(), self._nlp.to_bytes()
        return _rebuild, (*saved, self._options.text_form, self._labeller.keep_predicates)

    def _parse(self, chunk: Chunk) -> Parsed:
        sentences = self._from_treebank(chunk) if chunk.file_format else self._from_text(chunk)
        batch = to_batch(sentences)
        if self._labeller.keep_predicates:
            batch = with_propositions(batch, sentences)
        batch = self._labeller.predictor()(batch)
        senses = batch.senses.tolist()
        roles = batch.roles.tolist()
        for number, sentence in enumerate(sentences):
            words = batch.words_of(number)
            write_propositions(sentence, senses[words], roles[words])
        texts = [[format_sentence(sentence)] for sentence in sentences]
        return Parsed(texts, needs_ids=chunk.file_format is None, words=batch.n_words)

    def _from_text(self, chunk: Chunk) -> list[Sentence]:
        if self._labeller.keep_predicates and chunk.text.strip():
            raise InputError(
                f"{chunk.source}: --keep-predicates needs CoNLL-U with the predicates in "
                "column 11, and this is plain text"
            )
        return self.parse_text(chunk)

    def _from_treebank(self, chunk: Chunk) -> list[Sentence]:
        sentences = chunk.sentences()
        if self._labeller.keep_predicates:
            require_senses(sentences)
        places = [place for place, each in enumerate(sentences) if not self._is_complete(each)]
        completed = self._completer.parse_sentences([sentences[place] for place in places], chunk)
        for place, sentence in zip(places, completed, strict=True):
            sentences[place] = sentence
        return sentences

    def _is_complete(self, sentence: Sentence) -> bool:
        if self._gives_lemmas and all(word[LEMMA] == EMPTY for word in sentence.words):
            return False
        return not any(
            word[HEAD] == EMPTY or word[DEPREL] == EMPTY or word[UPOS] == word[XPOS] == EMPTY
            for word in sentence.words
        )


def role_labellers(nlp: Language) -> list[MSTRoles]:
    return [pipe for _, pipe in nlp.components if isinstance(pipe, MSTRoles)]


def _rebuild(config: str, data: bytes, text_form: TextForm, keep_predicates: bool) -> ChunkLabeller:
    return ChunkLabeller(pipeline_from(config, data), text_form, keep_predicates)
