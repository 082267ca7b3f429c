"""Any Doc gives valid trees, however it is batched, threaded or sent to another process."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import spacy
from hypothesis import given
from hypothesis import strategies as st
from parsing import assert_valid_trees, tree
from spacy.tokens import Doc, DocBin

from spacy_mst import DataWarning

pytestmark = pytest.mark.filterwarnings("ignore::spacy_mst.DataWarning")

TOKENS = st.tuples(
    st.sampled_from([" ", "\n", "\n\n", ".", "?", '"', ",", "dog", "saw", "the", "😀", "a b"])
    | st.text(min_size=1, max_size=4),
    st.sampled_from(["", "NOUN", "VERB", "DET", "ADP", "PUNCT"]),
    st.sampled_from([None, None, None, None, True, False]),
)


def make_doc(nlp, tokens):
    words, tags, starts = map(list, zip(*tokens, strict=True)) if tokens else ([], [], [])
    return Doc(nlp.vocab, words=words, pos=tags, sent_starts=starts)


@pytest.fixture(scope="module")
def in_pieces(parser_model):
    settings = {"max_length": 8, "confidence": True}
    return spacy.load(parser_model, config={"components": {"mst_parser": settings}})


@given(batch=st.lists(st.lists(TOKENS, max_size=40), max_size=4), cut=st.booleans())
def test_any_docs_get_valid_trees_within_their_boundaries(trained, in_pieces, batch, cut):
    nlp = in_pieces if cut else trained
    for doc, tokens in zip(nlp.pipe(make_doc(nlp, tokens) for tokens in batch), batch, strict=True):
        assert_valid_trees(doc)
        assert tree(doc) == tree(nlp(make_doc(nlp, tokens)))
        for token, (_, _, start) in list(zip(doc, tokens, strict=True))[1:]:
            assert start is None or token.is_sent_start == start
        assert not any(token.head.is_space for token in doc if not token.is_space)


@pytest.mark.parametrize(
    "text",
    ["", " \n ", "\n\nHello there.", "Go", "x" * 100_000, "a dog saw " * 400],
    ids=lambda text: repr(text[:12]),
)
def test_odd_texts_parse(trained, text):
    doc = trained(text)
    assert doc.text == text
    assert len(list(doc.sents)) == bool(text)
    assert_valid_trees(doc)


def test_without_boundaries_punctuation_ends_sentences(trained):
    doc = trained('She said "Go." Then he left!?\n"Why," I asked. यह है। ठीक')
    assert [sentence.text.strip() for sentence in doc.sents] == [
        'She said "Go."',
        "Then he left!?",
        '"Why," I asked.',
        "यह है।",
        "ठीक",
    ]


def test_whitespace_hangs_on_the_word_before(trained):
    doc = trained("\nDogs  bark\nloudly")
    assert [(token.head.i, token.dep_) for token in doc if token.is_space] == [
        (1, "dep"),
        (1, "dep"),
        (3, "dep"),
    ]


def test_deep_crossing_trees_keep_their_sentences(trained):
    doc = Doc(trained.vocab, words=["dog"] * 130, sent_starts=[i in (0, 65) for i in range(130)])
    for start in (0, 65):
        chain = [start + i for i in (*range(32, 65, 2), *range(0, 32), *range(33, 65, 2))]
        for head, dependent in zip(chain[:1] + chain, chain, strict=False):
            doc[dependent]._.mst_fixed_head = head
    assert [sentence.start for sentence in trained(doc).sents] == [0, 65]
    assert_valid_trees(doc)


def test_missing_columns_are_named_once(parser_model, docs):
    nlp = spacy.load(parser_model)
    for doc in docs:
        for token in doc:
            token.tag = 0
    with pytest.warns(DataWarning, match="no XPOS") as caught:
        list(nlp.pipe(docs, batch_size=10))
    assert len(caught) == 1
    with pytest.warns(DataWarning, match="UPOS.*mst_tagger"):
        nlp("No tags here.")


def test_another_tagset_is_noticed(parser_model):
    nlp = spacy.load(parser_model)
    doc = Doc(nlp.vocab, ["dog"] * 30, tags=["N"] * 30, morphs=["CoarseTag=N|Number=Sing"] * 30)
    with pytest.warns(DataWarning, match="such as N, are not those"):
        nlp(doc)


def test_composed_and_decomposed_accents_score_alike(train):
    nlp = train(epochs=1, table_bits=10)
    parser = nlp.get_pipe("mst_parser")
    texts = ("Café owners smile", "Cafe\u0301 owners smile", "Cafe owners smile")
    scores = [parser.k_best(nlp.make_doc(text), 1)[0][0].score for text in texts]
    assert scores[0] == scores[1] != scores[2]


def test_threads_and_pickles_parse_alike(trained, docs):
    expected = [tree(trained(doc.copy())) for doc in docs]
    with ThreadPoolExecutor(4) as threads:
        parsed = threads.map(trained, [doc.copy() for doc in docs * 4])
    assert list(map(tree, parsed)) == expected * 4
    assert list(map(tree, pickle.loads(pickle.dumps(trained)).pipe(docs))) == expected


def test_labels_outlive_a_memory_zone(parser_model, docs):
    nlp = spacy.blank("en")
    nlp.add_pipe("mst_parser", source=spacy.load(parser_model))
    with nlp.memory_zone():
        first = tree(nlp("Unheard words arrive"))
    assert tree(nlp("Unheard words arrive")) == first


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_other_processes_parse_alike(trained, parser_model, method, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import multiprocessing, sys, spacy\n"
        "if __name__ == '__main__':\n"
        "    multiprocessing.set_start_method(sys.argv[1])\n"
        "    nlp = spacy.load(sys.argv[2])\n"
        "    nlp.get_pipe('mst_parser').confidence = True\n"
        "    nlp('Warm up.')\n"
        "    docs = nlp.pipe(sys.argv[3:], n_process=2, batch_size=1)\n"
        "    spacy.tokens.DocBin(docs=docs, store_user_data=True).to_disk(__file__ + '.spacy')\n"
    )
    texts = ["The dog chased the cat.", "", "Who knows? Nobody does."]
    subprocess.run([sys.executable, script, method, parser_model, *texts], check=True)
    docs = list(DocBin().from_disk(f"{script}.spacy").get_docs(trained.vocab))
    assert list(map(tree, docs)) == [tree(trained(text)) for text in texts]
    assert all(0 < token._.mst_confidence < 1 for token in docs[0])


def test_other_pipelines_do_not_load_numba():
    program = "import sys, spacy; spacy.blank('en')('Hi'); sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
