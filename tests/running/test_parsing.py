import pickle
import random

import pytest
import spacy
from spacy.training import Example

from spacy_mst import read_conllu, write_conllu
from spacy_mst.running import chunk_parser
from spacy_mst.running.chunk_parser import ChunkParser
from spacy_mst.running.chunks import Chunk
from spacy_mst.running.loading import load_pipeline
from spacy_mst.running.options import Options
from spacy_mst.treebank.checks import checked_heads
from spacy_mst.treebank.formats import FileFormat
from spacy_mst.treebank.reader import parse_lines
from spacy_mst.treebank.sentence import DEPREL, FEATS, FORM, HEAD, MISC, UPOS, XPOS
from spacy_mst.treebank.writer import format_sentence


@pytest.fixture(scope="module")
def nlp(pipeline_model):
    return load_pipeline(pipeline_model)


@pytest.fixture
def parse(nlp):
    def parse_chunk(text, *, is_text=False, **options):
        return ChunkParser(nlp, Options(**options))(
            Chunk(text, None if is_text else FileFormat(), "in", 1)
        )

    yield parse_chunk
    nlp.get_pipe("mst_parser").confidence = False


@pytest.fixture
def gold(sample):
    return sample["test"].read_text(encoding="utf-8")


def text_of(parsed):
    assert parsed.error is None
    return "".join(copy for copies in parsed.sentences for copy in copies)


def read(text):
    return list(parse_lines(text.split("\n"), FileFormat()))


def without(text, *columns, share=1.0):
    sentences, chance = read(text), random.Random(0)
    for word in (word for sentence in sentences for word in sentence.words):
        for column in columns:
            if chance.random() < share:
                word[column] = "_"
    return "".join(map(format_sentence, sentences))


def conllu(*words):
    """From triples of FORM, HEAD and DEPREL."""
    return "".join(
        f"{number}\t{form}\t_\t_\t_\t_\t{head}\t{label}\t_\t_\n"
        for number, (form, head, label) in enumerate(words, 1)
    )


def test_only_the_trees_change_and_the_given_ones_are_not_read(parse, gold):
    output = text_of(parse(gold))
    assert without(output, HEAD, DEPREL) == without(gold, HEAD, DEPREL)
    assert text_of(parse(without(gold, HEAD, DEPREL))) == output


def test_python_gives_the_same_file(parse, nlp, gold, sample, tmp_path):
    write_conllu(nlp.pipe(read_conllu(sample["test"], nlp.vocab)), tmp_path / "out")
    assert (tmp_path / "out").read_text(encoding="utf-8") == text_of(parse(gold))


def test_missing_tags_are_predicted(parse, gold):
    for sentence in read(text_of(parse(without(gold, UPOS, XPOS, FEATS)))):
        assert "_" not in sentence.column(UPOS)


def test_a_blank_line_ends_a_sentence_and_no_character_is_lost(parse):
    text = "\n  The dog\n \nbarks at\n# text = me\u2028now\t_\n"
    texts = [each.comment("text") for each in read(text_of(parse(text, is_text=True)))]
    assert texts[0] == "The dog"
    assert "".join("".join(texts).split()) == "".join(text.split())


def test_a_text_may_be_longer_than_spacy_allows(parse, nlp):
    parsed = parse("Look at " + "x" * nlp.max_length, is_text=True)
    assert len(text_of(parsed)) > 2 * nlp.max_length


def test_memory_zones_free_new_words_and_change_nothing(parse, nlp, monkeypatch):
    monkeypatch.setattr(chunk_parser, "_KEPT_WORDS", -1)
    text = "The zorblat quuxes a frobnitz."
    in_zone = text_of(parse(text, is_text=True))
    assert "zorblat" not in nlp.vocab.strings
    monkeypatch.undo()
    assert text_of(parse(text, is_text=True)) == in_zone


def test_a_parser_travels_with_its_options(parse, nlp, gold):
    copy = pickle.loads(pickle.dumps(ChunkParser(nlp, Options(confidence=True))))
    assert copy(Chunk(gold, FileFormat(), "in", 1)) == parse(gold, confidence=True)


