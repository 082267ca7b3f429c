"""A user's dictionary, from Python and with `parse --dictionary`."""

import pickle
from pathlib import Path

import pytest
import spacy
from spacy.tokens import Doc

from spacy_mst import InputError, ModelError, use_dictionary

FORMAT_1 = Path(__file__).parent.parent / "releases" / "format-1" / "pipeline"
NOUN = ("wugs", "wug-noun", "NOUN", "_", "Number=Plur")
VERB = ("wugs", "wug-verb", "VERB", "_", "_")
BOTH_USES = "The wugs sleep. She wugs the dog."


@pytest.fixture(scope="module")
def loaded(pipeline_model):
    return spacy.load(pipeline_model)


@pytest.fixture
def nlp(loaded):
    yield loaded
    use_dictionary(loaded, None)


def analyses(doc, form=None):
    words = (token for token in doc if form in (None, token.text))
    return [(token.lemma_, token.pos_, token.tag_, str(token.morph)) for token in words]


def test_a_form_gets_its_one_analysis_even_if_training_never_saw_it(nlp):
    use_dictionary(nlp, [("dog", "Canis", "SYM", "ZZ", "Odd=Yes|Abbr=No")])
    assert analyses(nlp("The dog barks."), "dog") == [("Canis", "SYM", "ZZ", "Abbr=No|Odd=Yes")]


def test_context_chooses_among_the_analyses_and_fills_open_columns(nlp):
    for rows in ([NOUN, VERB], [VERB, NOUN]):
        use_dictionary(nlp, rows)
        noun, verb = analyses(nlp(BOTH_USES), "wugs")
        assert noun[:2] == ("wug-noun", "NOUN")
        assert verb[:2] == ("wug-verb", "VERB")
        assert "VerbForm=Fin" in verb[3]


def test_the_lemmatizer_chooses_among_lemmas_with_the_same_tags(nlp):
    rows = [("dogs", lemma, "NOUN", "_", "_") for lemma in ("xyz", "Dog", "dogs")]
    use_dictionary(nlp, [*rows, ("wugs", "_", "NOUN", "_", "_")])
    assert [token.lemma_ for token in nlp("The dogs saw the wugs.")][1::3] == ["Dog", "wug"]


def test_the_parser_sees_the_result(nlp):
    use_dictionary(nlp, [("zorp", "_", "ADV", "_", "_")])
    assert nlp("She reads zorp.")[2].dep_ == "advmod"
    use_dictionary(nlp, [("zorp", "_", "NOUN", "_", "_")])
    assert nlp("She reads zorp.")[2].dep_ == "obj"


def test_other_words_are_unchanged_and_none_takes_it_away(nlp):
    text = "The dog chased the cat."
    before = analyses(nlp(text))
    use_dictionary(nlp, [NOUN])
    assert analyses(nlp(text)) == before
    use_dictionary(nlp, [("cat", "feline", "_", "_", "_")])
    assert analyses(nlp(text)) == [*before[:4], ("feline", *before[4][1:]), before[5]]
    use_dictionary(nlp, None)
    assert analyses(nlp(text)) == before


def test_a_form_matches_in_any_typing_but_a_capital_counts_inside_a_sentence(nlp):
    use_dictionary(nlp, [NOUN, ("café", "coffee", "_", "_", "_")])
    doc = nlp('"Wugs sleep in the cafe\u0301 near the old Wugs."')
    assert [token.i for token in doc if token.lemma_ in ("wug-noun", "coffee")] == [1, 5]


def test_what_is_given_is_kept_and_narrows_the_choice(nlp):
    use_dictionary(nlp, [NOUN, VERB])
    words = ["The", "wugs", "sleep"]
    for given, expected in [
        ({"pos": ["", "VERB", ""]}, ("wug-verb", "VERB")),
        ({"lemmas": ["", "wug-verb", ""]}, ("wug-verb", "VERB")),
        ({"lemmas": ["", "own", ""]}, ("own", "NOUN")),
    ]:
        assert analyses(nlp(Doc(nlp.vocab, words, **given)), "wugs")[0][:2] == expected
    word = nlp(Doc(nlp.vocab, words, pos=["", "ADJ", ""]))[1]
    assert word.pos_ == "ADJ"
    assert "-" not in word.lemma_


