"""The sample data is valid and is what assets/README.md says it is."""

import json
import re
import subprocess
import sys
from itertools import combinations
from pathlib import Path

import pytest

ASSETS = Path(__file__).parent.parent / "assets"


def read_sentences(path):
    return path.read_text(encoding="utf-8").strip().split("\n\n")


def read_pairs(split):
    lines = (ASSETS / f"compression-{split}.jsonl").read_text(encoding="utf-8").splitlines()
    return [json.loads(line) for line in lines]


def has_crossing_arcs(sentence):
    words = [line.split("\t") for line in sentence.splitlines() if re.match(r"\d+\t", line)]
    spans = sorted(sorted((int(word[0]), int(word[6]))) for word in words)
    return any(
        start < other_start < end < other_end
        for (start, end), (other_start, other_end) in combinations(spans, 2)
    )


def tokenize(text):
    return re.findall(r"\w+|[^\w\s]", text.lower())


def test_treebank_is_valid_ud(sample):
    command = [sys.executable, "-m", "udtools.cli", "--lang", "en", "--level", "2"]
    result = subprocess.run(
        [*command, *sample.values()], capture_output=True, encoding="utf-8", check=False
    )
    assert result.returncode == 0, result.stderr
    assert "PASSED" in result.stderr


@pytest.mark.parametrize(
    ("split", "size", "crossing"), [("train", 240, 25), ("dev", 30, 4), ("test", 30, 4)]
)
def test_each_split_has_its_size_and_crossing_arcs(sample, split, size, crossing):
    sentences = read_sentences(sample[split])
    assert len(sentences) == size
    assert sum(map(has_crossing_arcs, sentences)) == crossing


def test_no_treebank_sentence_occurs_twice(sample):
    sentences = [sentence for path in sample.values() for sentence in read_sentences(path)]
    texts = {re.search(r"^# text = (.+)", sentence, re.MULTILINE)[1] for sentence in sentences}
    assert len(texts) == len(sentences)


def test_no_compression_sentence_occurs_twice():
    pairs = read_pairs("train") + read_pairs("dev")
    assert len({pair["text"] for pair in pairs}) == len(pairs)


@pytest.mark.parametrize(("split", "size"), [("train", 48), ("dev", 12)])
def test_compressions_only_delete(split, size):
    pairs = read_pairs(split)
    assert len(pairs) == size
    for pair in pairs:
        words, kept = tokenize(pair["text"]), tokenize(pair["compression"])
        assert 0 < len(kept) < len(words), pair
        # Searching an iterator consumes it, so this also checks the order.
        remaining = iter(words)
        assert all(word in remaining for word in kept), pair
