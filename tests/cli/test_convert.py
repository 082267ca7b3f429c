import re
import subprocess
import sys
from pathlib import Path

import pytest

from spacy_mst.errors import InputError
from spacy_mst.treebank.brackets.percolation import percolate
from spacy_mst.treebank.brackets.reader import parse_trees
from spacy_mst.treebank.brackets.rules import PENN_RULES, parse_rules
from spacy_mst.treebank.reader import read_sentences
from spacy_mst.treebank.sentence import FORM, XPOS

TREE = r"""*x* A notice before the first tree *x*
( (S (NP-SBJ-1 (DT The) (NN kettle)
        (PRN (-LRB- -LRB-) (NP (CD 1\/2) (NN litre)) (-RRB- -RRB-)))
     (VP (VBD was)
         (VP (VBN filled) (NP (-NONE- *-1))
             (PP-TMP=2 (IN at) (NP (NN dawn)))))
     (. .)) )
"""
EXPECTED = """\
# sent_id = 1
# text = The kettle ( 1/2 litre ) was filled at dawn .
1	The	_	DET	DT	_	2	det	_	_
2	kettle	_	NOUN	NN	_	7	subj	_	_
3	(	_	PUNCT	-LRB-	_	5	punct	_	_
4	1/2	_	NUM	CD	_	5	nummod	_	_
5	litre	_	NOUN	NN	_	2	paren	_	_
6	)	_	PUNCT	-RRB-	_	5	punct	_	_
7	was	_	VERB	VBD	_	0	root	_	_
8	filled	_	VERB	VBN	_	7	vc	_	_
9	at	_	ADP	IN	_	8	prep	_	_
10	dawn	_	NOUN	NN	_	9	pobj	_	_
11	.	_	PUNCT	.	_	7	punct	_	_

"""


def convert(text):
    rules = parse_rules(PENN_RULES.read_text(encoding="utf-8").splitlines(), "penn.rules")
    return [percolate(tree, rules) for tree in parse_trees(text.splitlines(), "in.mrg")]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_converts_a_tree_over_many_lines(call, tmp_path, encoding):
    (tmp_path / "in.mrg").write_text(TREE, encoding=encoding, newline="\r\n")
    assert call("convert", tmp_path / "in.mrg").stdout == EXPECTED


def test_rules_and_encoding_can_be_replaced(call, tmp_path):
    (tmp_path / "in.mrg").write_text("(SN (D un) (N café) (A noir))", encoding="latin-1")
    (tmp_path / "fr.rules").write_text(
        "[heads]\nSN right V N|PRO\n[labels]\népithète SN * after\n[upos]\nNOUN N\n",
        encoding="utf-8",
    )
    call(
        "convert",
        "in.mrg",
        "--rules",
        "fr.rules",
        "--encoding",
        "latin-1",
        "--output",
        "out",
        cwd=tmp_path,
    )
    assert (tmp_path / "out").read_text(encoding="utf-8").splitlines()[2:5] == [
        "1\tun\t_\t_\tD\t_\t2\tdep\t_\t_",
        "2\tcafé\t_\tNOUN\tN\t_\t0\troot\t_\t_",
        "3\tnoir\t_\t_\tA\t_\t2\tépithète\t_\t_",
    ]


def test_clear_names_a_conversion_unless_a_file_has_that_name(call, tmp_path):
    (tmp_path / "in.mrg").write_text(TREE)
    (tmp_path / "clear").mkdir()
    lines = call("convert", "in.mrg", "--rules", "clear", cwd=tmp_path).stdout.splitlines()
    assert lines[3] == "2\tkettle\t_\tNOUN\tNN\t_\t8\tnsubjpass\t8:nsubjpass\t_"
    assert lines[10] == "9\tat\t_\tADP\tIN\t_\t8\tprep\t8:prep\tSem=TMP"
    (tmp_path / "clear").rmdir()
    (tmp_path / "clear").write_text("[heads]\n* left")
    lines = call("convert", "in.mrg", "--rules", "clear", cwd=tmp_path).stdout.splitlines()
    assert lines[3] == "2\tkettle\t_\t_\tNN\t_\t1\tdep\t_\t_"


def test_rules_in_a_code_page_get_their_own_remedy(call, tmp_path):
    (tmp_path / "fr.rules").write_text("[heads]\nÉNONCÉ left", encoding="latin-1")
    result = call("convert", "-", "--rules", "fr.rules", cwd=tmp_path, fails=True)
    assert re.search("fr.rules, line 2: .* save the rules as plain UTF-8", result.stderr)


def test_folders_files_and_standard_input_are_numbered_as_one(call, tmp_path):
    (tmp_path / "trees").mkdir()
    for path in ("trees/a.mrg", "trees/b.mrg", "c.mrg"):
        (tmp_path / path).write_text(f"(NN {Path(path).stem})")
    result = call("convert", "trees", "c.mrg", "-", stdin="(NN d)", cwd=tmp_path)
    found = re.findall("sent_id = (.)\n# text = (.)", result.stdout)
    assert found == list(zip("1234", "abcd", strict=True))


