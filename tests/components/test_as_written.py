"""A treebank's Docs can have its own text, so that tokenizing it again gives their tokens."""

import pytest
import spacy
from spacy.tokens import DocBin
from spacy.training import Corpus
from treebanks import OUR_TOKENIZER, cut, forms, trained_tokenizer, write_treebank

from spacy_mst import InputError, read_conllu, write_conllu
from spacy_mst.components.examples.corpus import ENHANCED_KEY, ConlluCorpus
from spacy_mst.components.examples.references import without_trees

# The words of "à" have different heads, and the first hangs below the second.
TREEBANK = """\
1-2 À _ _ _ _ _ _ _ _
1 A a ADP _ _ 3 case 3:case _
2 a o PRON _ _ 4 obl 4:obl _
3 noite noite NOUN _ _ 2 nmod 2:nmod|1:dep _
4 saiu sair VERB _ _ 0 root 0:root _
5-6 das _ _ _ _ _ _ _ SpaceAfter=No
5 de de ADP _ _ 6 case 6:case _
6 as o PRON _ Number=Plur 4 obl 4:obl _
7 . . PUNCT _ _ 1 punct 1:punct _

""".replace(" ", "\t")


@pytest.fixture
def path(tmp_path):
    (tmp_path / "two.conllu").write_text(2 * TREEBANK, encoding="utf-8")
    return tmp_path / "two.conllu"


def test_docs_have_the_text_and_keep_the_tree(path, tmp_path):
    (doc,) = read_conllu(path, spacy.blank("xx").vocab, sentences_per_doc=2, as_written=True)
    assert [sentence.text for sentence in doc.sents] == ["À noite saiu das."] * 2
    assert [(t.text, t._.mst_word, t.lemma_, t.pos_, t.head.i, t.dep_) for t in doc[6:]] == [
        ("À", "a", "o", "PRON", 8, "obl"),
        ("noite", None, "noite", "NOUN", 6, "nmod"),
        ("saiu", None, "sair", "VERB", 8, "ROOT"),
        ("d", "de", "de", "ADP", 10, "case"),
        ("as", "as", "o", "PRON", 8, "obl"),
        (".", None, ".", "PUNCT", 6, "punct"),
    ]
    write_conllu(doc, tmp_path / "out.conllu")
    (again,) = read_conllu(tmp_path / "out.conllu", doc.vocab, sentences_per_doc=2)
    assert cut(again[:7]) == "A|a|noite|saiu|de|as|."


def test_the_corpus_gives_the_same_text_and_no_answers(path):
    nlp = spacy.blank("xx")
    nlp.add_pipe("mst_parser", config={"several_heads": True})
    (example,) = ConlluCorpus(path, tags=False, boundaries=False, as_written=True)(nlp)
    assert example.predicted.text == example.reference.text == "À noite saiu das. " * 2
    assert [token._.mst_word for token in example.predicted[3:5]] == ["de", "as"]
    assert not example.predicted.has_annotation("POS")
    assert example.reference.user_data[ENHANCED_KEY][-1] == [11, 6, "punct"]
    with pytest.raises(InputError, match="as_written"):
        ConlluCorpus(path, as_written=True, guide=path)


def test_spacys_own_corpus_teaches_and_scores_the_tokenizer(tmp_path):
    sentences = ["Vou à=a+a casa das=de+as tias|.", "Das=De+as casas vou à=a+a rua|."] * 4
    path = write_treebank(tmp_path / "train.conllu", sentences)
    nlp = trained_tokenizer(path)
    docs = read_conllu(path, nlp.vocab, as_written=True)
    DocBin(docs=docs, store_user_data=True).to_disk(tmp_path / "train.spacy")
    corpus = Corpus(tmp_path / "train.spacy")
    assert nlp.evaluate(corpus(nlp))["token_f"] == 1

    other = spacy.blank("xx", config=OUR_TOKENIZER)
    other.initialize(lambda: corpus(other))
    assert forms(other("à casa das ruas")) == ["a", "a", "casa", "de", "as", "ruas"]


def test_a_reference_without_its_trees_keeps_its_words(path):
    (reference,) = read_conllu(path, spacy.blank("xx").vocab, sentences_per_doc=2, as_written=True)
    doc = without_trees(reference)
    assert [(token._.mst_word, token.pos_) for token in doc[3:5]] == [("de", "ADP"), ("as", "PRON")]
    assert not doc.has_annotation("DEP")
