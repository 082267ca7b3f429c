import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

from spacy_mst.errors import InputError
from spacy_mst.treebank import lines
from spacy_mst.treebank.lines import MAX_LINE, input_files, read_lines


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("lines") / "file.txt"

    def read_bytes(data, **options):
        path.write_bytes(data)
        return list(read_lines(path, **options))

    return read_bytes


@given(
    texts=st.lists(st.text("a é語😀\t\u2028\x85\x0c", min_size=1), min_size=1),
    ending=st.sampled_from(["\n", "\r", "\r\n", "\r\r\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
    pack=st.sampled_from([bytes, gzip.compress]),
    block_size=st.integers(1, 9),
)
def test_lines_do_not_depend_on_how_they_are_stored(
    read, texts, ending, encoding, pack, block_size
):
    data = pack("".join(text + ending for text in texts).encode(encoding))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lines, "_BLOCK_SIZE", block_size)
        assert read(data * 2) == texts * 2


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_wide_encodings_need_no_mark(read, encoding):
    assert read("1\t語\n2\tb".encode(encoding)) == ["1\t語", "2\tb"]


@pytest.mark.parametrize("ending", [b"\n", b"\r"])
def test_a_code_page_gets_the_line_and_the_option(read, ending):
    data = (b"plain" + ending) * 30_000 + "été".encode("cp1252")
    with pytest.raises(InputError, match=r"file\.txt, line 30001: .*--encoding"):
        read(data)
    assert read(data, encoding="cp1252")[-1] == "été"


def test_a_mark_overrules_the_given_encoding(read):
    assert read("é".encode("utf-8-sig"), encoding="cp1252") == ["é"]


@pytest.mark.parametrize("encoding", ["klingon", "rot13", "hex", ""])
def test_an_unknown_encoding_is_refused(read, encoding):
    with pytest.raises(InputError, match="unknown"):
        read(b"text", encoding=encoding)


def test_the_limit_on_a_line_is_exact(read):
    assert len(read(b"a" * MAX_LINE + b"\nb")) == 2
    with pytest.raises(InputError, match=r"line 2: .*10,000,000"):
        read(b"b\n" + b"a" * (MAX_LINE + 1))


@pytest.mark.parametrize("length", [2, 15, -1])
def test_truncated_gzip_is_refused(read, length):
    with pytest.raises(InputError, match="gzip"):
        read(gzip.compress(b"some words\n" * 100)[:length])


def test_a_workbook_is_not_blamed_on_its_encoding(read):
    with pytest.raises(InputError, match="archive or a document"):
        read(b"PK\x03\x04\xff\xff")


def test_a_folder_gives_its_treebanks_or_else_its_other_files(tmp_path):
    with pytest.raises(InputError, match="no data files"):
        input_files(tmp_path)
    for name in ("b.txt", "a", "README.md", "LICENSE.txt", ".hidden.conllu"):
        (tmp_path / name).touch()
    assert [file.name for file in input_files(tmp_path)] == ["a", "b.txt"]
    (tmp_path / "part").mkdir()
    for name in ("z.conllu", "part/y.CONLL.gz"):
        (tmp_path / name).touch()
    assert [file.name for file in input_files(tmp_path)] == ["y.CONLL.gz", "z.conllu"]
