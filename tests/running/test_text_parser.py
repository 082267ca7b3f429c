"""Running text skips Docs in the `parse` command, and must come out as it does through them."""

import pytest
import spacy
from hypothesis import given
from hypothesis import strategies as st
from treebanks import write_treebank

from spacy_mst.components.examples.corpus import ConlluCorpus
from spacy_mst.running.chunk_parser import ChunkParser
from spacy_mst.running.chunks import Chunk
from spacy_mst.running.options import Options
from spacy_mst.running.text_parser import TextParser

PIECES = [
    *["The", "dog", "barks", "Maria", "OLD CLOCK", "can't", "it's", "do", "à", "À", "gato", "1."],
    *[".", ",", "?", '"', "“", "-", "[1]", "recom-\nmended", "10\u202f000", "語", "\u200b", "\x00"],
    *[" ", " ", " ", " ", "  ", "\n", "\n\n", "\n- ", "\r\n\r\n", "\n\f\n", "\t", "\u2029"],
]
TEXTS = st.lists(st.sampled_from(PIECES), max_size=40).map("".join)


@pytest.fixture(scope="module", params=["sample", "contractions"])
def nlp(request, pipeline_model, tmp_path_factory):
    nlp = spacy.load(pipeline_model)
    if request.param == "contractions":
        sentences = ["vi o rabo do=de+o gato|.", "fui à=a+a praia|.", "à=a+a noite do=de+o dia|."]
        path = write_treebank(tmp_path_factory.mktemp("pt") / "train.conllu", sentences * 5)
        examples = list(ConlluCorpus(path)(nlp))
        nlp.tokenizer.initialize(lambda: examples, retrain=True)
        assert [token.text for token in nlp.make_doc("do à")] == ["d", "o", "à"]
    return nlp


def both_ways(nlp, text, **options):
    parser = ChunkParser(nlp, Options(**options))
    assert parser._text_parser
    chunk = Chunk(text, None, "text", 1, offset=7)
    without_docs = parser(chunk)
    parser._text_parser = None
    return without_docs, parser(chunk)


def test_ordinary_text(nlp, sample):
    lines = sample["test"].read_text(encoding="utf-8").splitlines()
    sentences = [line.removeprefix("# text = ") for line in lines if line.startswith("# text")]
    without_docs, with_docs = both_ways(nlp, " ".join(sentences) + "\n\nFui à praia do gato.")
    assert without_docs == with_docs
    assert len(with_docs.sentences) > len(sentences) / 2


@given(TEXTS, st.booleans())
def test_any_text(nlp, text, more):
    without_docs, with_docs = both_ways(nlp, text, offsets=more, confidence=more)
    assert without_docs == with_docs


def test_any_other_component_gets_its_docs(pipeline_model):
    nlp = spacy.load(pipeline_model)
    nlp.add_pipe("attribute_ruler", before="mst_parser")
    assert TextParser.of(nlp) is None
