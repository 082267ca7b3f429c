"""The scores that `train` prints at its end."""

import pytest

from spacy_mst.errors import DataWarning
from spacy_mst.running.dev_scores import GOLD_TAGS, RAW_TEXT, dev_scores
from spacy_mst.running.loading import load_pipeline
from spacy_mst.treebank.reader import read_sentences
from spacy_mst.treebank.sentence import EMPTY, FEATS, MISC, UPOS


def test_a_kind_of_input_that_is_refused_is_named(parser_model, sample):
    gold = list(read_sentences(sample["dev"]))
    for sentence in gold:
        for word in sentence.words:
            word[UPOS : FEATS + 1] = [EMPTY] * 3
    with pytest.warns(DataWarning, match=f"no scores from {GOLD_TAGS}: the dev set: .* no tags"):
        assert dev_scores(load_pipeline(parser_model), gold) == {}


def test_raw_text_keeps_a_space_that_the_treebank_calls_a_typo(pipeline_model, sample):
    nlp = load_pipeline(pipeline_model)
    gold = list(read_sentences(sample["dev"]))
    expected = dev_scores(nlp, gold)[RAW_TEXT]
    for sentence in gold:
        for word in sentence.words:
            if word[MISC] == EMPTY:
                word[MISC] = "CorrectSpaceAfter=No"
    assert dev_scores(nlp, gold)[RAW_TEXT] == expected
