"""What the benchmark scripts share: a treebank's files, cached training, timing and scoring."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import spacy
from spacy.tokens import Doc

from spacy_mst.components.conversion.from_treebank import sentences_to_doc
from spacy_mst.components.conversion.in_place import update_sentences
from spacy_mst.components.conversion.to_treebank import doc_to_sentences
from spacy_mst.treebank.reader import read_sentences
from spacy_mst.treebank.scoring import score
from spacy_mst.treebank.sentence import EMPTY, FEATS, LEMMA, UPOS, XPOS

CACHE = Path(__file__).parent / "cache"
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "BLIS_NUM_THREADS"], "1")


def split_file(treebank: Path, split: str) -> Path:
    found = sorted(treebank.glob(f"*-{split}.conllu"))
    if not found:
        sys.exit(f"{treebank} has no *-{split}.conllu")
    return found[0]


def cost_of(command: list, log=subprocess.DEVNULL) -> tuple[float, float]:
    """Run a command, and return its CPU seconds and its peak megabytes."""
    arguments = list(map(str, command))
    # With this, `-m spacy_mst` finds the interpreter's own install, and not the current folder.
    environment = os.environ | ONE_THREAD | ({"PYTHONSAFEPATH": "1"} if "-m" in arguments else {})
    process = subprocess.Popen(arguments, stdout=log, stderr=log, env=environment)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"this failed: {' '.join(arguments)}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return usage.ru_utime + usage.ru_stime, peak / 1e6


def cached_training(
    treebank: Path, name: str, command: list, python: str = sys.executable
) -> tuple[Path, dict]:
    """Run a command that trains into the folder `{output}`, unless the cache has its result."""
    output = CACHE / treebank.resolve().name / name
    record = output / "cost.json"
    if not record.is_file():
        print(f"training {name} on {treebank.name}: see {output / 'log.txt'}", file=sys.stderr)
        shutil.rmtree(output, ignore_errors=True)
        output.mkdir(parents=True)
        arguments = [str(part).replace("{output}", str(output)) for part in command]
        with (output / "log.txt").open("w") as log:
            seconds, peak = cost_of([python, *arguments], log)
        record.write_text(json.dumps({"train_seconds": seconds, "train_megabytes": peak}))
    return output, json.loads(record.read_text())


def train_ours(
    treebank: Path,
    name: str,
    config: str,
    *options,
    train: Path | None = None,
    python: str = sys.executable,
):
    """The folder of the best model, and the cost of training it."""
    files = train or split_file(treebank, "train"), split_file(treebank, "dev")
    command = ["-m", "spacy_mst", "train", *files, "{output}", "--config", config, *options]
    output, cost = cached_training(treebank, name, command, python)
    return output / "model-best", cost


def parser_options(**settings) -> list[str]:
    return [f"--components.mst_parser.{key}={value}" for key, value in settings.items()]


def read_test(treebank: Path) -> list:
    return list(read_sentences(split_file(treebank, "test")))


def make_docs(nlp: spacy.Language, sentences: list, *, tags: bool = True) -> list[Doc]:
    """One Doc for each sentence, with gold words and no tree."""
    return [sentences_to_doc(nlp.vocab, [each], tags=tags, trees=False) for each in sentences]


def seconds_to_parse(nlp: spacy.Language, docs: list[Doc]) -> float:
    start = time.process_time()
    for _ in nlp.pipe(docs):
        pass
    return time.process_time() - start


def percentages(gold: list, predicted: list) -> dict[str, float]:
    scores = score(gold, predicted)
    return {name: 100 * scores[name].f1 for name in ("UPOS", "UAS", "LAS")}


def accuracy(nlp: spacy.Language, gold: list, *, tags: bool = True) -> dict[str, float]:
    """CoNLL 2018 scores from gold words and sentences."""
    predicted = [sentence.copy() for sentence in gold]
    for word in (word for sentence in predicted for word in sentence.words if not tags):
        word[LEMMA] = word[UPOS] = word[XPOS] = word[FEATS] = EMPTY
    for doc, sentence in zip(nlp.pipe(make_docs(nlp, predicted)), predicted, strict=True):
        update_sentences(doc, [sentence])
    return percentages(gold, predicted)


def accuracy_on_text(nlp: spacy.Language, gold: list) -> dict[str, float]:
    """The same from raw text: the sentences run together, with a blank line between paragraphs."""
    text = "".join(
        ("\n\n" if any(line.startswith(("# newpar", "# newdoc")) for line in s.comments) else " ")
        + s.comment("text")
        for s in gold
    )
    nlp.max_length = len(text) + 1
    return percentages(gold, doc_to_sentences(nlp(text.strip())))


def megabytes(path: Path) -> float:
    return sum(file.stat().st_size for file in (path, *path.rglob("*")) if file.is_file()) / 1e6


def print_table(header: list[str], rows: list[list]) -> None:
    def cell(value) -> str:
        if isinstance(value, float):
            return f"{value:,.0f}" if value >= 100 else f"{value:.1f}"
        return "" if value is None else str(value)

    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(cell, row)) + " |", flush=True)
    print()
