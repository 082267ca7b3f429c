import gzip

import pytest

from spacy_mst.components.compressor.pairs import read_pairs
from spacy_mst.errors import DataWarning, InputError

GOOD = '{"text": "The café shut today.", "compression": "The café shut.", "id": 1}'


@pytest.mark.parametrize(
    ("data", "encoding"),
    [
        (f"\n{GOOD}\r\n \r\n".encode("utf-8-sig"), None),
        (f"\n{GOOD}".encode("utf-16"), None),
        (f"\n{GOOD}".encode("cp1252"), "cp1252"),
        (gzip.compress(f"\n{GOOD}".encode(), mtime=0), None),
    ],
    ids=["marked", "wide", "legacy", "gzip"],
)
def test_files_are_read_however_they_were_saved(tmp_path, data, encoding):
    path = tmp_path / "pairs.jsonl"
    path.write_bytes(data)
    expected = ("The café shut today.", "The café shut.", str(path), 2)
    assert read_pairs(path, encoding=encoding) == [expected]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('{"text": "a b", "compression": "a"', "not valid JSON at column 35"),
        ('["a b", "a"]', "expected one object"),
        ('{"text": "a b", "summary": "a"}', "\"compression\" is missing; found 'text, summary'"),
        ('{"text": null, "compression": "a"}', '"text" must be a string'),
        ('{"text": "a b", "compression": " "}', '"compression" is empty'),
        ('{"text": "a \\ud83d", "compression": "a"}', "surrogate"),
        pytest.param("[" * 100_000, "not valid JSON", id="deep"),
        pytest.param(f'{{"text": "{"a " * 3000}"}}', "give one sentence", id="long"),
    ],
)
def test_a_fault_has_its_file_line_and_cause(tmp_path, line, cause):
    path = tmp_path / "pairs.jsonl"
    path.write_text(f"{GOOD}\n{line}\n", encoding="utf-8")
    with pytest.raises(InputError, match=f"pairs.jsonl, line 2: .*{cause}"):
        read_pairs(path)
    with pytest.warns(DataWarning, match="left out 1 of 2 lines"):
        assert len(read_pairs(path, skip_faulty=True)) == 1


def test_an_empty_file_is_refused(tmp_path):
    (tmp_path / "pairs.jsonl").touch()
    with pytest.raises(InputError, match="there is no pair"):
        read_pairs(tmp_path / "pairs.jsonl")