def test_it_travels_with_the_pipeline(nlp, tmp_path):
    use_dictionary(nlp, [NOUN, VERB])
    nlp.to_disk(tmp_path)
    for copy in (spacy.load(tmp_path), pickle.loads(pickle.dumps(nlp))):
        assert analyses(copy(BOTH_USES)) == analyses(nlp(BOTH_USES))


def test_a_pipeline_without_a_lemmatizer_gets_only_the_listed_lemmas():
    nlp = spacy.load(FORMAT_1)
    use_dictionary(nlp, [NOUN])
    assert [token.lemma_ for token in nlp("The wugs sleep.")] == ["", "wug-noun", "", ""]
    with pytest.raises(ModelError, match="needs a pipeline with mst_tagger"):
        use_dictionary(spacy.blank("en"), [NOUN])


@pytest.mark.parametrize(
    "data",
    [
        b"# Birds\n\nwugs\tw\xc3\xbcg\tNOUN\t_\t_\n#\t#\tSYM\t_\t_\n",
        "\ufeff wugs \twüg\tNOUN\t\t\t\t\r\n\t\t\t\t\r\n".encode("utf-16-le"),
        '#Birds,,,,\nwugs,wüg,NOUN,,"Case=Acc,Nom"\n,,,,\n'.encode(),
        'form;lemma;upos;xpos;feats\n"wugs";"wüg";"NOUN";"";""'.encode(),
        "POS\tnote\tLemma\tWord\nNOUN\ta bird\twüg\twugs\n".encode(),
        "sep=;\nform;lemma;upos\nwugs;wüg;NOUN\n".encode(),
        "wugs  wüg  NOUN  _  _\n".encode(),
        "wugs\twüg\tNOUN\t_\t_\n".encode("cp1252"),
    ],
)
def test_files_as_people_save_them(nlp, tmp_path, data):
    (tmp_path / "words").write_bytes(data)
    use_dictionary(nlp, tmp_path / "words", encoding="cp1252")
    assert analyses(nlp("She wugs the dog."), "wugs")[0][:2] == ("wüg", "NOUN")


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("wugs\twug\tNOUN", "line 2: expected 5 columns .*, found 3"),
        ("wugs\twug\tNOUN\t_\t_\tmore", "line 2: expected 5 .*, found 6"),
        ("My words\t\t\t\t", "line 2: the row has only its first cell"),
        ("\twug\tNOUN\t_\t_", "line 2: FORM is empty"),
        ("wugs\tNOUN\twug\t_\t_", "line 2: UPOS 'wug' is neither"),
        ("wugs\twug\tNOUN\t_\tPlur", "line 2: FEATS 'Plur' is not like"),
        ("wugs\twug\tNOUN\tN N\t_", "line 2: XPOS has a space"),
        ("wugs\0\twug\tNOUN\t_\t_", r"line 2: .* control character \(U\+0000\)"),
        ("wugs\t\x1b[1mwug\tNOUN\t_\t_", r"line 2: .* control character \(U\+001B\)"),
        ("x" * 1001, "line 2: .* limit of 1,000 characters"),
        ("".join(f"a\t{n}\t_\t_\t_\n" for n in range(501)), "line 502: .* limit of 500 analyses"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_line_is_named_and_changes_nothing(nlp, tmp_path, lines, message):
    (tmp_path / "words").write_text(f"dog\tcanine\t_\t_\t_\n{lines}")
    with pytest.raises(InputError, match=f"words, {message}"):
        use_dictionary(nlp, tmp_path / "words")
    assert nlp("The dog barks.")[1].lemma_ == "dog"


def test_the_command(run, pipeline_model, tmp_path):
    dictionary = tmp_path / "words.tsv"
    text = tmp_path / "text.txt"
    text.write_text(BOTH_USES)
    command = ["parse", pipeline_model, text, "--dictionary", dictionary, "-o", f"{tmp_path}/out/"]
    # The second run must not take the first one's output for finished.
    for rows, options, expected in [
        ([NOUN, VERB], ["--n-process", 2], ["wug-noun", "wug-verb"]),
        ([NOUN], [], ["wug-noun", "wug-noun"]),
    ]:
        dictionary.write_text("".join("\t".join(row) + "\n" for row in rows))
        run(*command, *options)
        (output,) = (tmp_path / "out").glob("*.conllu")
        lines = [line.split("\t") for line in output.read_text().splitlines() if "\twugs\t" in line]
        assert [line[2] for line in lines] == expected
