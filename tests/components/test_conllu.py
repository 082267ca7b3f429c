"""CoNLL-U to Docs and back."""

import pytest
import spacy
from hypothesis import given
from hypothesis import strategies as st
from spacy.tokens import Doc, DocBin
from spacy.vocab import Vocab

from spacy_mst.components import extensions  # noqa: F401
from spacy_mst.components.conversion.conllu import read_conllu, write_conllu
from spacy_mst.components.conversion.from_treebank import sentences_to_doc
from spacy_mst.components.conversion.in_place import update_sentences
from spacy_mst.components.conversion.to_treebank import doc_to_sentences
from spacy_mst.errors import InputError
from spacy_mst.treebank.sentence import Sentence


def table(text):
    """Columns are parted by spaces here, and `~` is a space inside one."""
    lines = (line if line[:1] == "#" else line.replace(" ", "\t") for line in text.split("\n"))
    return "\n".join(lines).replace("~", " ")


AWKWARD = table("""\
# newdoc
# sent_id = a
# text = Vim do Rio Branco.
1 Vim vir VERB _ Tense=Past|Mood=Ind 0 root 0:root Gloss=came
1.1 eu eu PRON _ _ _ _ 1:nsubj _
2-3 do _ _ _ _ _ _ _ _
2 de de ADP _ _ 4 case 4:case _
3 o o DET _ PronType=Dem,Art 4 det 4:det _
4 Rio~Branco Rio~Branco PROPN _ _ 1 obl 1:obl SpaceAfter=No
5 . . PUNCT _ _ 1 punct 1:punct _

1 Ano ano T TT sg|3|pos=x|a=b=c 0 ExD _ _
2 prší _ V VB-S _ 0 Pred _ _
3 dnes _ _ Db _ 2 _ _ _
4 _ _ _ _ _ _ _ _ _
5 # _ Z|= _ _ 0 AuxK _ _

1 café _ _ _ _ _ _ _ _

""")


@pytest.fixture
def awkward(tmp_path):
    path = tmp_path / "awkward.conllu"
    path.write_text(AWKWARD, encoding="utf-8")
    return path


def written(docs, folder):
    write_conllu(docs, folder / "written.conllu")
    return (folder / "written.conllu").read_text(encoding="utf-8")


def sentence_of(*rows):
    return Sentence([table(row).split("\t") for row in rows], source="f.conllu", line=7)


@pytest.mark.parametrize("sentences_per_doc", [1, 2, 10])
def test_a_file_comes_back_byte_for_byte(awkward, tmp_path, sentences_per_doc):
    docs = list(read_conllu(awkward, Vocab(), sentences_per_doc=sentences_per_doc))
    assert written(docs, tmp_path) == AWKWARD
    stored = DocBin(docs=docs, store_user_data=True).to_bytes()
    assert written(DocBin().from_bytes(stored).get_docs(Vocab()), tmp_path) == AWKWARD


@pytest.mark.parametrize("name", ["en_ewt", "pt_bosque", "la_perseus"])
def test_real_treebanks_come_back_byte_for_byte(shared, tmp_path, name):
    path = shared / "treebanks" / name / f"{name}-ud-dev.conllu"
    docs = read_conllu(path, Vocab(), sentences_per_doc=50)
    assert written(docs, tmp_path) == path.read_text(encoding="utf-8")


def test_the_doc_holds_the_annotation(awkward):
    (doc,) = read_conllu(awkward, Vocab(), sentences_per_doc=3)
    assert [len(sentence) for sentence in doc.sents] == [5, 5, 1]
    assert [token.dep_ for token in doc[:5]] == ["ROOT", "case", "det", "obl", "punct"]
    assert [token.dep_ for token in doc[5:]] == ["ROOT:ExD", "ROOT", "", "", "ROOT:AuxK", ""]
    assert (doc[0].pos_, doc[0].lemma_, doc[0].morph.get("Mood")) == ("VERB", "vir", ["Ind"])
    assert (doc[6].pos_, doc[6].tag_, str(doc[6].morph)) == ("", "VB-S", "CoarseTag=V")
    assert doc[3:5].text == "Rio Branco."


def test_only_what_changed_on_the_doc_changes_in_the_file(awkward, tmp_path):
    (doc,) = read_conllu(awkward, Vocab(), sentences_per_doc=3)
    doc[0].pos_ = "AUX"
    doc[4].head, doc[4].dep_ = doc[3], "dep"
    doc[3]._.mst_confidence = 0.974
    doc[3]._.mst_heads = [(2, "nmod"), (0, "obl")]
    expected = (
        AWKWARD.replace("VERB", "AUX")
        .replace("1\tpunct", "4\tdep")
        .replace("1:obl\tSpaceAfter=No", "1:obl|3:nmod\tSpaceAfter=No|HeadProb=0.97")
    )
    assert written([doc], tmp_path) == expected


