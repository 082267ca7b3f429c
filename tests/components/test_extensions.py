"""Our extensions follow their tokens when spaCy merges, joins and slices Docs."""

import pickle
import warnings

import numpy as np
import pytest
import spacy
from spacy.tokens import Doc, DocBin

from spacy_mst import read_conllu, write_conllu
from spacy_mst.batch.columns import Column
from spacy_mst.components.conversion.token_data import SLICES, set_token_value


@pytest.fixture(scope="module")
def nlp(pipeline_model):
    return spacy.load(pipeline_model)


def contracted(vocab):
    """ "Vi a casa do gato", parsed, with "do" sliced as the tokenizer slices it."""
    doc = Doc(
        vocab,
        words=["Vi", "a", "casa", "d", "o", "gato"],
        spaces=[True, True, True, False, True, False],
        pos=["VERB", "DET", "NOUN", "ADP", "DET", "NOUN"],
        heads=[0, 2, 0, 5, 5, 2],
        deps=["ROOT", "det", "obj", "case", "det", "nmod"],
    )
    doc[3]._.mst_word = "de"
    doc[4]._.mst_word = "o"
    set_token_value(doc, 3, SLICES, (1, 1))
    return doc


def merge(doc, start, end):
    with doc.retokenize() as retokenizer:
        retokenizer.merge(doc[start:end])
    return doc


@pytest.mark.parametrize(
    ("start", "end", "words"),
    [
        (1, 3, [None, None, "de", "o", None]),
        (3, 5, [None] * 5),
        (3, 6, [None] * 4),
        (4, 6, [None, None, None, "de", None]),
    ],
)
def test_a_full_word_stays_with_its_slice_and_never_names_a_merged_token(nlp, start, end, words):
    assert [token._.mst_word for token in merge(contracted(nlp.vocab), start, end)] == words


def test_a_full_word_survives_joining_and_slicing(nlp):
    joined = Doc.from_docs([contracted(nlp.vocab), contracted(nlp.vocab)])
    assert [token.i for token in joined if token._.mst_word == "de"] == [3, 9]
    assert [t._.mst_word for t in joined[9:].as_doc(copy_user_data=True)] == ["de", "o", None]


def constrained(nlp):
    doc = Doc(nlp.vocab, words=["The", "old", "dog", "chased", "the", "cat"])
    doc[2]._.mst_fixed_head = doc[5]
    doc[2]._.mst_heads = [(3, "nsubj"), (5, "dep")]
    doc._.mst_subtrees = [doc[0:3]]
    return doc


def test_heads_and_subtrees_follow_a_merge(nlp):
    doc = merge(merge(constrained(nlp), 4, 6), 0, 2)
    assert doc[1]._.mst_fixed_head == 3
    assert doc[1]._.mst_heads == [(2, "nsubj"), (3, "dep")]
    assert [span.text for span in doc._.mst_subtrees] == ["The old dog"]
    assert nlp(doc)[1].head.text == "the cat"


@pytest.mark.parametrize(
    ("spans", "words"),
    [
        ([(0, 3)], [2, 3, 4, 5]),
        ([(0, 3), (4, 6)], [2, 3, 5]),
        ([(0, 2)], [0, 2, 3, 4, 5]),
        ([(1, 6)], [0, 3]),
    ],
)
def test_a_merged_token_has_the_values_of_the_word_whose_arc_it_takes(nlp, spans, words):
    doc = Doc(nlp.vocab, words=["The", "old", "dog", "chased", "the", "cat"])
    parser = nlp.get_pipe("mst_parser")
    prediction = parser.predict([nlp.get_pipe("mst_tagger")(doc)])
    heads = prediction.batch.heads.tolist()
    assert heads == [3, 3, 4, 0, 6, 4]
    graph = Column.of(((head, f"of {word}"),) for word, head in enumerate(heads))
    batch = prediction.batch.replace(confidence=np.arange(6) / 10, graph=graph)
    parser.set_annotations([doc], prediction._replace(batch=batch))
    for start, end in reversed(spans):
        merge(doc, start, end)
    for token, word in zip(doc, words, strict=True):
        assert token._.mst_confidence == word / 10
        assert token._.mst_heads == [(token.head.i, f"of {word}")]
        token._.mst_confidence = 1.0
        assert token._.mst_confidence == 1.0


