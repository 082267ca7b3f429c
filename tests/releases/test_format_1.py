"""Every kind of component that was saved in format 1 loads, and answers as it did."""

from pathlib import Path

import pytest
import spacy

SAVED = Path(__file__).parent / "format-1"
PARSERS = ["pipeline", "several-heads", "joint", "guided"]


def expected(name):
    return (SAVED / name).read_text("utf-8")


@pytest.mark.parametrize("model", PARSERS)
def test_tagged_words_get_the_same_trees_scores_and_confidence(call, model):
    result = call("parse", SAVED / model, SAVED / "words.conllu", "--confidence", "--k-best", 2)
    assert result.stdout == expected(f"{model}-words.conllu")


def test_text_gets_the_same_tokens_sentences_tags_and_trees(call):
    result = call("parse", SAVED / "pipeline", SAVED / "text.txt", "--confidence")
    assert result.stdout == expected("pipeline-text.conllu")


def test_lines_get_the_same_compressions(call):
    result = call("compress", SAVED / "pipeline", SAVED / "lines.txt")
    assert result.stdout == expected("pipeline-lines.txt")


@pytest.mark.parametrize("model", PARSERS)
@pytest.mark.filterwarnings("ignore::spacy_mst.DataWarning")
def test_saving_again_changes_no_answer(model, tmp_path):
    def answers(nlp):
        doc = nlp(expected("text.txt"))
        return [(t.text, t.tag_, t.head.i, t.dep_, t._.mst_word, t._.mst_heads) for t in doc]

    nlp = spacy.load(SAVED / model)
    nlp.to_disk(tmp_path)
    assert answers(spacy.load(tmp_path)) == answers(nlp)


def test_further_heads_are_the_same(call):
    parsed = expected("several-heads-shared.conllu")
    assert call("parse", SAVED / "several-heads", SAVED / "shared.conllu").stdout == parsed
    assert ":nsubj|" in parsed


def test_shrink_reaches_every_table(call, tmp_path):
    def sizes(folder):
        tables = spacy.load(folder).get_pipe("mst_parser").trained_model().weight_tables
        return {name: int((table != 0).sum()) for name, table in tables.items()}

    call("shrink", SAVED / "several-heads", tmp_path / "small")
    before = sizes(SAVED / "several-heads")
    shrunk = {name for name, size in sizes(tmp_path / "small").items() if size < before[name]}
    assert shrunk == {"parts", "labeller", "further_arc", "graph_label"}
