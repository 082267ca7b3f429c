"""The calibration of `mst_confidence`, and the gain of the best of ten trees, on test sets.

python benchmarks/uncertainty.py TREEBANK_FOLDER ... [--plot FILE.png]
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import measuring
import numpy as np
import spacy
from scipy.stats import rankdata

N_BINS = 10
FEWEST_WORDS_SHOWN = 30


def count_right(heads: list[int], sentence) -> np.ndarray:
    numbered = [0 if head == index else head + 1 for index, head in enumerate(heads)]
    return np.equal(numbered, sentence.heads())


def reliability(model: Path, gold: list, tags: bool) -> tuple[float, float, list]:
    """Expected calibration error, area under the ROC curve, and each bin's point."""
    nlp = spacy.load(model, config={"components.mst_parser.confidence": True})
    docs = list(nlp.pipe(measuring.make_docs(nlp, gold, tags=tags)))
    confidence = np.array([token._.mst_confidence for doc in docs for token in doc])
    heads = ([token.head.i for token in doc] for doc in docs)
    right = np.concatenate(list(map(count_right, heads, gold)))
    bins = np.minimum((confidence * N_BINS).astype(int), N_BINS - 1)
    error = np.abs(np.bincount(bins, confidence - right)).sum() / len(right)
    area = (rankdata(confidence)[right].mean() - (right.sum() + 1) / 2) / (~right).sum()
    shown = np.flatnonzero(np.bincount(bins) >= FEWEST_WORDS_SHOWN)
    return error, area, [(confidence[bins == b].mean(), right[bins == b].mean()) for b in shown]


def gain_of_ten(model: Path, gold: list) -> float:
    nlp, gained = spacy.load(model), 0
    for doc, sentence in zip(measuring.make_docs(nlp, gold), gold, strict=True):
        (trees,) = nlp.get_pipe("mst_parser").k_best(doc, 10)
        counts = [count_right(tree.heads, sentence).sum() for tree in trees]
        gained += max(counts) - counts[0]
    return 100 * gained / sum(len(sentence.words) for sentence in gold)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("treebanks", nargs="+", type=Path)
    parser.add_argument("--plot", type=Path)
    options = parser.parse_args()
    figure, panels = plt.subplots(1, 2, figsize=(8, 4), sharey=True, layout="constrained")
    rows = []
    for treebank in options.treebanks:
        gold, row = measuring.read_test(treebank), [treebank.name]
        model, _ = measuring.train_ours(treebank, "pipeline", "pipeline")
        for panel, tags in zip(panels, (True, False), strict=True):
            error, area, points = reliability(model, gold, tags)
            row += [f"{error:.3f}", f"{area:.3f}"]
            panel.plot(*zip(*points, strict=True), marker="o", markersize=3, label=treebank.name)
        rows.append([*row, gain_of_ten(model, gold)])
    header = ["ECE, tags given", "AUC", "ECE, tags predicted", "AUC", "best of 10, UAS gained"]
    measuring.print_table(["treebank", *header], rows)
    for panel, title in zip(panels, ("Tags given", "Tags predicted"), strict=True):
        panel.plot([0, 1], [0, 1], color="grey", linestyle=":")
        panel.set(title=title, xlabel="confidence")
    panels[0].set_ylabel("share of heads that are right")
    panels[0].legend(frameon=False)
    if options.plot:
        figure.savefig(options.plot, dpi=100)


if __name__ == "__main__":
    main()