def test_a_head_that_is_merged_with_its_dependent_is_dropped(nlp):
    doc = merge(constrained(nlp), 2, 6)
    assert (doc[2]._.mst_fixed_head, doc[2]._.mst_heads) == (None, [])


def test_heads_and_subtrees_follow_joining_and_slicing(nlp):
    joined = Doc.from_docs([constrained(nlp), constrained(nlp)])
    assert [token._.mst_fixed_head for token in joined if token.text == "dog"] == [5, 11]
    assert [(span.start, span.end) for span in joined._.mst_subtrees] == [(0, 3), (6, 9)]
    assert joined[8:].as_doc(copy_user_data=True)[0]._.mst_fixed_head == 3
    part = joined[7:10].as_doc(copy_user_data=True)
    assert (part[1]._.mst_fixed_head, part[1]._.mst_heads) == (None, [(2, "nsubj")])


def test_joining_parsed_docs_warns_of_nothing_and_keeps_their_lines(nlp, sample, tmp_path):
    read = list(read_conllu(sample["test"], nlp.vocab))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        Doc.from_docs(list(nlp.pipe(["The dog barks.", "We don't."])))
        write_conllu(Doc.from_docs(read), tmp_path / "joined.conllu")
    assert (tmp_path / "joined.conllu").read_bytes() == sample["test"].read_bytes()


def test_docs_that_the_first_release_saved_keep_their_values(nlp):
    doc = Doc(nlp.vocab, words=["Dogs", "bark", "loudly"])
    doc.user_data[("._.", "mst_fixed_head", 0, None)] = 2
    doc.user_data[("._.", "mst_subtrees", None, None)] = [(1, 3)]
    (doc,) = (
        DocBin(store_user_data=True)
        .from_bytes(DocBin(docs=[doc], store_user_data=True).to_bytes())
        .get_docs(nlp.vocab)
    )
    assert doc[0]._.mst_fixed_head == 2
    assert [span.text for span in doc._.mst_subtrees] == ["bark loudly"]
    # A pickled Doc names its noun-chunk function.
    assert callable(pickle.loads(b"cspacy_mst.components.docs.noun_chunks\n_noun_chunks\n."))


def test_a_noun_chunk_holds_whole_written_words(nlp):
    assert [chunk.text for chunk in contracted(nlp.vocab).noun_chunks] == ["a casa", "do gato"]


@pytest.mark.parametrize(
    ("words", "pos", "deps", "head", "chunks"),
    [
        (["disse-", "lhe"], ["VERB", "PRON"], ["ROOT", "iobj"], 0, []),
        (["d", "ele"], ["ADP", "PRON"], ["case", "ROOT"], 1, ["dele"]),
        (["בית", "ו"], ["NOUN", "PRON"], ["ROOT", "nmod"], 0, ["ביתו"]),
        (["It", "'s"], ["PRON", "AUX"], ["nsubj", "ROOT"], 1, ["It"]),
    ],
)
def test_a_pronoun_inside_a_written_word(nlp, words, pos, deps, head, chunks):
    doc = Doc(nlp.vocab, words, [False, False], pos=pos, deps=deps, heads=[head, head])
    set_token_value(doc, 0, SLICES, tuple(map(len, words)))
    assert [chunk.text for chunk in doc.noun_chunks] == chunks


def written(items, tmp_path):
    write_conllu(items, tmp_path / "out.conllu")
    return (tmp_path / "out.conllu").read_text("utf-8")


def test_sentences_are_written_as_their_doc_is(nlp, sample, tmp_path):
    from_text = nlp("The dog doesn't bark.\n\nWe left early.\n\nMaria stayed.")
    (from_file,) = read_conllu(sample["test"], nlp.vocab, sentences_per_doc=1000)
    for doc in (from_text, from_file):
        whole = written(doc, tmp_path)
        assert written(doc.sents, tmp_path) == whole
        second = written(list(doc.sents)[1], tmp_path)
        assert second.partition("\n")[2] == whole.split("\n\n")[1].partition("\n")[2] + "\n\n"


def test_a_part_of_a_sentence_is_written_as_a_tree_of_its_own(nlp, tmp_path):
    lines = written(contracted(nlp.vocab)[3:], tmp_path).splitlines()[2:-1]
    cells = [line.split("\t") for line in lines]
    assert [(row[0], row[1], row[6]) for row in cells] == [
        ("1-2", "do", "_"),
        ("1", "de", "3"),
        ("2", "o", "3"),
        ("3", "gato", "0"),
    ]
