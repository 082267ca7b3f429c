"""`mst_senter`, through spaCy's public API."""

import pickle
import random

import pytest
import spacy
from spacy.tokens import Doc
from spacy.training import Example

from spacy_mst.components.conversion.token_data import SLICES, set_token_value
from spacy_mst.components.examples.corpus import ConlluCorpus
from spacy_mst.errors import ModelError

TEXT = "The dog barks. We left early. The clock is old."
SENTENCES = ["The dog barks.", "We left early.", "The clock is old."]


def train(get_examples, **settings):
    nlp = spacy.blank("en")
    nlp.add_pipe("mst_senter", config={"table_bits": 16, **settings})
    examples = list(get_examples(nlp))
    nlp.initialize(lambda: examples)
    for _ in range(5):
        nlp.update(examples)
    return nlp


def sentences(doc):
    return [sentence.text for sentence in doc.sents]


@pytest.fixture(scope="module")
def nlp(sample):
    return train(ConlluCorpus(sample["train"]))


def test_finds_unseen_boundaries(nlp, sample):
    assert sentences(nlp(TEXT)) == SENTENCES
    assert nlp.evaluate(list(ConlluCorpus(sample["dev"], boundaries=False)(nlp)))["sents_f"] > 0.85


def test_marks_that_the_treebank_hardly_has_end_sentences_too():
    def examples(nlp):
        # The words after a boundary are those after any other mark.
        generator = random.Random(0)
        for marks in ["!?.", *(generator.choices("..,:-", k=20) for _ in range(40))]:
            words = [word for mark in marks for word in ("Anna", "left", mark)]
            starts = [word == "." for word in [".", *words[:-1]]]
            yield Example(Doc(nlp.vocab, words), Doc(nlp.vocab, words, sent_starts=starts))

    text = "Anna left ! Anna left , Anna left ? Anna left"
    expected = ["Anna left !", "Anna left , Anna left ?", "Anna left"]
    assert sentences(train(examples)(text)) == expected


@pytest.mark.parametrize("gap", ["\n\n", "\r\n\r\n", " \n \t\n ", "\n\n\n", "\u2029"])
def test_a_blank_line_ends_a_sentence(nlp, gap):
    assert [text.strip() for text in sentences(nlp(f"the old{gap}clock"))] == ["the old", "clock"]


@pytest.mark.parametrize("gap", ["\n", "\r\n", "  ", " \n\t"])
def test_a_line_break_is_only_a_space(nlp, gap):
    doc = nlp(TEXT.replace(" ", gap))
    assert [" ".join(text.split()) for text in sentences(doc)] == SENTENCES


def test_whitespace_makes_no_sentence_of_its_own(nlp):
    assert sentences(nlp("\n\nWe left.\n\n")) == ["\n\nWe left.\n\n"]
    assert [sentences(doc) for doc in nlp.pipe(["", "\n\n", "Go"])] == [[], ["\n\n"], ["Go"]]


def test_keeps_what_is_set(nlp):
    doc = nlp.make_doc("The dog barks.\n\nWe left early. The clock is old.")
    doc[2].is_sent_start, doc[5].is_sent_start = True, False
    assert sentences(nlp(doc)) == ["The dog", "barks.\n\nWe left early.", "The clock is old."]


def test_a_start_on_whitespace_serves_the_next_word(nlp):
    doc = nlp.make_doc("The dog barks.\nWe left early.")
    doc[4].is_sent_start = True
    assert sentences(nlp(doc)) == ["The dog barks.", "\nWe left early."]


def test_never_divides_a_multiword_token_or_a_fixed_arc(nlp):
    doc = nlp.make_doc(TEXT)
    set_token_value(doc, 3, SLICES, (1, 2))
    doc[9]._.mst_fixed_head = doc[5]
    assert sentences(nlp(doc)) == [TEXT]


def test_batching_changes_nothing(nlp):
    words = TEXT.split()
    texts = [" ".join(words[i:j]) + end for i in (0, 2, 3) for j in (3, 7) for end in ("", "\n")]
    assert list(map(sentences, nlp.pipe(texts))) == [sentences(nlp(text)) for text in texts]


def test_a_very_long_doc(nlp):
    doc = nlp(Doc(nlp.vocab, ["We", "left", "early", "."] * 25_000))
    assert sum(1 for _ in doc.sents) == 25_000


def test_learns_from_docs_of_one_sentence(sample):
    assert sentences(train(ConlluCorpus(sample["train"], sentences_per_doc=1))(TEXT)) == SENTENCES


def test_learns_from_references_that_mark_only_starts():
    def examples(nlp):
        reference = nlp.make_doc("a b stop " * 10)
        for token in list(reference)[::3]:
            token.is_sent_start = True
        return [Example(nlp.make_doc(reference.text), reference)]

    assert sentences(train(examples)("a b stop a b stop")) == ["a b stop"] * 2


def test_resumed_training_adds_to_what_was_learned(nlp):
    copy = pickle.loads(pickle.dumps(nlp))
    text = "one two over one two over"
    assert sentences(copy(text)) == [text]
    reference = Doc(copy.vocab, text.split() * 3, sent_starts=[True, False, False] * 6)
    for _ in range(10):
        copy.update([Example(copy.make_doc(reference.text), reference)])
    assert sentences(copy(text)) == ["one two over"] * 2
    assert sentences(copy(TEXT)) == SENTENCES


def test_saves_and_pickles(nlp, sample, tmp_path):
    nlp.to_disk(tmp_path)
    for copy in (spacy.load(tmp_path), pickle.loads(pickle.dumps(nlp))):
        assert copy.get_pipe("mst_senter").to_bytes() == nlp.get_pipe("mst_senter").to_bytes()
        copy.update([Example(copy.make_doc(""), copy.make_doc(""))], sgd=copy.resume_training())
        with copy.memory_zone():
            assert sentences(copy(TEXT)) == SENTENCES


def test_refuses_to_run_untrained():
    nlp = spacy.blank("en")
    nlp.add_pipe("mst_senter")
    with pytest.raises(ModelError, match="not been trained"):
        nlp(TEXT)
