"""Training through spaCy's own calls."""

import pytest
import spacy
from parsing import assert_valid_trees, read_examples, tree
from spacy.tokens import Doc
from spacy.training import Example

from spacy_mst import DataWarning, InputError, ModelError

WORDS = ["A", "hearing", "is", "scheduled", "on", "the", "issue", "today", "."]
TAGS = ["DET", "NOUN", "AUX", "VERB", "ADP", "DET", "NOUN", "NOUN", "PUNCT"]
HEADS = [1, 3, 3, 3, 6, 6, 1, 3, 3]
DEPS = ["det", "nsubj", "aux", "ROOT", "case", "det", "nmod", "obl", "punct"]
THESIS = {"templates": "thesis", "candidates": 0, "cost": 0.0, "word_dropout": 0.0}


def crossing(nlp, heads=HEADS, deps=DEPS):
    doc = Doc(nlp.vocab, words=WORDS, pos=TAGS)
    return [Example.from_dict(doc, {"heads": heads, "deps": deps})]


def parse_crossing(nlp):
    return tree(nlp(Doc(nlp.vocab, words=WORDS, pos=TAGS)))


@pytest.mark.parametrize(
    "settings",
    [
        {},
        THESIS,
        {"templates": "fast"},
        {"decoder": "eisner"},
        {"decoder": "eisner", "order": 1},
        {"decoder": "cle", "order": 1},
        {"order": 1},
        {"labelling": "joint"},
        {"labelling": "joint", "decoder": "cle", "order": 1},
        {"learner": "perceptron"},
        {"k_best": 2},
        {"lemmas": True},
    ],
    ids=str,
)
def test_every_kind_of_parser_learns_and_reloads(train, sample, settings, tmp_path):
    nlp = train(**settings)
    assert nlp.evaluate(read_examples(nlp, sample["dev"]))["dep_las"] > 0.75
    nlp.to_disk(tmp_path)
    loaded = spacy.load(tmp_path)
    for example in read_examples(nlp, sample["dev"]):
        doc = nlp(example.predicted.copy())
        assert_valid_trees(doc)
        assert tree(loaded(example.predicted)) == tree(doc)


@pytest.mark.parametrize("settings", [{}, {"decoder": "cle", "order": 1}], ids=str)
def test_a_crossing_tree_is_learned_as_it_is(train, settings):
    assert parse_crossing(train(crossing, 10, **settings)) == list(zip(HEADS, DEPS, strict=True))


def test_the_seed_decides_every_byte(train):
    first, again, other = (train(epochs=1, seed=seed) for seed in (1, 1, 2))
    saved = [nlp.get_pipe("mst_parser").to_bytes() for nlp in (first, again, other)]
    assert saved[0] == saved[1] != saved[2]


def test_training_works_without_examples_at_initialization():
    nlp = spacy.blank("en")
    parser = nlp.add_pipe("mst_parser", config={"table_bits": 16})
    assert [parser.add_label("det"), parser.add_label("det")] == [1, 0]
    optimizer = nlp.initialize()
    for _ in range(10):
        losses = nlp.update(crossing(nlp), sgd=optimizer)
    assert "mst_parser" in losses
    assert parser.labels == tuple(sorted(set(DEPS)))
    assert parse_crossing(nlp) == list(zip(HEADS, DEPS, strict=True))


def test_a_sourced_parser_resumes_and_learns_a_new_label(parser_model, sample):
    nlp = spacy.blank("en")
    nlp.add_pipe("mst_parser", source=spacy.load(parser_model))
    nlp.resume_training()
    for _ in range(6):
        nlp.update(crossing(nlp, deps=[*DEPS[:7], "when", "punct"]))
    with pytest.warns(DataWarning, match="XPOS"):
        assert parse_crossing(nlp)[7] == (3, "when")
    assert nlp.evaluate(read_examples(nlp, sample["dev"]))["dep_uas"] > 0.85


def test_adding_a_label_changes_no_parse(parser_model, docs, tmp_path):
    nlp = spacy.load(parser_model)
    before = [tree(nlp(doc.copy())) for doc in docs]
    nlp.get_pipe("mst_parser").add_label("unheard")
    nlp.to_disk(tmp_path)
    loaded = spacy.load(tmp_path)
    assert "unheard" in loaded.get_pipe("mst_parser").labels
    assert [tree(doc) for doc in loaded.pipe(docs)] == before


