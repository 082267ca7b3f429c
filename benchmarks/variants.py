"""The thesis's comparisons, the default's own, partial annotation and voting, as test UAS / LAS.

python benchmarks/variants.py TREEBANK_FOLDER [--only NAME ...]
"""

import argparse
import random
import subprocess
import sys
from pathlib import Path

import measuring
import spacy

from spacy_mst.treebank.reader import read_sentences
from spacy_mst.treebank.sentence import DEPREL, EMPTY, HEAD
from spacy_mst.treebank.writer import format_sentence

VARIANTS = {
    "thesis": ("thesis", {}),
    "thesis-order-1-projective": ("thesis", {"order": 1, "decoder": "eisner"}),
    "thesis-order-1-crossing": ("thesis", {"order": 1, "decoder": "cle"}),
    "thesis-order-2-projective": ("thesis", {"decoder": "eisner"}),
    "thesis-perceptron": ("thesis", {"learner": "perceptron"}),
    "thesis-joint-labels": ("thesis", {"labelling": "joint"}),
    "thesis-order-1-crossing-2-best": ("thesis", {"order": 1, "decoder": "cle", "k_best": 2}),
    "thesis-order-1-crossing-5-best": ("thesis", {"order": 1, "decoder": "cle", "k_best": 5}),
    "parser": ("parser", {}),
    "lemmas": ("parser", {"lemmas": "true"}),
    "joint-labels": ("parser", {"labelling": "joint"}),
    "perceptron": ("parser", {"learner": "perceptron"}),
    "seed-1": ("parser", {"seed": 1}),
    "half-the-arcs": ("parser", {}),
    "half-the-sentences": ("parser", {}),
}
VOTERS = ("parser", "joint-labels", "perceptron")


def halved(treebank: Path, name: str) -> Path:
    """The training set with a random half of its arcs, or of its sentences."""
    draw, kept = random.Random(0).random, []
    for sentence in read_sentences(measuring.split_file(treebank, "train")):
        if name == "half-the-arcs":
            for word in (word for word in sentence.words if draw() < 0.5):
                word[HEAD] = word[DEPREL] = EMPTY
        if name == "half-the-arcs" or draw() < 0.5:
            kept.append(format_sentence(sentence))
    path = measuring.CACHE / treebank.resolve().name / f"{name}.conllu"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(kept), "utf-8")
    return path


def vote(treebank: Path, models: list[Path]) -> dict[str, float]:
    command, test = [sys.executable, "-m", "spacy_mst"], measuring.split_file(treebank, "test")
    parses = [model.with_name("test.conllu") for model in models]
    for model, parse in zip(models, parses, strict=True):
        subprocess.run([*command, "parse", model, test, "--output", parse], check=True)
    voted = models[0].with_name("voted.conllu")
    subprocess.run([*command, "vote", *parses, "--output", voted], check=True)
    return measuring.percentages(measuring.read_test(treebank), list(read_sentences(voted)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("treebank", type=Path)
    parser.add_argument("--only", nargs="+", choices=VARIANTS, default=list(VARIANTS))
    options = parser.parse_args()
    gold, rows, models = measuring.read_test(options.treebank), [], {}
    for name in options.only:
        config, settings = VARIANTS[name]
        train = halved(options.treebank, name) if name.startswith("half") else None
        overrides = measuring.parser_options(**settings)
        model, cost = measuring.train_ours(options.treebank, name, config, *overrides, train=train)
        models[name] = model
        scores = measuring.accuracy(spacy.load(model), gold)
        rows.append([name, scores["UAS"], scores["LAS"], cost["train_seconds"]])
    if set(VOTERS) <= set(models):
        scores = vote(options.treebank, [models[name] for name in VOTERS])
        rows.append(["vote", scores["UAS"], scores["LAS"], None])
    measuring.print_table([options.treebank.name, "UAS", "LAS", "training, CPU s"], rows)


if __name__ == "__main__":
    main()