def test_a_doc_whose_tokens_were_merged_gets_new_lines(awkward, tmp_path):
    doc = next(read_conllu(awkward, Vocab()))
    with doc.retokenize() as retokenizer:
        retokenizer.merge(doc[3:5])
    assert table("\n4 Rio~Branco. ") in written([doc], tmp_path)


def test_a_failure_leaves_the_earlier_file_whole(awkward):
    def docs():
        yield from read_conllu(awkward, Vocab())
        raise RuntimeError("stopped")

    with pytest.raises(RuntimeError, match="stopped"):
        write_conllu(docs(), awkward)
    assert awkward.read_text(encoding="utf-8") == AWKWARD


def test_the_round_trip_works_in_one_memory_zone_after_another(awkward, tmp_path):
    nlp = spacy.blank("xx")
    for _ in range(2):
        with nlp.memory_zone():
            assert written(read_conllu(awkward, nlp.vocab), tmp_path) == AWKWARD


def test_updating_fills_missing_tags_and_replaces_the_tree():
    sentence = sentence_of("1 Dogs dog NOUN _ B=2|A=1 0 x 0:x Note", "2 bark _ _ _ _ 1 y _ _")
    doc = sentences_to_doc(Vocab(), [sentence], trees=False)
    assert not doc.has_annotation("DEP")
    doc[0].tag_, doc[1].tag_, doc[1].pos_ = "NNS", "VBP", "VERB"
    doc[1].set_morph("Tense=Pres")
    doc[0].head, doc[0].dep_, doc[1].dep_ = doc[1], "nsubj", "ROOT"
    update_sentences(doc, [sentence])
    assert sentence == sentence_of(
        "1 Dogs dog NOUN NNS B=2|A=1 2 nsubj 0:x Note", "2 bark _ VERB VBP Tense=Pres 0 root _ _"
    )


@pytest.mark.parametrize(("head", "cause"), [("1", "7.*cycle"), ("3", "8.*range")])
def test_heads_that_would_hang_spacy_are_refused(head, cause):
    sentence = sentence_of("1 a _ _ _ _ 2 x _ _", f"2 b _ _ _ _ {head} x _ _")
    with pytest.raises(InputError, match=f"f.conllu.*line {cause}"):
        sentences_to_doc(Vocab(), [sentence])


def test_a_doc_from_text_gets_text_and_spacing_but_no_whitespace_tokens(tmp_path):
    doc = Doc(
        Vocab(),
        words=["\n", "Dogs", "\n\t", "bark", ".", "\n\n", "Yes"],
        spaces=[False] * 7,
        heads=[1, 3, 1, 3, 3, 4, 6],
        deps=["dep", "nsubj", "dep", "ROOT", "punct", "dep", "ROOT"],
    )
    doc[1]._.mst_confidence = 0.5
    assert written([Doc(doc.vocab), doc, Doc(doc.vocab, words=[" "])], tmp_path) == table("""\
# sent_id = 1
# text = Dogs bark.
1 Dogs _ _ _ _ 2 nsubj _ HeadProb=0.50
2 bark _ _ _ _ 0 root _ SpaceAfter=No
3 . _ _ _ _ 2 punct _ _

# sent_id = 2
# text = Yes
1 Yes _ _ _ _ 0 root _ _

""")


CELLS = st.text("aA_=|,%:é#", min_size=1, max_size=4)


@st.composite
def forests(draw):
    order = draw(st.permutations(range(1, draw(st.integers(1, 7)) + 1)))
    words = []
    for position, number in enumerate(order):
        head = draw(st.sampled_from(["0", "_", *map(str, order[:position])]))
        label = "_" if head == "_" else "top" if head == "0" else draw(CELLS)
        upos = draw(CELLS | st.sampled_from(["NOUN", "SPACE"]))
        feats = draw(st.sampled_from(["_", "3|sg", "Case=Acc,Nom|Number=Sing", "pos=n", "a=b=c"]))
        form, lemma, xpos = draw(CELLS), draw(CELLS), draw(CELLS)
        words.append([str(number), form, lemma, upos, xpos, feats, head, label, "_", "_"])
    return Sentence(sorted(words))


@given(st.lists(forests(), max_size=3))
def test_the_doc_alone_carries_any_tags_and_any_forest(sentences):
    rebuilt = doc_to_sentences(sentences_to_doc(Vocab(), sentences))
    assert [each.words for each in rebuilt] == [each.words for each in sentences]
