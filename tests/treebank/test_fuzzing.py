"""Whatever the bytes, each of our readers gives a result or an InputError that names the file."""

import gzip
import json
from contextlib import contextmanager

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spacy_mst.components.compressor.pairs import read_pairs
from spacy_mst.errors import InputError
from spacy_mst.features.templates import read_templates
from spacy_mst.models.dictionary import Dictionary
from spacy_mst.models.parser.sections import SECTIONS
from spacy_mst.running.chunks import read_chunks
from spacy_mst.treebank.brackets.clear.conversion import convert_clear
from spacy_mst.treebank.brackets.percolation import percolate
from spacy_mst.treebank.brackets.reader import parse_trees
from spacy_mst.treebank.brackets.rules import PENN_RULES, parse_rules
from spacy_mst.treebank.checks import checked_heads, read_treebank
from spacy_mst.treebank.crossing import crossing_arcs
from spacy_mst.treebank.dictionary import read_entries
from spacy_mst.treebank.lines import read_lines, read_small_file
from spacy_mst.treebank.reader import parse_lines
from spacy_mst.treebank.scoring import score
from spacy_mst.treebank.writer import format_sentence

pytestmark = pytest.mark.filterwarnings("ignore::spacy_mst.DataWarning")

TABLES = [
    text.replace(" ", "\t").replace("~", " ")
    for text in (
        "#~sent_id~=~a\n1-2 ab _ _ _ _ _ _ _ _\n1 a a X _ _ 2 x _ _\n2 b b X _ A=B 0 root _ _\n"
        "2.1 c _ _ _ _ _ _ 2:x _\n\n",
        "#~global.columns~=~FORM~HEAD~X:Y\na 2 _\nb 0 1\n\n",
        "1 a a N N _ 2 x\n2 b b V V _ 0 y\n\n",
        "1 a a a N N _ _ 2 2 x x _ _ A0\n2 b b b V V _ _ 0 0 y y Y b.01 _\n\n",
        "1 a a NN O 2 x\n2 b b VB O 0 y\n\n",
        "a N 2 x\nb V 0 y\n\n",
        "sentence word pos head\n1 a N 2\n1 b V 0\n2 c V 0\n",
        'ID,FORM,POS,HEAD\n1,"a,",N,2\n2,b,V,0\n,,,\n',
        "a b\nN V\nx y\n2 0\n\n",
    )
]
TREE = "( (S (NP-SBJ-1 (DT A) (NN dog)) (VP (VBD sat) (NP (-NONE- *T*-1))) (. .)))\n"
RULES = "[heads]\nS left VP NP\n[labels]\nnsubj S NP before VP\n[upos]\nNOUN NN*\n"
DICTIONARIES = [
    "# Birds\ngeese\tgoose\tNOUN\t_\tNumber=Plur\n#\t#\tSYM\t_\t_\n",
    'pos,form,note\nNOUN,"a,",x\n,,\n',
]
PAIR = json.dumps({"text": "A big dog sat.", "compression": "A dog sat."}) + "\n"
ODD = [
    *'\t\t\t\n\n\r ,;"#_|=-.01239()[]{}*\\\0\x1a\x85\xa0\ufeff\u2028²٣é',
    *("", "", "-1", "1-2", "0.1", "9" * 5000, "ID", "FORM", "PLEMMA", "POS", "\\ud800", "null"),
    *("# global.columns =", "-NONE-", "\t" * 5),
]


@st.composite
def damaged(draw, texts):
    """The bytes of sound files, joined, edited here and there, and stored in some way."""
    text = "".join(draw(st.lists(st.sampled_from(texts), min_size=1, max_size=2))) * 2
    for _ in range(draw(st.integers(0, 4))):
        start = draw(st.integers(0, len(text)))
        end = start + draw(st.sampled_from([0, 1, 1, 2, 9]))
        text = text[:start] + draw(st.sampled_from(ODD)) + text[end:]
    data = text.encode(draw(st.sampled_from(["utf-8"] * 4 + ["utf-16", "utf-32-be"])))
    data = draw(st.sampled_from([bytes, bytes, gzip.compress]))(data)
    if draw(st.integers(0, 5)) == 5:
        data = data[: draw(st.integers(0, len(data)))] + draw(st.binary(max_size=4))
    return data


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzzing") / "input"


