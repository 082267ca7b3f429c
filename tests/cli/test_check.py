import re

CROSSING = """\
# sent_id = city
1\tmagnam\t_\tADJ\t_\t_\t3\tamod\t_\t_
2\tvidi\t_\tVERB\t_\t_\t0\troot\t_\t_
3\turbem\t_\tNOUN\t_\t_\t2\tobj\t_\t_

"""


def test_counts_labels_and_crossing_arcs(run):
    report = re.sub(" +", " ", run("check", "-", stdin=CROSSING * 2).stdout).split("\n")
    for line in (
        "Sentences 2",
        "Words 6",
        "Crossing arcs 2 33.33%",
        " amod 2 33.33%",
        "No faults.",
    ):
        assert line in report


def test_all_faults_of_a_folder_are_listed(call, tmp_path):
    (tmp_path / "a.conllu").write_text(CROSSING + CROSSING.replace("2\tobj", "1\tobj"))
    (tmp_path / "b.conllu").write_text(CROSSING.replace("2\tobj", "7\tobj"))
    result = call("check", tmp_path, fails=True)
    assert "a.conllu, line 7, sentence city: the heads form a cycle" in result.stderr
    assert "b.conllu, line 4, sentence city: the head 7 is out of range" in result.stderr
    assert "No faults" not in result.stdout


def test_a_code_page_needs_its_name(call, tmp_path):
    path = tmp_path / "old.conll"
    path.write_bytes(CROSSING.replace("obj", "objé").encode("cp1252"))
    assert re.search("line 4: .*--encoding", call("check", path, fails=True).stderr)
    assert "objé" in call("check", path, "--encoding", "cp1252").stdout


def test_other_input_is_refused(call, tmp_path):
    assert "no sentences" in call("check", "-", fails=True).stderr
    assert "not CoNLL-U" in call("check", "-", stdin="Just prose.", fails=True).stderr
    assert "missing" in call("check", tmp_path / "missing", fails=True).stderr
