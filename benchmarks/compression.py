"""Train a compressor with and without tree features, and score its printed text.

    python benchmarks/compression.py PAIRS PARSER [--split dev] [--models FOLDER]

PAIRS is a folder with train.jsonl, dev.jsonl and test.jsonl, and PARSER a trained pipeline.
The score shares nothing with the product: both texts are divided into runs of letters and single
marks, and the tokens in common are their longest common subsequence, regardless of case. Every
pair counts, including those that are no deletion.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

_TOKEN = re.compile(r"\w+|\S")
_RESAMPLES = 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("pairs", type=Path)
    parser.add_argument("parser")
    parser.add_argument("--split", default="test")
    parser.add_argument("--models", type=Path, help="keep the two trained pipelines here")
    arguments = parser.parse_args()
    lines = (arguments.pairs / f"{arguments.split}.jsonl").read_text("utf-8").split("\n")
    pairs = [json.loads(line) for line in lines if line.strip()]
    texts = [" ".join(pair["text"].split()) for pair in pairs]
    corpora = [arguments.pairs / f"{split}.jsonl" for split in ("train", "dev")]

    print("| output | F1 | 95% interval | precision | recall | kept | training, CPU s |")
    print("|---|---|---|---|---|---|---|")
    print(score_row("references", [pair["compression"] for pair in pairs], pairs), "|")
    print(score_row("every word", texts, pairs), "|")
    for name, tree_features in (("without tree features", "false"), ("default", "true")):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(arguments.models or scratch) / name.replace(" ", "-")
            options = ["--config", "compressor", "--paths.parser", arguments.parser]
            options += ["--components.mst_compressor.tree_features", tree_features]
            _, seconds = run("train", *corpora, folder, *options)
            output, _ = run("compress", folder / "model-best", stdin="\n".join(texts))
        print(score_row(name, output.splitlines(), pairs), f"{seconds:.0f} |", flush=True)


def run(*arguments: object, stdin: str = "") -> tuple[str, float]:
    """What a command prints, and its CPU time."""
    command = [sys.executable, "-m", "spacy_mst", *map(str, arguments)]
    before = os.times()
    done = subprocess.run(
        command, input=stdin, stdout=subprocess.PIPE, encoding="utf-8", check=True
    )
    after = os.times()
    seconds = after.children_user + after.children_system
    return done.stdout, seconds - before.children_user - before.children_system


def score_row(name: str, outputs: list[str], pairs: list[dict[str, str]]) -> str:
    counts = []
    for output, pair in zip(outputs, pairs, strict=True):
        found, gold, whole = (
            _TOKEN.findall(text.lower()) for text in (output, pair["compression"], pair["text"])
        )
        counts.append((common_length(found, gold), len(found), len(gold), len(whole)))
    table = np.array(counts)
    right, n_found, n_gold, n_all = table.sum(axis=0)
    samples = table[np.random.default_rng(0).integers(len(table), size=(_RESAMPLES, len(table)))]
    totals = samples.sum(axis=1)
    low, high = np.percentile(2 * totals[:, 0] / (totals[:, 1] + totals[:, 2]), [2.5, 97.5])
    return (
        f"| {name} | {2 * right / (n_found + n_gold):.3f} | {low:.3f}-{high:.3f} "
        f"| {right / n_found:.3f} | {right / n_gold:.3f} | {n_found / n_all:.1%} |"
    )


def common_length(first: list[str], second: list[str]) -> int:
    row = [0] * (len(second) + 1)
    for token in first:
        above = row.copy()
        for j, other in enumerate(second):
            row[j + 1] = above[j] + 1 if token == other else max(row[j], above[j + 1])
    return row[-1]


if __name__ == "__main__":
    main()