@pytest.mark.parametrize("is_text", [False, True])
def test_k_best_starts_with_the_plain_parse(parse, gold, is_text):
    text = "We saw the man with a dog in the park. Go!\n\nYes" if is_text else gold
    plain = read(text_of(parse(text, is_text=is_text, confidence=True)))
    ranked = parse(text, is_text=is_text, confidence=True, k_best=4).sentences
    assert 1 < max(map(len, ranked)) <= 4
    for best, texts in zip(plain, ranked, strict=True):
        copies = read("".join(texts))
        assert copies[0].words == best.words
        assert [int(copy.comment("rank")) for copy in copies] == list(range(1, len(copies) + 1))
        scores = [float(copy.comment("score")) for copy in copies]
        assert scores == sorted(scores, reverse=True)
        assert len({tuple(checked_heads(copy)) for copy in copies}) == len(copies)
        for copy in copies:
            for word, first in zip(copy.words, best.words, strict=True):
                assert ("HeadProb=" in word[MISC]) == (word[HEAD] == first[HEAD])


@pytest.mark.parametrize("k_best", [None, 3])
def test_given_heads_and_labels_are_kept(parse, gold, k_best):
    partial = without(gold, HEAD, DEPREL, share=0.5)
    parsed = parse(partial, keep_heads=True, k_best=k_best)
    for given, copies in zip(read(partial), parsed.sentences, strict=True):
        for copy in read("".join(copies)):
            assert checked_heads(copy).count(0) == 1
            for old, new in zip(given.words, copy.words, strict=True):
                assert all(old[c] in ("_", new[c]) and new[c] != "_" for c in (HEAD, DEPREL))


def test_unusual_given_arcs_are_kept(parse):
    words = [("Go", 0, "Pred"), ("\xa0", "01", "ROOT"), ("it", "_", "new"), ("!", 0, "AuxK")]
    [sentence] = read(text_of(parse(conllu(*words, ("ok", "_", "root")), keep_heads=True)))
    assert sentence.column(FORM) == ["Go", "\xa0", "it", "!", "ok"]
    assert sentence.column(DEPREL) == ["Pred", "ROOT", "new", "AuxK", "root"]
    assert [head for i, head in enumerate(sentence.column(HEAD)) if i != 2] == ["0", "01", "0", "0"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([("a", "_", "_"), ("b", 3, "_"), ("c", 2, "_")], "in, line 2: the heads form a cycle"),
        ([("a", 2, "_"), ("b", 1, "_")], "word 1 is 'a', 2 is 'b'"),
        ([("a", 0, "_"), ("b", 7, "_")], "in, line 2: the head 7 is out of range"),
        ([("a", 0, "_")] + [("b", "_", "_")] * 1000, "in, line 1: --keep-heads completes"),
    ],
)
def test_contradictions_name_their_place(parse, words, message):
    assert message in parse(conllu(*words), keep_heads=True).error


def test_text_has_no_heads_to_keep(parse):
    assert "needs CoNLL-U" in parse("Hello", is_text=True, keep_heads=True).error


def test_a_parser_without_a_tagger_refuses_untagged_input(parser_model, gold):
    parser = ChunkParser(load_pipeline(parser_model), Options())
    assert "no tagger" in parser(Chunk("Dogs bark.", None, "in", 1)).error
    assert (
        "no tagger" in parser(Chunk(without(gold, UPOS, XPOS, FEATS), FileFormat(), "in", 1)).error
    )
    [warning] = parser(Chunk(without(gold, FEATS), FileFormat(), "in", 1)).warnings
    assert "FEATS" in warning


def test_a_guided_parser_gets_the_trees_of_its_input(sample, gold):
    nlp = spacy.blank("xx")
    nlp.add_pipe("mst_parser", config={"guide": True, "table_bits": 16})
    examples = [Example(doc.copy(), doc) for doc in read_conllu(sample["dev"], nlp.vocab)]
    nlp.initialize(lambda: examples)
    nlp.update(examples)
    parser = ChunkParser(nlp, Options(k_best=2))
    assert parser(Chunk(gold, FileFormat(), "in", 1)).words == sum(len(s.words) for s in read(gold))
    assert "no tree" in parser(Chunk(without(gold, HEAD, DEPREL), FileFormat(), "in", 1)).error
    assert "no trees" in parser(Chunk("Dogs bark.", None, "in", 1)).error