def test_a_tree_without_words_is_skipped_with_a_warning(run, tmp_path):
    (tmp_path / "in.mrg").write_text("(S (NP (-NONE- *)))\n(())\n(NP (NN tea))")
    result = run("convert", "in.mrg", cwd=tmp_path)
    assert result.stdout.startswith("# sent_id = 3\n# text = tea\n")
    assert "in.mrg, line 1: " in result.stderr
    assert "in.mrg, line 2: " in result.stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [(TREE + "(NP (NN tea)\n", "in.mrg, line 8: unbalanced"), ("\n", "no trees")],
)
def test_a_failed_run_leaves_no_output(call, tmp_path, text, message):
    (tmp_path / "in.mrg").write_text(text)
    assert message in call("convert", "in.mrg", "--output", "out", cwd=tmp_path, fails=True).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["in.mrg"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(NP (NN a))\n(NP\n(NN b)))", ", line 3: unbalanced bracket: a '.' closes nothing"),
        ("(NP (NN a))\n(NP (NN b)\n(NP (NN c))", ", line 2: unbalanced .* end of the file"),
        ("( (NP (NN a))\n( (NP (NN b))))", ", line 1: unbalanced .* next one, on line 2"),
        ("(TOP (NP (NN a))\n\n(TOP (NN b)))", ", line 1: unbalanced .* next one, on line 3"),
        ("(NP\n(DT a\n(NN b))", ", line 2: unbalanced .* missing after 'a'"),
        ("(NP (NN a))\n1\tword", ", line 2: '1' is outside any bracket"),
        ("(NP a b)", ", line 1: 'b' has no tag"),
        ("(NP (DT a) b)", ", line 1: 'b' has no tag"),
        ("(NP (NN a)\n(-LRB- () (NN b))", ", line 2: .* must be written -LRB-"),
        ("(NP (NN a)\n(-RRB- )))", ", line 2: .* must be written -LRB- or -RRB-"),
    ],
)
def test_faults_in_trees_are_named_by_line(text, message):
    with pytest.raises(InputError, match=f"^in.mrg{message}"):
        convert(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("NP right NN", ", line 1: expected one of the headings"),
        ("[heads]\n\nNP r NN", ", line 3: expected a phrase, 'left' or 'right'"),
        ("[labels]\nobj VP", ", line 2: expected a label"),
        ("[labels]\nobj VP NP left", ", line 2: expected a label"),
        ("[labels]\nobj VP NP after CC CC", ", line 2: expected a label"),
        ("[upos]\nNOUN", ", line 2: expected a coarse tag"),
        ("[upos]\nX *\n[marks]", r", line 3: \[marks\] is a table of the CLEAR .* --rules clear"),
        ("# nothing", ": no head rules"),
    ],
)
def test_faults_in_rules_are_named_by_line(text, message):
    with pytest.raises(InputError, match=f"^my.rules{message}"):
        parse_rules(text.splitlines(), "my.rules")


def test_layout_and_wrappers_do_not_matter():
    text = "(NP(DT a)(NN b)) (ROOT (NP (DT a) (NN b)))((\n(\nNP\n(DT\na\n)(NN b))))"
    assert [sentence.heads() for sentence in convert(text)] == [[2, 0]] * 3


def test_words_are_unescaped_and_may_hold_a_no_break_space():
    [sentence] = convert("(NP (NN f-LRB-x-RRB-) (SYM \\*) (-LRB- -LCB-) (# #) (CD 1\u00a0000))")
    assert sentence.column(FORM) == ["f(x)", "*", "{", "#", "1\u00a0000"]


def test_trees_may_be_deeper_than_the_call_stack():
    depth = 3 * sys.getrecursionlimit()
    [sentence] = convert("(VP (VB go) " * depth + ")" * depth)
    assert sentence.heads() == list(range(depth))


def test_real_trees_are_valid_and_keep_their_words(call, shared, tmp_path):
    paths = sorted((shared / "brackets").glob("*.tree"))
    call("convert", *paths, "--output", "all.conllu", cwd=tmp_path)
    validator = Path(sys.executable).with_name("udvalidate")
    subprocess.run([validator, "--lang", "ud", "--level", "1", tmp_path / "all.conllu"], check=True)
    converted = list(read_sentences(tmp_path / "all.conllu"))
    expected = [each for path in paths for each in read_sentences(path.with_suffix(".conllu"))]
    assert len(converted) == 995
    for sentence in converted:
        ancestors = heads = sentence.heads()
        for _ in heads:
            ancestors = [word and heads[word - 1] for word in ancestors]
        assert heads.count(0) == 1
        assert not any(ancestors)
    for column in (FORM, XPOS):
        assert [each.column(column) for each in converted] == [
            each.column(column) for each in expected
        ]
