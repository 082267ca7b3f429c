"""Train a role labeller, and measure its accuracy, its speed and what its pruning buys.

    python benchmarks/roles.py PROPOSITIONS PIPELINE [--text-from OTHER]... [--pruning]

PROPOSITIONS is a folder with *-train.conllu, *-dev.conllu and *-test.conllu, and PIPELINE a trained
pipeline. Each OTHER pipeline parses the raw text for the same labeller.
"""

import argparse
import math
import time
from pathlib import Path

import spacy
from measuring import cached_training, megabytes, print_table, split_file

from spacy_mst.components.conversion.from_treebank import sentences_to_doc
from spacy_mst.models.roles.arguments import label_arguments
from spacy_mst.models.roles.model import ANY_SENSE, RoleModel, open_table
from spacy_mst.models.roles.sentences import lemmas_of
from spacy_mst.models.roles.settings import Settings
from spacy_mst.models.roles.trainer import RoleTrainer
from spacy_mst.running.chunk_labeller import ChunkLabeller
from spacy_mst.running.chunk_parser import ChunkParser
from spacy_mst.running.chunks import cut_chunks
from spacy_mst.running.options import Options, TextForm
from spacy_mst.treebank.batches import to_batch, with_propositions
from spacy_mst.treebank.formats import FileFormat
from spacy_mst.treebank.propositions import SENSE, write_propositions
from spacy_mst.treebank.reader import parse_lines, read_sentences
from spacy_mst.treebank.role_scoring import score_roles
from spacy_mst.treebank.scoring import score
from spacy_mst.treebank.sentence import EMPTY, MISC
from spacy_mst.treebank.writer import format_sentence

_PLAIN = FileFormat()
_WITH_ROLES = FileFormat(has_roles=True)
_CUTOFFS = {
    "first-order": (math.inf, -1),
    "higher-order": (-1, -1),
    "conditional": RoleTrainer.cutoffs,
}
_EPOCHS = 6
_ROUNDS = 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("propositions", type=Path)
    parser.add_argument("pipeline", type=Path)
    parser.add_argument("--text-from", action="append", default=[])
    parser.add_argument("--pruning", action="store_true", help="train a model for each kind")
    parser.add_argument("--split", default="test")
    arguments = parser.parse_args()
    train, dev = (split_file(arguments.propositions, split) for split in ("train", "dev"))
    command = ["-m", "spacy_mst", "train", train, dev, "{output}", "--config", "roles"]
    command += ["--paths.parser", arguments.pipeline]
    name = "-".join(["roles", *arguments.pipeline.resolve().parts[-2:]])
    output, cost = cached_training(arguments.propositions, name, command)
    size = megabytes(output / "model-best" / "mst_roles")
    print_table(["Training, CPU s", "Peak MB", "Labeller's MB"], [[*cost.values(), size]])

    gold = list(read_sentences(split_file(arguments.propositions, arguments.split)))
    report_accuracy(spacy.load(output / "model-best"), gold, arguments.text_from)
    report_speed(spacy.load(output / "model-best"), gold)
    if arguments.pruning:
        report_pruning(spacy.load(arguments.pipeline), list(read_sentences(train)), gold)


def run(worker: ChunkParser, text: str, file_format: FileFormat | None) -> str:
    """What a command writes for its input."""
    results = [worker(chunk) for chunk in cut_chunks(text.split("\n"), file_format, "input")]
    if errors := [parsed.error for parsed in results if parsed.error]:
        raise SystemExit(errors[0])
    return "".join(copies[0] for parsed in results for copies in parsed.sentences)


def as_text(sentences: list, change=lambda word: word) -> str:
    """The sentences' file after a change to each of its rows."""
    rows = (line.split("\t") for line in "".join(map(format_sentence, sentences)).split("\n"))
    return "\n".join("\t".join(row if row[0][:1] in "#" else change(row)) for row in rows)


def without_sense(word: list[str]) -> list[str]:
    return [*word[:SENSE], EMPTY if word[SENSE] == EMPTY else ANY_SENSE]


def without_analysis(word: list[str]) -> list[str]:
    return [*word[:2], *[EMPTY] * 7, *word[MISC:]]


