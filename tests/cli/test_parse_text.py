"""`parse` takes text with its sentences or words given, tells where tokens are, and tags afresh."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from spacy_mst.running import chunks
from spacy_mst.running.chunk_parser import ChunkParser
from spacy_mst.running.chunks import Chunk, read_chunks
from spacy_mst.running.loading import load_pipeline
from spacy_mst.running.options import Options, TextForm
from spacy_mst.treebank.formats import FileFormat


@pytest.fixture(scope="module")
def nlp(pipeline_model):
    return load_pipeline(pipeline_model)


def parse(nlp, text, form, **options):
    parsed = ChunkParser(nlp, Options(text_form=TextForm(form), **options))(
        Chunk(text, None, "in", 1)
    )
    return "".join(copy for copies in parsed.sentences for copy in copies)


def sentences_of(conllu):
    blocks = [block.split("\n") for block in conllu.split("\n\n") if block]
    return [[line.split("\t") for line in block if "\t" in line] for block in blocks]


def forms_of(conllu):
    return ["|".join(row[1] for row in rows) for rows in sentences_of(conllu)]


def located_tokens(conllu):
    """Each FORM that has a TokenRange, with its start and end."""
    found = re.findall(r"^[^\t\n]+\t([^\t\n]+)\t[^\n]*TokenRange=(\d+):(\d+)", conllu, re.MULTILINE)
    return [(form, int(start), int(end)) for form, start, end in found]


LINES = "We left. They didn't stay-\nhome\n \t\n\n- 10\u202f000 dogs, (sic)\n"


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("lines", ["We|left|.|They|didn't|did|n't|stay|-", "home", "-|10 000|dogs|,|(|sic|)"]),
        ("words", ["We|left.|They|didn't|stay-", "home", "-|10 000|dogs,|(sic)"]),
        ("tokens", ["We|left.|They|didn't|did|n't|stay-", "home", "-|10 000|dogs,|(sic)"]),
    ],
)
def test_each_line_is_one_sentence(nlp, form, expected):
    conllu = parse(nlp, LINES, form)
    assert [each.replace("\u202f", " ") for each in forms_of(conllu)] == expected
    assert [[row[6] for row in rows].count("0") for rows in sentences_of(conllu)] == [1, 1, 1]


def test_a_long_line_is_never_cut_between_chunks(tmp_path, monkeypatch):
    monkeypatch.setattr(chunks, "TEXT_CHUNK", 50)
    (tmp_path / "in.txt").write_text(("The dogs barked. " * 30 + "\n") * 3)
    found = read_chunks(tmp_path / "in.txt", is_text=True, by_line=True)
    assert [chunk.text.count(".") for chunk in found if chunk.text] == [30, 30, 30]


PIECES = st.sampled_from(
    ["didn't", "dog.", "ﬁ-\nne", "😀", "é", "- ", "[1]", *" \n\t\f\u200b\u00a0“"]
)


@pytest.mark.parametrize("form", list(TextForm))
@given(text=st.lists(PIECES | st.text(max_size=2), max_size=10).map("".join))
def test_offsets_point_at_their_tokens(nlp, form, text):
    tokens = located_tokens(parse(nlp, text, form, offsets=True))
    for written, start, end in tokens:
        assert text[start:end].split() == written.split()
    assert "".join(filter(str.isalpha, "".join(each[0] for each in tokens))) == "".join(
        filter(str.isalpha, text)
    )


def test_offsets_count_the_whole_file_with_its_line_endings(call, pipeline_model, tmp_path):
    text = "  The dog didn't bark 😀.\r\n\r\n\ufeffWe left\rearly.\r\n" * 2500
    (tmp_path / "in.txt").write_bytes(text.encode("utf-8-sig"))
    tokens = located_tokens(call("parse", pipeline_model, tmp_path / "in.txt", "--offsets").stdout)
    assert len(tokens) == 10 * 2500
    assert all(text[start:end] == written for written, start, end in tokens)


def test_words_from_standard_input_are_kept(call, pipeline_model):
    result = call("parse", pipeline_model, "--from", "words", stdin="a.b c\nd\0e\n")
    assert forms_of(result.stdout) == ["a.b|c", "d\0e"]
    assert "standard input, line 2, has a control character (U+0000)" in result.stderr


WRONGLY_TAGGED = (
    "1\tThe\tzz\tVERB\tVB\tMood=Imp\t_\t_\t_\tNote=1\n2\tdog\tzz\tADV\tRB\tFoo=1\t_\t_\t_\t_\n"
)


def test_retagging_gives_what_bare_words_get(call, nlp, pipeline_model):
    bare = re.sub(r"zz(\t[^\t]+){3}", "_\t_\t_\t_", WRONGLY_TAGGED)
    [[expected]] = ChunkParser(nlp, Options())(Chunk(bare, FileFormat(), "in", 1)).sentences
    assert [row[3] for row in sentences_of(expected)[0]] == ["DET", "NOUN"]
    assert call("parse", pipeline_model, "--retag", stdin=WRONGLY_TAGGED).stdout == expected


def test_options_that_cannot_be_met_are_refused(nlp, parser_model):
    chunk = Chunk(WRONGLY_TAGGED, FileFormat(), "in", 1)
    assert "--offsets needs plain text" in ChunkParser(nlp, Options(offsets=True))(chunk).error
    without_tagger = ChunkParser(load_pipeline(parser_model), Options(retag=True))
    assert "--retag needs a model with a tagger" in without_tagger(chunk).error
