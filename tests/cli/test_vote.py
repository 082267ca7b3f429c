import pytest


def conllu(heads, words="abcd", note="first"):
    rows = [
        f"{number}\t{word}\t{note}\tX\t_\t_\t{head}\t{'dep' if head else 'root'}\t_\t_\n"
        for number, (word, head) in enumerate(zip(words, heads, strict=True), 1)
    ]
    return f"# note = {note}\n1-2\tab" + "\t_" * 8 + "\n" + "".join(rows) + "\n"


@pytest.fixture
def vote(call, tmp_path):
    def vote_on(texts, *options, fails=False):
        names = [f"{number}.conllu" for number in range(1, len(texts) + 1)]
        for name, text in zip(names, texts, strict=True):
            (tmp_path / name).write_text(text, encoding="utf-8")
        return call("vote", *names, *options, cwd=tmp_path, fails=fails)

    return vote_on


# Each is wrong about a different word of [0, 1, 2, 3].
PARSES = [conllu([0, 1, 2, 1]), conllu([0, 1, 1, 3], note="x"), conllu([0, 4, 2, 3], note="y")]


def test_the_majority_mends_every_voter_and_the_rest_is_the_first_file(vote):
    assert vote([text * 2 for text in PARSES]).stdout == conllu([0, 1, 2, 3]) * 2


def test_weights(vote, tmp_path):
    vote(PARSES, "--weights", "1,2.5,1", "--output", "out")
    assert (tmp_path / "out").read_text() == conllu([0, 1, 1, 3])


def test_projective(vote):
    parses = [conllu([0, 1, 1, 2]), conllu([0, 1, 1, 2]), conllu([0, 1, 1, 3])]
    assert vote(parses).stdout == parses[0]
    assert vote(parses, "--projective").stdout == parses[2]


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (
            PARSES[0] + conllu([0, 1, 1, 1], "abxd"),
            "2.conllu, line 8: word 3 of this sentence is 'x'",
        ),
        (conllu([0, 1, 1], "abc"), "2.conllu, line 1: word 4 of this sentence is missing"),
        (PARSES[0], "1.conllu, line 8: sentence 2 is missing from 2.conllu"),
        (PARSES[0] * 3, "2.conllu, line 15: sentence 3 is missing from 1.conllu"),
        (conllu([0, 1, 1, 9]), "2.conllu, line 1: word 4 of this sentence has the head 9"),
    ],
)
def test_files_that_differ_are_refused(vote, tmp_path, second, message):
    assert message in vote([PARSES[0] * 2, second], "--output", "out", fails=True).stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("weights", ["1,1", "1,x,1", "1,0,1", "1,nan,1", "1,inf,1"])
def test_bad_weights_are_refused(vote, weights):
    assert (
        "a positive number for each of the 3 files"
        in vote(PARSES, "--weights", weights, fails=True).stderr
    )


def test_accents_may_be_composed_or_not(vote):
    parses = [conllu([0, 1], ["a", "e\u0301"]), conllu([0, 1], "aé")]
    assert vote(parses).stdout == parses[0]


def test_an_endless_sentence_is_refused(vote):
    assert "at most 2,000" in vote([conllu(range(2001), "a" * 2001)] * 2, fails=True).stderr


def test_one_file_is_refused(vote):
    assert "at least two" in vote(PARSES[:1], fails=True).stderr