def test_a_treebank_with_half_its_arcs_hidden_trains(train, sample, tmp_path):
    lines = [line.split("\t") for line in sample["train"].read_text("utf-8").splitlines()]
    for columns in lines[::2]:
        if len(columns) == 10:
            columns[6:8] = "_", "_"
    path = tmp_path / "partial.conllu"
    path.write_text("\n".join(map("\t".join, lines)) + "\n", "utf-8")
    nlp = train(lambda nlp: read_examples(nlp, path, sentences_per_doc=5))
    assert nlp.evaluate(read_examples(nlp, sample["dev"]))["dep_las"] > 0.8


def test_sentences_past_the_limit_train_in_pieces(train, sample):
    nlp = train(max_length=8)
    assert nlp.evaluate(read_examples(nlp, sample["dev"]))["dep_uas"] > 0.75


def test_a_parser_trained_without_labels_writes_dep(train):
    def unlabelled(nlp):
        (example,) = crossing(nlp)
        for token in example.reference:
            token.dep = token.dep if token.dep_ == "ROOT" else 0
        return [example]

    nlp = train(unlabelled, 10)
    assert nlp.evaluate(unlabelled(nlp))["dep_uas"] == 1
    parsed = parse_crossing(nlp)
    assert parsed == [(head, "ROOT" if head == i else "dep") for i, head in enumerate(HEADS)]


def test_it_trains_and_runs_behind_spacys_taggers(sample):
    nlp = spacy.blank("en")
    for name in ("tagger", "morphologizer"):
        nlp.add_pipe(name)
    nlp.add_pipe("mst_parser", config={"table_bits": 16})
    examples = read_examples(nlp, sample["dev"], tags=False)[:5]
    nlp.initialize(lambda: examples)
    for _ in range(30):
        nlp.update(read_examples(nlp, sample["dev"], tags=False)[:5], annotates=nlp.pipe_names[:2])
    assert nlp.evaluate(examples)["dep_las"] > 0.9


def test_an_untrained_parser_says_what_to_do():
    nlp = spacy.blank("en")
    nlp.add_pipe("mst_parser")
    with pytest.raises(ModelError, match="spacy-mst train"):
        nlp("Hello there.")
    with pytest.raises(ModelError, match=r"nlp\.initialize"):
        nlp.update(crossing(nlp))


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ({"decoder": "cle"}, "Set order to 1"),
        ({"decoder": "greedy"}, "'approximate', 'eisner', 'cle'"),
        ({"order": 3}, "1, 2"),
        ({"table_bits": 40}, "from 10 to 28"),
        ({"k_best": 2, "learner": "perceptron"}, "mira"),
    ],
)
def test_an_impossible_setting_is_refused(settings, advice):
    with pytest.raises(InputError, match=advice):
        spacy.blank("en").add_pipe("mst_parser", config=settings)


def test_a_model_carries_its_own_templates(train, tmp_path):
    extra = tmp_path / "extra.txt"
    extra.write_text("[arc]\nhead.feature:Tense dep.suffix1[+1]  # anything\n")
    nlp = train(crossing, 10, templates=["fast", str(extra)])
    nlp.to_disk(tmp_path / "model")
    extra.unlink()
    assert parse_crossing(spacy.load(tmp_path / "model")) == parse_crossing(nlp)


def test_a_known_sentence_with_other_tags_trains_the_pruner_once_and_is_not_counted(train, sample):
    nlp = train(epochs=1)
    examples = read_examples(nlp, sample["train"])

    def pruner_and_counts_after_update():
        nlp.update(examples)
        model = nlp.get_pipe("mst_parser").trained_model()
        return model.weight_tables["pruner"].tobytes(), dict(model.input_check.counts)

    first_pruner, first_counts = pruner_and_counts_after_update()
    for example in examples:
        example.predicted[0].pos_ = "X"
    pruner, counts = pruner_and_counts_after_update()
    assert pruner != first_pruner
    assert counts == first_counts
    assert pruner_and_counts_after_update() == (pruner, counts)
