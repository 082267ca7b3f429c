"""A pipeline with `mst_network`, as a user trains, saves and runs it."""

import pickle
import shutil
import socket

import pytest
import spacy
from parsing import assert_valid_trees, read_examples, tree
from spacy.tokens import Doc, DocBin

from spacy_mst import DataWarning, InputError, ModelError

pytest.importorskip("transformers")

TEXT = "The police saw the man with the telescope. Nobody in the village knew him."


@pytest.fixture(scope="module")
def nlp(encoder_model):
    return spacy.load(encoder_model)


@pytest.fixture(scope="module")
def parses(sample):
    def parse(nlp, **options):
        examples = read_examples(nlp, sample["test"], tags=False)
        docs = nlp.pipe([example.predicted for example in examples], **options)
        return [(tree(doc), [token.pos_ for token in doc]) for doc in docs]

    return parse


def trained_network(path, updates=1, **settings):
    nlp = spacy.blank("en")
    nlp.add_pipe("mst_network", config={"width": 16, "passes": 1, **settings})
    examples = read_examples(nlp, path)
    nlp.initialize(lambda: examples)
    losses = [nlp.update(examples)["mst_network"] for _ in range(updates)]
    return nlp, losses


def test_raw_text_is_parsed_and_the_network_has_a_say(nlp, parses, sample):
    doc = nlp("The dog chased the cat.")
    assert [token.dep_ for token in doc] == ["det", "nsubj", "ROOT", "det", "obj", "punct"]
    assert nlp.evaluate(read_examples(nlp, sample["test"], tags=False))["dep_las"] > 0.7
    assert parses(nlp) != parses(nlp, disable=["mst_network"])


@pytest.mark.filterwarnings("error::spacy_mst.DataWarning")
def test_words_that_are_respelled_keep_their_scores(nlp):
    parser = nlp.get_pipe("mst_parser")
    plain, typeset = (nlp(f"Anna{mark}s dog chased the cat.") for mark in "'’")
    assert parser.k_best(typeset, 3) == parser.k_best(plain, 3)


def test_the_last_epoch_is_kept(encoder_model):
    config = spacy.util.load_config(encoder_model / "config.cfg")
    assert not any(config["training"]["score_weights"].values())


def test_given_tags_and_fixed_arcs_are_kept(nlp):
    doc = Doc(nlp.vocab, ["The", "dog", "chased", "the", "cat"], pos=["X", "", "", "", "VERB"])
    doc[0]._.mst_fixed_head = doc[4]
    doc[0]._.mst_fixed_label = "obl"
    doc = nlp(doc)
    assert (doc[0].pos_, doc[4].pos_, doc[0].head.i, doc[0].dep_) == ("X", "VERB", 4, "obl")
    assert_valid_trees(doc)


def test_k_best_and_explain_count_the_networks_scores(nlp):
    doc = nlp(TEXT)
    parser = nlp.get_pipe("mst_parser")
    ranked = parser.k_best(doc, 3)
    assert [head for trees in ranked for head in trees[0].heads] == [t.head.i for t in doc]
    assert [len({tuple(each.heads) for each in trees}) for trees in ranked] == [3, 3]
    found = parser.explain(doc[7])
    assert any(name.startswith("network ") for name, _ in found.features)
    assert sum(weight for _, weight in found.features) == pytest.approx(found.difference, abs=1e-2)


def test_confidence_is_calibrated(encoder_model, sample):
    nlp = spacy.load(encoder_model, config={"components.mst_parser.confidence": True})
    groups = {True: [], False: []}
    for example in read_examples(nlp, sample["test"], tags=False):
        for token, gold in zip(nlp(example.predicted), example.reference, strict=True):
            groups[token.head.i == gold.head.i].append(token._.mst_confidence)
    right, wrong = groups.values()
    assert sum(right) / len(right) > sum(wrong) / len(wrong) + 0.1
    assert sum(right + wrong) == pytest.approx(len(right), rel=0.1)


def test_a_sentence_longer_than_the_encoder_and_the_network_take(nlp):
    words = ["The", "\u200b", "x" * 5000, "dog", "slept", "and"] * 150
    doc = nlp(Doc(nlp.vocab, words, sent_starts=[True] + [False] * (len(words) - 1)))
    assert len(list(doc.sents)) == 1
    assert_valid_trees(doc)


def test_scores_travel_with_a_doc_and_lapse_when_its_tokens_change(nlp):
    parser = nlp.get_pipe("mst_parser")
    doc = nlp(TEXT)
    (copy,) = (
        DocBin().from_bytes(DocBin(store_user_data=True, docs=[doc]).to_bytes()).get_docs(nlp.vocab)
    )
    assert parser.k_best(copy, 2) == parser.k_best(doc, 2)
    with doc.retokenize() as retokenizer:
        retokenizer.merge(doc[3:5])
    with pytest.warns(DataWarning, match="changed since mst_network scored"):
        assert_valid_trees(parser(doc))


