"""The CPU time of whole jobs, as ratios to another install of spacy-mst, to spaCy and to UDPipe 1.

    python benchmarks/speed.py TREEBANK_FOLDER --lang en [--before PYTHON] [--jobs NAME ...]

PYTHON is the interpreter of an environment with the release to compare with. Models are kept in
benchmarks/cache, with what they cost: delete a folder there to time its training again.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import measuring

from spacy_mst.treebank.reader import read_sentences

JOBS = ["train", "text", "pipe", "compile", "peers", "memory"]
HERE = Path(__file__).parent
SENTENCES_PER_PARAGRAPH = 5


def write_text(treebank: Path, n_words: int) -> tuple[Path, int]:
    """The treebank's sentences as paragraphs, repeated up to a number of words."""
    sentences = [
        (sentence.comment("text"), len(sentence.words))
        for split in ("test", "dev", "train")
        for sentence in read_sentences(measuring.split_file(treebank, split))
    ]
    file = measuring.CACHE / treebank.resolve().name / f"text-{n_words}.txt"
    count = 0
    number = 0
    with file.open("w", encoding="utf-8") as stream:
        while count < n_words:
            text, length = sentences[number % len(sentences)]
            count += length
            number += 1
            stream.write(text + (" " if number % SENTENCES_PER_PARAGRAPH else "\n\n"))
    return file, count


def parse_command(python: str, model: Path, text: Path) -> list:
    return [python, "-m", "spacy_mst", "parse", model, text]


def least_seconds(commands: dict[str, list], rounds: int) -> dict[str, float]:
    """Taking turns spreads the machine's noise over all the commands."""
    times = [
        {name: measuring.cost_of(command)[0] for name, command in commands.items()}
        for _ in range(rounds)
    ]
    return {name: min(each[name] for each in times) for name in commands}


def pipe_seconds(python: str, model: Path, test: Path, rounds: int) -> list[float]:
    command = [python, HERE / "speed_of_pipe.py", model, test, str(rounds)]
    return list(map(float, subprocess.check_output(command, text=True).split()))


def compile_seconds(python: str, *arguments) -> float:
    """How much longer a command takes with no kernel in the cache."""
    with tempfile.TemporaryDirectory() as folder:
        own = [str(each).replace("{folder}", folder) for each in arguments]
        command = ["env", f"NUMBA_CACHE_DIR={folder}/kernels", python, "-m", "spacy_mst", *own]
        cold = measuring.cost_of(command)[0]
        return cold - measuring.cost_of(command)[0]


def compare_releases(options: argparse.Namespace, trained: dict, pythons: dict) -> None:
    treebank = options.treebank
    jobs = {}
    if "train" in options.jobs:
        jobs["train"] = {name: cost["train_seconds"] for name, (_, cost) in trained.items()}
    if "text" in options.jobs:
        text, n_words = write_text(treebank, options.words)
        commands = {name: parse_command(pythons[name], trained[name][0], text) for name in pythons}
        jobs[f"parse, {n_words:,} words of text"] = least_seconds(commands, options.rounds)
    if "pipe" in options.jobs:
        test = measuring.split_file(treebank, "test")
        seconds = {
            name: pipe_seconds(python, trained[name][0], test, 2 * options.rounds)
            for name, python in pythons.items()
        }
        for place, job in enumerate(["nlp.pipe, tagged words", "the same with confidence"]):
            jobs[f"{job}, µs a word"] = {name: 1e6 * each[place] for name, each in seconds.items()}
    if "compile" in options.jobs:
        sample = [HERE.parent / "assets" / f"sample-{split}.conllu" for split in ("train", "dev")]
        text, _ = write_text(treebank, 100)
        jobs["compiling, to parse text"] = {
            name: compile_seconds(python, "parse", trained[name][0], text)
            for name, python in pythons.items()
        }
        jobs["compiling, to train"] = {
            name: compile_seconds(python, "train", *sample, "{folder}/model")
            for name, python in pythons.items()
        }
    rows = []
    for job, times in jobs.items():
        ratio = f"{times['before'] / times['now']:.2f}" if options.before else None
        rows.append([job, times["now"], times.get("before"), ratio])
    measuring.print_table([f"{treebank.name}, CPU s", "now", "before", "times faster"], rows)


def compare_peers(options: argparse.Namespace, model: Path) -> None:
    text, n_words = write_text(options.treebank, options.words)
    files = [measuring.split_file(options.treebank, split) for split in ("train", "dev")]
    runner = [sys.executable, HERE / "speed_of_text.py"]
    commands = {
        "spacy-mst parse": parse_command(sys.executable, model, text),
        "spacy-mst, nlp.pipe": [*runner, "spacy", model, text],
    }
    for label, name in (("spaCy", "spacy-pipeline"), ("UDPipe 1", "udpipe-pipeline")):
        training = [HERE / "peers.py", name, *files, "{output}", options.lang, "--brief"]
        output, _ = measuring.cached_training(options.treebank, f"{name}-brief", training)
        commands[label] = [*runner, name.partition("-")[0], output / "model-best", text]
    seconds = least_seconds(commands, options.rounds)
    rows = [[name, n_words / each, seconds["spaCy"] / each] for name, each in seconds.items()]
    measuring.print_table([f"{n_words:,} words of text", "words/s", "times spaCy"], rows)


def measure_memory(options: argparse.Namespace, model: Path) -> None:
    rows = []
    for size in (options.words, 10 * options.words):
        text, n_words = write_text(options.treebank, size)
        cost = measuring.cost_of(parse_command(sys.executable, model, text))
        rows.append([f"parse, {n_words:,} words", *cost])
    measuring.print_table(["job", "CPU s", "peak MB"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("treebank", type=Path)
    parser.add_argument("--lang", default="xx")
    parser.add_argument("--before", metavar="PYTHON")
    parser.add_argument("--jobs", nargs="+", choices=JOBS, default=JOBS)
    parser.add_argument("--words", type=int, default=500_000, help="the size of the text")
    parser.add_argument("--rounds", type=int, default=3, help="timings of each job")
    options = parser.parse_args()
    pythons = {"now": sys.executable} | ({"before": options.before} if options.before else {})
    trained = {}
    for name, python in pythons.items():
        folder = "pipeline" if name == "now" else "pipeline-before"
        trained[name] = measuring.train_ours(
            options.treebank, folder, "pipeline", "--lang", options.lang, python=python
        )
    compare_releases(options, trained, pythons)
    if "peers" in options.jobs:
        compare_peers(options, trained["now"][0])
    if "memory" in options.jobs:
        measure_memory(options, trained["now"][0])


if __name__ == "__main__":
    main()
