"""The tokenizer learns a treebank's habits and leaves the text as typed."""

import pickle
import subprocess
import sys
import unicodedata
from itertools import accumulate

import pytest
import regex
import spacy
from hypothesis import given, settings
from hypothesis import strategies as st
from spacy.tokens import DocBin
from treebanks import OUR_TOKENIZER, cut, forms, trained_tokenizer, write_treebank

from spacy_mst.components import registry  # noqa: F401
from spacy_mst.components.conversion.conllu import write_conllu
from spacy_mst.components.conversion.to_treebank import doc_to_sentences
from spacy_mst.components.storage import pack
from spacy_mst.errors import ModelError
from spacy_mst.features.typography import PARAGRAPH_SEPARATOR, is_blank
from spacy_mst.treebank.sentence import DEPREL, FORM, HEAD, UPOS

TRAINING = [
    "Vou à=a+a casa do=de+o sen. Silva|.",
    "O guarda-chuva do=de+o sen. Costa caiu|.",
    "Do=De+o norte|, trouxe um beija-flor|.",
    "Disse-lhe=Disse+lhe que a segunda-feira é boa|.",
    "Contou-lhe=Contou+lhe tudo e deu-lhe=deu+lhe café|.",
    "Pediu-lhe=Pediu+lhe água|/|vinho e pão|/|queijo|.",
    "Ela can|not vir à=a+a festa|.",
]
TEXT = "Do sen. Reis, à terça-feira, mostrou-lhe café/chá."
TOKENS = "D|o|sen.|Reis|,|à|terça-feira|,|mostrou-|lhe|café|/|chá|."


@pytest.fixture(scope="module")
def nlp(tmp_path_factory):
    path = tmp_path_factory.mktemp("tokenizer") / "train.conllu"
    return trained_tokenizer(write_treebank(path, TRAINING * 4))


@pytest.mark.parametrize("language", ["xx", "en", "de"])
def test_until_it_is_initialized_it_follows_spacy(language):
    text = "  Don't (z.B.) e-mail me@example.org,\tMr. Ng!\n\nhttp://example.org/a-b :) "
    ours = spacy.blank(language, config=OUR_TOKENIZER)(text)
    assert [(t.text, t.norm_) for t in ours] == [
        (t.text, t.norm_) for t in spacy.blank(language)(text)
    ]


def test_hyphens_abbreviations_and_multiword_tokens_are_learned(nlp):
    doc = nlp(TEXT)
    assert cut(doc) == TOKENS
    words = [token._.mst_word for token in (*doc[:2], doc[5], *doc[8:10])]
    assert words == ["De", "o", "a", "mostrou", "lhe"]


def test_tokens_that_meet_inside_a_word_get_no_range_line(nlp):
    (sentence,) = doc_to_sentences(nlp("cannot"))
    assert (sentence.column(FORM), sentence.extras) == (["can", "not"], [])


def test_marks_that_the_treebank_never_showed_are_cut_off(nlp):
    assert cut(nlp("«Sim» (não)? 5%!")) == "«|Sim|»|(|não|)|?|5|%|!"


def test_a_treebank_that_records_no_spacing_still_cuts_punctuation(tmp_path):
    nlp = trained_tokenizer(write_treebank(tmp_path / "train.conllu", TRAINING * 3, spacing=False))
    assert cut(nlp("O sen. Reis caiu, sim.")) == "O|sen.|Reis|caiu|,|sim|."


def test_a_token_too_short_to_slice_is_expanded_only_in_conllu(nlp):
    doc = nlp("Vou à casa")
    assert (cut(doc), doc[1].pos_) == ("Vou|à|casa", "ADP")
    for token, head, label in zip(doc, [0, 2, 0], ["ROOT", "case", "obl"], strict=True):
        token.head, token.dep_ = doc[head], label
    (sentence,) = doc_to_sentences(doc)
    assert sentence.extras == [(1, ["2-3", "à", *"________"])]
    assert [(word[FORM], word[UPOS], word[HEAD], word[DEPREL]) for word in sentence.words] == [
        ("Vou", "_", "0", "root"),
        ("a", "ADP", "4", "case"),
        ("a", "DET", "4", "det"),
        ("casa", "_", "1", "obl"),
    ]


def test_multiword_tokens_survive_a_doc_bin(nlp):
    stored = DocBin(docs=[nlp(TEXT)], store_user_data=True).to_bytes()
    (doc,) = DocBin().from_bytes(stored).get_docs(nlp.vocab)
    assert doc_to_sentences(doc) == doc_to_sentences(nlp(TEXT))


@pytest.mark.parametrize(
    ("start", "expected"),
    [(1, ["d", "o pai", "a", "a", "casa"]), (3, ["de", "o", "pai", "à casa"])],
)
def test_merging_part_of_a_multiword_token_loses_no_text(nlp, start, expected):
    doc = nlp("do pai à casa")
    with doc.retokenize() as retokenizer:
        retokenizer.merge(doc[start : start + 2])
    assert forms(doc) == expected


