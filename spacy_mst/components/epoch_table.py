"""The training logger: a row for each evaluation, with headers that fit a terminal."""

from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from spacy.language import Language
from spacy.training.loggers import console_logger_v3
from tqdm import tqdm

_HEADERS = {
    "sents_f": "Sents",
    "pos_acc": "UPOS",
    "tag_acc": "XPOS",
    "morph_acc": "Feats",
    "lemma_acc": "Lemmas",
    "dep_uas": "UAS",
    "dep_las": "LAS",
    "predicate_f": "Predicates",
    "sense_f": "Senses",
    "role_f": "Arguments",
    "compression_p": "Precision",
    "compression_r": "Recall",
    "compression_f": "F1",
    "compression_rate": "Kept",
}
_LEAST_WIDTH = len("100.00")

_LogStep = Callable[[dict[str, Any] | None], None]


class EpochTable:
    """Prints the time so far, the components' total loss, and the dev scores in percent.

    The arguments are those of `spacy.ConsoleLogger.v3`, which writes the `output_file`.
    """

    def __init__(
        self, progress_bar: str | None, console_output: bool, output_file: Path | None
    ) -> None:
        self._has_bar = console_output and progress_bar is not None
        self._console_output = console_output
        self._file_logger = console_logger_v3(progress_bar, False, output_file)

    def __call__(self, nlp: Language, stdout: IO, stderr: IO) -> tuple[_LogStep, Callable]:
        log_to_file, close_file = self._file_logger(nlp, stdout, stderr)
        training = nlp.config.interpolate()["training"]
        self._keys = [key for key, value in training["score_weights"].items() if value is not None]
        scores = [_HEADERS.get(key, key) for key in self._keys]
        # With no weights, all epochs tie, and spaCy keeps the last.
        self._chooses = any(training["score_weights"].values())
        self._headers = ["Epoch", "Time", "Loss", *scores]
        self._stdout = stdout
        if self._chooses:
            self._headers.append("Score")
            self._print("Dev scores by spaCy's measures; * marks the best epoch so far.")
        else:
            self._print("Dev scores by spaCy's measures; the last epoch is kept.")
        self._print(self._row(self._headers))
        bar = tqdm(
            total=training["max_steps"] or None,
            unit="step",
            leave=False,
            file=stderr,
            disable=None if self._has_bar else True,
        )

        def log_step(info: dict[str, Any] | None) -> None:
            log_to_file(info)
            if info is not None:
                bar.clear()
                self._print(self._evaluation(info))
            bar.update()

        def finish() -> None:
            bar.close()
            close_file()

        return log_step, finish

    def _evaluation(self, info: dict[str, Any]) -> str:
        scores = [*map(info["other_scores"].get, self._keys), info["score"]]
        cells = [str(info["epoch"] + 1), f"{info['seconds']}s"]
        loss = sum(map(float, info["losses"].values()))
        cells.append(f"{loss:.0f}" if loss < 999_999 else f"{loss / 1000:.0f}k")
        for key, score in zip([*self._keys, "score"], scores, strict=True):
            scale = 1 if key == "speed" else 100
            cells.append("-" if score is None else f"{scale * score:.2f}")
        is_best = self._chooses and info["score"] == max(info["checkpoints"])[0]
        return self._row(cells) + (" *" if is_best else "")

    def _row(self, cells: list[str]) -> str:
        widths = [max(len(header), _LEAST_WIDTH) for header in self._headers]
        return "  ".join(map(str.rjust, cells, widths))

    def _print(self, line: str) -> None:
        if self._console_output:
            print(line, file=self._stdout, flush=True)
