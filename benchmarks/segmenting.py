"""The tokenizer alone: its word F1, its speed, and its time on one very long line.

    python benchmarks/segmenting.py TREEBANK [TREEBANK ...]

A treebank's folder is named as in Universal Dependencies, with its language before the underscore.
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import spacy
from measuring import print_table, split_file
from retyping import AS_IT_IS, retyped_text

from spacy_mst.components.conversion.to_treebank import doc_to_sentences
from spacy_mst.components.examples.corpus import ConlluCorpus
from spacy_mst.treebank.reader import read_sentences
from spacy_mst.treebank.scoring import score

CONFIG = {"nlp": {"tokenizer": {"@tokenizers": "spacy_mst.Tokenizer.v1"}}}
UNITS = ["a", "a-", "(", "1.", "北", "\u0323\u0301", "http://a.", "a@"]
LENGTHS = [1_000_000, 10_000_000]


def seconds(action: Callable[[], object], rounds: int = 1) -> float:
    times = []
    for _ in range(rounds):
        start = time.process_time()
        action()
        times.append(time.process_time() - start)
    return min(times)


def measure(treebank: Path, split: str) -> tuple[spacy.Language, list]:
    nlp = spacy.blank(treebank.name.partition("_")[0], config=CONFIG)
    examples = list(ConlluCorpus(split_file(treebank, "train"))(nlp))
    # The first round also loads the kernels.
    training = seconds(lambda: nlp.initialize(lambda: examples), rounds=2)
    gold, text = retyped_text(list(read_sentences(split_file(treebank, split))), AS_IT_IS)
    f1 = 100 * score(gold, doc_to_sentences(nlp.tokenizer(text)))["Words"].f1
    words = sum(len(sentence.words) for sentence in gold)
    to_segments = seconds(lambda: nlp.tokenizer.segment(text), rounds=5)
    to_doc = seconds(lambda: nlp.tokenizer(text), rounds=5)
    return nlp, [treebank.name, f"{f1:.2f}", training, words / to_segments, words / to_doc]


def seconds_on_line(nlp: spacy.Language, unit: str, length: int) -> str:
    line = unit * (length // len(unit))
    return f"{seconds(lambda: nlp.tokenizer.segment(line)):.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("treebanks", nargs="+", type=Path)
    parser.add_argument("--split", default="test", choices=["dev", "test"])
    parser.add_argument("--long-lines", action="store_true", help="time the last tokenizer on them")
    arguments = parser.parse_args()
    rows = []
    for treebank in arguments.treebanks:
        nlp, row = measure(treebank, arguments.split)
        rows.append(row)
    print_table(["Treebank", "Word F1", "Training s", "Words/s", "Words/s with a Doc"], rows)
    if arguments.long_lines:
        rows = [[ascii(unit), *(seconds_on_line(nlp, unit, n) for n in LENGTHS)] for unit in UNITS]
        print_table(["Repeated", *(f"{length:,} characters, s" for length in LENGTHS)], rows)


if __name__ == "__main__":
    main()