PIECES = st.sampled_from([*TEXT.split(), *" \n\t\u00a0\u2028\u0301\u200d.-_#İßﬁ한👍🏽", "DO", "À"])
CLUSTER_PARTS = st.sampled_from([*"🇩🇪\u200d\ufe0f👩\u20e3क्ष\u1100\u1161\u0600ก\u0e33ក\u17d2北'\r"])
TEXTS = st.lists(PIECES | st.text(max_size=3), max_size=12).map("".join)


@pytest.mark.filterwarnings("ignore::spacy_mst.DataWarning")
@given(TEXTS)
def test_the_text_stays_as_typed_and_accents_cut_alike(nlp, text):
    assert nlp(text).text == text
    composed, decomposed = (nlp(unicodedata.normalize(form, text)) for form in ("NFC", "NFD"))
    assert unicodedata.normalize("NFC", "\0".join(forms(decomposed))) == "\0".join(forms(composed))


def test_conllu_from_text_is_valid_at_level_2(nlp, tmp_path):
    texts = [TEXT, "\n À  do\u00a0DO,do.\n\n# _ 👍🏽\u2028(à)\t", "à", "do"]
    docs = list(nlp.pipe(texts))
    for doc in docs:
        root = next(token for token in doc if not token.is_space)
        for token in doc:
            token.pos_, token.head, token.dep_ = "X", root, "ROOT" if token == root else "dep"
            token._.mst_confidence = 0.5
    write_conllu(docs, tmp_path / "out.conllu")
    validator = "from udtools.cli import main; raise SystemExit(main())"
    command = [sys.executable, "-c", validator, "--lang", "ud", "--level", "2", "out.conllu"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr


@given(st.lists(PIECES | CLUSTER_PARTS | st.text(max_size=2), max_size=12).map("".join))
@settings(max_examples=400)
def test_tokens_rejoin_and_no_cluster_is_cut(nlp, text):
    doc = nlp.tokenizer.make_doc(nlp.tokenizer.segment(text))
    assert "".join(token.text_with_ws for token in doc) == text
    assert all(text[token.idx :].startswith(token.text) for token in doc)
    clusters = {match.start() for match in regex.finditer(r"\X", text)}
    for token in doc:
        touches_space = any(map(str.isspace, text[max(token.idx - 1, 0) : token.idx + 1]))
        assert token.idx in clusters or touches_space


@given(st.lists(TEXTS, max_size=4))
def test_many_texts_at_once_get_the_words_that_each_gets_alone(nlp, texts):
    def words(text, start=0):
        doc = nlp.tokenizer.make_doc(nlp.tokenizer.segment(text))
        return [(start + t.idx, t._.mst_word or t.text) for t in doc if not is_blank(t.text)]

    starts = accumulate((len(text) + 1 for text in texts), initial=0)
    alone = [word for each in zip(texts, starts, strict=False) for word in words(*each)]
    assert words(PARAGRAPH_SEPARATOR.join(texts)) == alone


@pytest.mark.parametrize(
    "unit", ["a", "!", "a-", "do ", "(", "\u0323\u0301", "http://a.", "a@", "北", "a-\n"], ids=ascii
)
def test_very_long_tokens_and_lines_keep_their_text(nlp, unit):
    text = unit * (20_000 // len(unit))
    assert nlp(text).text == text


def test_a_very_long_line_is_cut_like_a_short_one(nlp):
    assert "|".join(token.text for token in nlp(" ".join([TEXT] * 500))) == "|".join([TOKENS] * 500)
    assert [token.text for token in nlp("(" + "a" * 20_000 + ")")] == ["(", "a" * 20_000, ")"]


def test_it_survives_saving_and_pickling(nlp, tmp_path):
    nlp.to_disk(tmp_path)
    from_bytes = spacy.blank("xx", config=OUR_TOKENIZER).from_bytes(nlp.to_bytes())
    for copy in spacy.load(tmp_path), from_bytes, pickle.loads(pickle.dumps(nlp)):
        assert doc_to_sentences(copy(TEXT)) == doc_to_sentences(nlp(TEXT))
        assert copy.tokenizer.to_bytes() == nlp.tokenizer.to_bytes()


def test_a_damaged_file_is_refused(nlp):
    for data in nlp.tokenizer.to_bytes()[:-9], pack("tokenizer", {"weights": 3}):
        with pytest.raises(ModelError):
            spacy.blank("xx", config=OUR_TOKENIZER).tokenizer.from_bytes(data)


def test_a_memory_zone_keeps_none_of_its_words(nlp):
    for _ in range(2):
        with nlp.memory_zone():
            assert forms(nlp("Quaxo à do zirblo.")) == ["Quaxo", "a", "a", "de", "o", "zirblo", "."]
        assert "zirblo" not in nlp.vocab.strings
