"""Lemma accuracy from gold words, and the lemmatizer's share of a pipeline's time.

    python benchmarks/lemmas.py TREEBANK [TREEBANK ...]

The tagger and the lemmatizer are trained as in `pipeline`, without the parser. `--model` also times
a whole trained pipeline on the test set, a component at a time.
"""

import argparse
import time
from collections import Counter
from pathlib import Path

import spacy
from measuring import make_docs, print_table, split_file

from spacy_mst.components.conversion.in_place import update_sentences
from spacy_mst.components.examples.corpus import ConlluCorpus
from spacy_mst.treebank.reader import read_sentences
from spacy_mst.treebank.scoring import score
from spacy_mst.treebank.sentence import EMPTY, FEATS, LEMMA, UPOS, XPOS

EPOCHS = 8
ROUNDS = 5


def train(treebank: Path) -> tuple[spacy.Language, float]:
    """The pipeline, and the seconds that the lemmatizer took."""
    nlp = spacy.blank("xx")
    nlp.add_pipe("mst_tagger", config={"share_mistakes": 0.5})
    nlp.add_pipe("mst_lemmatizer")
    corpus = ConlluCorpus(split_file(treebank, "train"))
    seconds = Counter()
    for epoch in range(EPOCHS):
        examples = list(corpus(nlp))
        for name, pipe in nlp.pipeline:
            start = time.process_time()
            if not epoch:
                pipe.initialize(examples.copy, nlp=nlp)
            pipe.update(examples)
            seconds[name] += time.process_time() - start
    return nlp, seconds["mst_lemmatizer"]


def lemma_accuracy(nlp: spacy.Language, gold: list, hidden: list[int]) -> float:
    predicted = [sentence.copy() for sentence in gold]
    for word in (word for sentence in predicted for word in sentence.words):
        for column in hidden:
            word[column] = EMPTY
    for doc, sentence in zip(nlp.pipe(make_docs(nlp, predicted)), predicted, strict=True):
        update_sentences(doc, [sentence])
    return 100 * score(gold, predicted)["Lemmas"].f1


def share_of_time(nlp: spacy.Language, gold: list) -> float:
    """In percent, from raw text. Each step's best round counts."""
    texts = [sentence.comment("text") for sentence in gold]
    paragraphs = [" ".join(texts[first : first + 10]) for first in range(0, len(texts), 10)]
    best: dict[str, float] = {}
    for _ in range(ROUNDS):
        docs = paragraphs
        for name, step in [("tokenizer", nlp.tokenizer), *nlp.pipeline]:
            start = time.process_time()
            docs = list(step.pipe(docs, batch_size=nlp.batch_size))
            best[name] = min(time.process_time() - start, best.get(name, float("inf")))
    return 100 * best["mst_lemmatizer"] / sum(best.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("treebanks", nargs="+", type=Path)
    parser.add_argument("--split", default="test", choices=["dev", "test"])
    parser.add_argument("--model", help="a trained pipeline, with {name} for the treebank's")
    arguments = parser.parse_args()
    rows = []
    for treebank in arguments.treebanks:
        gold = list(read_sentences(split_file(treebank, arguments.split)))
        nlp, seconds = train(treebank)
        from_words = lemma_accuracy(nlp, gold, [LEMMA, UPOS, XPOS, FEATS])
        share = None
        if arguments.model:
            share = share_of_time(spacy.load(arguments.model.format(name=treebank.name)), gold)
        rows.append([treebank.name, from_words, lemma_accuracy(nlp, gold, [LEMMA]), seconds, share])
    print_table(["Treebank", "From words", "From gold tags", "Seconds to train", "% of time"], rows)


if __name__ == "__main__":
    main()