@contextmanager
def read_or_refused(path, data):
    path.write_bytes(data)
    try:
        yield
    except InputError as error:
        assert str(path) in str(error)


@settings(max_examples=300)
@given(damaged(TABLES) | st.binary(max_size=40))
def test_what_is_read_as_a_treebank_is_sound_conllu(path, data):
    sentences = []
    with read_or_refused(path, data):
        sentences = read_treebank(path, skip_faulty=True)
    if sentences:
        for sentence in sentences:
            assert len(crossing_arcs(checked_heads(sentence))) == len(sentence.words)
        written = "".join(map(format_sentence, sentences))
        path.write_text(written, "utf-8")
        again = read_treebank(path)
        assert "".join(map(format_sentence, again)) == written
        with read_or_refused(path, b""):
            score(again, again)


@settings(max_examples=150)
@given(damaged(TABLES) | st.text(max_size=60).map(str.encode))
def test_chunks_lose_no_line(path, data):
    with read_or_refused(path, data):
        (chunk,) = read_chunks(path)
        assert chunk.text.rstrip("\n") == "\n".join(read_lines(path)).rstrip("\n")
        if chunk.file_format:
            list(parse_lines(chunk.text.split("\n"), chunk.file_format, source=chunk.source))


@pytest.fixture(scope="module")
def penn_rules():
    return parse_rules(read_small_file(PENN_RULES), "rules")


@given(data=damaged([TREE]))
def test_bracketed_trees(path, penn_rules, data):
    with read_or_refused(path, data):
        for tree in parse_trees(read_lines(path), str(path)):
            if tree.has_words:
                assert 0 in checked_heads(percolate(tree, rules=penn_rules))
                assert 0 in checked_heads(convert_clear(tree))


@given(damaged([RULES]))
def test_head_rules(path, data):
    with read_or_refused(path, data):
        rules = parse_rules(read_small_file(path), str(path))
        (tree,) = parse_trees([TREE], "tree")
        assert checked_heads(percolate(tree, rules=rules)).count(0) == 1


@given(damaged(["[arc]\nhead.pos dep.word[-1] # a note\ndep.feature:Case head.suffix3\n"]))
def test_templates(path, data):
    with read_or_refused(path, data):
        assert set(read_templates(str(path), SECTIONS)) <= set(SECTIONS)


@settings(max_examples=150)
@given(damaged(DICTIONARIES))
def test_what_is_read_as_a_dictionary_survives_saving(path, data):
    dictionary = Dictionary({})
    with read_or_refused(path, data):
        dictionary = Dictionary.of(read_entries(path))
    assert Dictionary.from_dict(dictionary.to_dict()) == dictionary


@given(damaged([PAIR]))
def test_compression_pairs(path, data):
    with read_or_refused(path, data):
        assert all(pair.text.encode() and pair.compression for pair in read_pairs(path))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            '"# text = a,",,,\n# b\t,,\n1,a,_,_,_,_,0,x,_,_\n',
            "# text = a,\n# b\n1 a _ _ _ _ 0 x _ _",
        ),
        ("a\tb\nN\xa0\tV\n2\t0\n", "1 a _ _ N _ 2 _ _ _\n2 b _ _ V _ 0 _ _ _"),
    ],
)
def test_stray_whitespace_is_gone_after_one_reading(path, text, expected):
    path.write_text(text, "utf-8")
    (sentence,) = read_treebank(path)
    assert format_sentence(sentence).replace("\t", " ") == expected + "\n\n"


@pytest.mark.parametrize("misc", ["_# global.columns =", "SpaceAfter=No# a", "A=B# sent_id = 2"])
@pytest.mark.parametrize("table", ["1,a,_,_,_,_,0,x,_,{}\n", "FORM\tHEAD\tMISC\na\t0\t{}\n"])
def test_a_cell_that_conllu_would_read_as_two_lines_is_refused(path, table, misc):
    path.write_text(table.format(misc), "utf-8")
    with pytest.raises(InputError, match="looks like two lines that were joined"):
        read_treebank(path)