def test_a_saved_model_needs_no_network_and_no_pickle(nlp, parses, tmp_path, monkeypatch):
    expected = parses(nlp)
    nlp.to_disk(tmp_path)
    pickled = pickle.dumps(nlp)
    assert parses(pickle.loads(pickled)) == expected
    for module, name in [(socket.socket, "connect"), (pickle, "load"), (pickle, "Unpickler")]:
        monkeypatch.setattr(module, name, None)
    assert parses(spacy.load(tmp_path)) == expected
    assert {file.name for file in (tmp_path / "mst_network").iterdir()} == {
        "model",
        "weights.safetensors",
    }
    assert any(each.startswith("spacy-mst[encoder]>=") for each in nlp.meta["requirements"])


def test_sourcing_processes_and_threads_change_nothing(nlp, parses, encoder_model):
    sourced = spacy.blank("en")
    source = spacy.load(encoder_model, config={"components.mst_network.threads": 2})
    for name in source.pipe_names:
        sourced.add_pipe(name, source=source)
    assert parses(sourced) == parses(nlp, n_process=2, batch_size=10) == parses(nlp)


def test_the_command_gives_the_same_in_two_processes(run, encoder_model, sample, nlp):
    from spacy_mst.running.chunk_parser import ChunkParser
    from spacy_mst.running.chunks import read_chunks
    from spacy_mst.running.options import Options

    output = run("parse", encoder_model, sample["test"], "--n-process", 2).stdout
    # This is how the model reaches a Dask worker.
    travelled = pickle.loads(pickle.dumps(ChunkParser(nlp, Options())))
    parsed = map(travelled, read_chunks(sample["test"]))
    assert output == "".join(copies[0] for each in parsed for copies in each.sentences)


@pytest.mark.parametrize("kept", [None, 1000])
def test_missing_or_cut_weights_are_refused(encoder_model, tmp_path, kept):
    file = shutil.copytree(encoder_model, tmp_path / "model") / "mst_network/weights.safetensors"
    if kept:
        file.write_bytes(file.read_bytes()[:kept])
    else:
        file.unlink()
    with pytest.raises(ModelError, match=r"weights\.safetensors"):
        spacy.load(tmp_path / "model")


def test_without_the_extra_a_model_says_what_to_install(encoder_model, monkeypatch):
    monkeypatch.setattr("spacy_mst.components.registry.network.find_spec", lambda name: None)
    with pytest.raises(ModelError, match=r"spacy-mst\[encoder\]"):
        spacy.load(encoder_model)


def test_a_wrong_encoder_stops_training_and_leaves_nothing(run, sample, tmp_path):
    options = "--config", "encoder", "--components.mst_network.encoder", tmp_path / "none"
    result = run("train", sample["dev"], sample["dev"], tmp_path / "out", *options, fails=True)
    assert "is not a folder with a config.json" in result.stderr
    assert not list(tmp_path.glob("out/*"))


def test_tuning_changes_the_encoder_and_the_seed_decides(tiny_encoder, sample):
    settings = {"encoder": str(tiny_encoder), "tuned_layers": 2}
    nlp, _ = trained_network(sample["dev"], **settings)
    again, _ = trained_network(sample["dev"], **settings)
    saved = nlp.get_pipe("mst_network").to_bytes()
    assert saved == again.get_pipe("mst_network").to_bytes()
    again.get_pipe("mst_network").from_bytes(saved)
    assert again(TEXT).user_data == nlp(TEXT).user_data
    weights = dict(nlp.get_pipe("mst_network")._network.named_parameters())
    assert {weight.any().item() for name, weight in weights.items() if ".up." in name} == {True}


@pytest.mark.parametrize("blanked", [(3, 4, 5), (6, 7), (7,), (3, 4, 5, 6, 7)])
def test_partial_annotation_is_learned_from(sample, tmp_path, blanked):
    lines = [line.split("\t") for line in sample["dev"].read_text("utf-8").split("\n")]
    for cells in lines:
        if cells[0].isdecimal() and int(cells[0]) % 2:
            cells[:] = ["_" if column in blanked else cell for column, cell in enumerate(cells)]
    path = tmp_path / "partial.conllu"
    path.write_text("\n".join(map("\t".join, lines)), "utf-8")
    _, losses = trained_network(path, updates=5, encoder=None)
    assert 0 < losses[-1] < 0.9 * losses[0]


@pytest.mark.parametrize(
    "settings",
    [{"dropout": 1.0}, {"layers": 0}, {"threads": -1}, {"encoder": None, "tuned_layers": 1}],
)
def test_a_setting_out_of_range_is_refused(settings):
    with pytest.raises(InputError, match=list(settings)[-1]):
        spacy.blank("en").add_pipe("mst_network", config=settings)