def report_accuracy(nlp: spacy.Language, gold: list, others: list[str]) -> None:
    text = "".join(
        ("\n\n" if sentence.starts_paragraph() else " ") + sentence.comment("text")
        for sentence in gold
    )
    inputs = {
        "trees, predicates and senses": (as_text(gold), _WITH_ROLES, True),
        "trees and predicates": (as_text(gold, without_sense), _WITH_ROLES, True),
        "trees": (as_text(gold), _WITH_ROLES, False),
        "words": (as_text(gold, without_analysis), _WITH_ROLES, False),
        "raw text": (text, None, False),
    }
    for other in others:
        parsed = run(ChunkParser(spacy.load(other), Options()), text, None)
        inputs[f"raw text, parsed by {other}"] = (parsed, _PLAIN, False)
    rows = []
    for name, (given, file_format, keep_predicates) in inputs.items():
        output = run(ChunkLabeller(nlp, TextForm.TEXT, keep_predicates), given, file_format)
        found = list(parse_lines(output.split("\n"), _WITH_ROLES))
        predicates, senses, roles = score_roles(gold, found).values()
        rates = [score(gold, found)["LAS"].f1, predicates.f1, senses.aligned_accuracy]
        rates += [roles.precision, roles.recall, roles.f1]
        rows.append([name, *(f"{100 * rate:.1f}" for rate in rates)])
    header = ["Given", "LAS", "Predicate F1", "Sense accuracy", "Precision", "Recall", "F1"]
    print_table(header, rows)


def report_speed(nlp: spacy.Language, gold: list) -> None:
    """The parser and the labeller take turns on the same tagged words. The best round counts."""
    n_words = sum(len(sentence.words) for sentence in gold)
    names = ("mst_parser", "mst_roles")
    seconds = {name: [] for name in names}
    for _ in range(_ROUNDS):
        docs = [sentences_to_doc(nlp.vocab, [sentence], trees=False) for sentence in gold]
        for name in names:
            start = time.process_time()
            docs = list(nlp.get_pipe(name).pipe(docs, batch_size=nlp.batch_size))
            seconds[name].append(time.process_time() - start)
    rows = [["through Docs", *(n_words / min(seconds[name]) for name in names)]]

    plain = as_text(gold, lambda word: word[:SENSE])
    workers = ChunkParser(nlp, Options()), ChunkLabeller(nlp, TextForm.TEXT, False)
    rounds = [[timed(run, worker, plain, _PLAIN) for worker in workers] for _ in range(_ROUNDS)]
    rows.append(["CoNLL-U in and out", *(n_words / min(own) for own in zip(*rounds, strict=True))])
    rows = [[*row, f"{row[2] / row[1]:.2f}"] for row in rows]
    print_table(["Words a second", "Parser", "Labeller", "Ratio"], rows)


def timed(function, *arguments) -> float:
    start = time.process_time()
    function(*arguments)
    return time.process_time() - start


def report_pruning(nlp: spacy.Language, train: list, gold: list) -> None:
    """Each model learns from gold trees alone, and is given the predicates and their senses."""
    defaults = nlp.get_factory_meta("mst_roles").default_config
    settings = Settings(**defaults | {"keep_predicates": True})
    training = with_propositions(to_batch(train), train)
    parsed = run(ChunkParser(nlp, Options()), as_text(gold, without_analysis), _WITH_ROLES)
    tests = {"gold": gold, "predicted": list(parse_lines(parsed.split("\n"), _WITH_ROLES))}
    rows = []
    for name, cutoffs in _CUTOFFS.items():
        trainer = RoleTrainer(RoleModel.untrained(settings), settings)
        trainer.cutoffs = cutoffs
        for _ in range(_EPOCHS):
            trainer.train(training)
        model = trainer.finish()
        for trees, sentences in tests.items():
            rows.append([trees, name, *measure_pruning(model, settings, sentences, gold)])
    header = ["Trees", "Pruning", "Candidates a predicate", "F1", "Words a second"]
    print_table(header, sorted(rows, key=lambda row: row[0]))


def measure_pruning(model: RoleModel, settings: Settings, sentences: list, gold: list) -> list:
    batch = with_propositions(to_batch(sentences), sentences)
    labelled = model.predict(batch, settings)
    senses = labelled.senses.tolist()
    roles = labelled.roles.tolist()
    found = [sentence.copy() for sentence in sentences]
    for number, sentence in enumerate(found):
        write_propositions(sentence, senses[batch.words_of(number)], roles[batch.words_of(number)])
    seconds = min(timed(model.predict, batch, settings) for _ in range(_ROUNDS))

    trees = model.encode(batch, lemmas_of(batch))
    predicates = batch.senses.apply(bool).nonzero()[0]
    table = open_table(batch, trees, predicates, batch.senses.take(predicates).tolist())
    n_candidates = label_arguments(model.new_search(trees), model.argument_weights, trees, table)
    f1 = score_roles(gold, found)["Arguments"].f1
    return [n_candidates / len(predicates), 100 * f1, batch.n_words / seconds]


if __name__ == "__main__":
    main()
