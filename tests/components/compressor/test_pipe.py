import pickle

import pytest
import spacy
from spacy.tokens import Doc, DocBin
from spacy.training import Example

from spacy_mst.errors import DataWarning, InputError, ModelError

WORDS = ["Today", ",", "the", "old", "dam", "broke", "again", "."]
TAGS = ["NOUN", "PUNCT", "DET", "ADJ", "NOUN", "VERB", "ADV", "PUNCT"]
LABELS = ["obl", "punct", "det", "amod", "nsubj", "ROOT", "advmod", "punct"]
HEADS = [5, 5, 4, 4, 5, 5, 5, 5]
KEPT = [2, 4, 5, 7]


def parsed(nlp, times=1):
    heads = [8 * copy + head for copy in range(times) for head in HEADS]
    spaces = [i not in (0, 6) for i in range(8)] * times
    return Doc(nlp.vocab, WORDS * times, spaces, pos=TAGS * times, deps=LABELS * times, heads=heads)


def example(nlp):
    reference = parsed(nlp)
    reference[:]._.mst_compression = [reference[i] for i in KEPT]
    return Example(parsed(nlp), reference)


def blank(**settings):
    nlp = spacy.blank("xx")
    nlp.add_pipe("mst_compressor", config={"table_bits": 16, **settings})
    return nlp


def trained(**settings):
    nlp = blank(**settings)
    nlp.initialize()
    for _ in range(10):
        nlp.update([example(nlp)] * 20)
    return nlp


@pytest.fixture(scope="module")
def saved():
    return trained().get_pipe("mst_compressor").to_bytes()


@pytest.fixture
def nlp(saved):
    nlp = blank()
    nlp.get_pipe("mst_compressor").from_bytes(saved)
    return nlp


def kept(doc):
    return [token.i for token in doc[:]._.mst_compression]


def test_each_sentence_gets_its_compression(nlp):
    doc = nlp(parsed(nlp, 2))
    assert [[token.i for token in s._.mst_compression] for s in doc.sents] == [
        KEPT,
        [10, 12, 13, 15],
    ]
    assert [s._.mst_compression_text for s in doc.sents] == ["The dam broke."] * 2
    assert parsed(nlp)[:]._.mst_compression is None


def test_training_repeats_and_survives_saving(nlp, saved, tmp_path):
    assert trained().get_pipe("mst_compressor").to_bytes() == saved
    nlp.to_disk(tmp_path)
    loaded = spacy.load(tmp_path, config={"components.mst_compressor.max_words": 3})
    assert len(kept(loaded(parsed(loaded)))) == 3
    nlp.get_pipe("mst_compressor").rate = 0.75
    copy = pickle.loads(pickle.dumps(nlp))
    assert kept(copy(parsed(copy))) == kept(nlp(parsed(nlp))) != KEPT


def test_training_resumes_from_saved_weights(nlp):
    assert nlp.update([example(nlp)])["mst_compressor"] < 8
    assert kept(nlp(parsed(nlp))) == KEPT


def test_compressions_survive_doc_bins_and_processes(nlp):
    data = DocBin(docs=[nlp(parsed(nlp))], store_user_data=True).to_bytes()
    assert kept(next(DocBin().from_bytes(data).get_docs(nlp.vocab))) == KEPT
    docs = nlp.pipe([parsed(nlp)] * 3, n_process=2, batch_size=1)
    assert list(map(kept, docs)) == [KEPT] * 3


@pytest.mark.parametrize(
    ("rate", "max_words", "count"),
    [(0.01, None, 1), (0.75, None, 6), (1, None, 8), (1, 3, 3), (None, 1, 1), (None, 99, 4)],
)
def test_the_length_can_be_set(nlp, rate, max_words, count):
    compressor = nlp.get_pipe("mst_compressor")
    compressor.rate, compressor.max_words = rate, max_words
    tokens = nlp(parsed(nlp))[:]._.mst_compression
    assert len(tokens) == count
    assert any(token.is_alpha for token in tokens)


def test_required_words_stay_even_past_the_limit(nlp):
    doc = parsed(nlp)
    doc[3]._.mst_keep = doc[6]._.mst_keep = True
    doc[0]._.mst_keep = False
    assert {3, 6} < set(kept(nlp(doc)))
    nlp.get_pipe("mst_compressor").max_words = 1
    with pytest.warns(DataWarning, match="more required words"):
        assert kept(nlp(doc)) == [3, 6]


def test_empty_docs_and_whitespace(nlp):
    assert [kept(doc) for doc in nlp.pipe(["", " \n", parsed(nlp), ""])] == [[], [], KEPT, []]
    assert nlp.get_pipe("mst_compressor").update([]) == {"mst_compressor": 0}


def test_a_long_sentence_is_compressed_at_its_rate(nlp):
    heads = [max(i - 1, 0) for i in range(3000)]
    doc = Doc(nlp.vocab, ["dam"] * 3000, pos=["NOUN"] * 3000, deps=["dep"] * 3000, heads=heads)
    nlp.get_pipe("mst_compressor").rate = 0.25
    assert sum(len(sentence._.mst_compression) for sentence in nlp(doc).sents) == pytest.approx(
        750, abs=10
    )


def test_scores_count_tokens(nlp):
    nlp.get_pipe("mst_compressor").rate = 1
    scores = nlp.evaluate([example(nlp), Example(parsed(nlp), parsed(nlp))])
    names = ("compression_p", "compression_r", "compression_f", "compression_rate")
    assert [scores[name] for name in names] == pytest.approx([0.5, 1, 2 / 3, 1])


def test_trees_are_needed_only_for_tree_features(nlp):
    with pytest.raises(InputError, match="needs a pipeline with a parser"):
        nlp(Doc(nlp.vocab, WORDS, pos=TAGS))
    flat = trained(tree_features=False)
    assert kept(flat(Doc(flat.vocab, WORDS, pos=TAGS))) == KEPT
    with pytest.warns(DataWarning, match="tags"):
        flat("The dam broke.")


def test_an_untrained_pipe_says_so():
    nlp = blank()
    with pytest.raises(ModelError, match="initialize"):
        nlp.update([example(nlp)])
    nlp.initialize()
    with pytest.raises(ModelError, match="has not been trained"):
        nlp(parsed(nlp))


@pytest.mark.parametrize(
    "setting", [{"rate": 0}, {"rate": 50}, {"max_words": 0}, {"table_bits": 40}, {"drop_cost": 0}]
)
def test_bad_settings_are_refused(setting):
    with pytest.raises(InputError, match=r"not [0-9]"):
        blank(**setting)
