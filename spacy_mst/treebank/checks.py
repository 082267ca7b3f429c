"""Whether a treebank is fit to train on."""

import warnings
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from operator import itemgetter
from pathlib import Path

from spacy_mst.errors import DataWarning, InputError
from spacy_mst.treebank.fault_report import FaultReport
from spacy_mst.treebank.faults import Fault, excerpt, faults_in
from spacy_mst.treebank.formats import FileFormat
from spacy_mst.treebank.limits import MAX_WORDS
from spacy_mst.treebank.lines import FilePath, source_name
from spacy_mst.treebank.reader import scan_sentences, until_fault
from spacy_mst.treebank.sentence import FORM, ID, Sentence


def read_treebank(
    path: FilePath, *, encoding: str | None = None, skip_faulty: bool = False
) -> list[Sentence]:
    """The sentences of a treebank, each a tree, a forest or partly annotated.

    Args:
        skip_faulty: Leave faulty sentences out, and warn of how many there were.

    Raises:
        InputError: Listing every fault, or if there is no sentence to return.
    """
    report = FaultReport(path)
    checked = check_sentences(path, encoding=encoding)
    sentences = _held(report.sound_sentences(checked, to_the_end=skip_faulty))
    if report.faulty and not (skip_faulty and sentences):
        raise InputError(str(report))
    if not sentences:
        raise InputError(f"{source_name(path)}: there are no sentences")
    if report.faulty:
        warnings.warn(
            f"{source_name(path)}: skipped {report.faulty} of {report.faulty + report.sound} "
            "sentences as faulty; `spacy-mst check` lists their faults",
            DataWarning,
            stacklevel=2,
        )
    return sentences


def read_sound(path: FilePath, *, encoding: str | None = None) -> list[Sentence]:
    """Like `read_treebank`, for a file that is to be scored: the first fault ends the reading."""
    sentences = _held(until_fault(check_sentences(path, encoding=encoding)))
    if not sentences:
        raise InputError(f"{source_name(path)}: there are no sentences")
    return sentences


def read_predicted(path: Path, *, encoding: str | None = None) -> list[Sentence]:
    """`parse` writes UTF-8 whatever it read, so the gold file's code page may not apply."""
    if encoding is not None and path.is_file():
        with suppress(InputError):
            return read_sound(path)
    return read_sound(path, encoding=encoding)


def checked_heads(sentence: Sentence) -> list[int]:
    """The sentence's heads. One that is out of range, or a cycle, raises InputError."""
    heads = sentence.heads()
    for line, cause, words in _head_faults(sentence, heads):
        names = ", ".join(f"{word} is {excerpt(sentence.words[word - 1][FORM])}" for word in words)
        raise InputError(str(faults_in(sentence, [(line, f"{cause} (word {names})")])[0]))
    return heads


def check_sentences(
    path: FilePath,
    *,
    encoding: str | None = None,
    on_format: Callable[[FileFormat], object] | None = None,
) -> Iterator[tuple[Sentence, list[Fault]]]:
    """Each sentence with the faults of its lines and of its tree, in the order of the file."""
    for sentence, faults in scan_sentences(path, encoding=encoding, on_format=on_format):
        # Where ids are out of order, heads mean nothing, and would only add false faults.
        if not faults or all(word[ID] == str(n) for n, word in enumerate(sentence.words, 1)):
            causes = [(line, cause) for line, cause, _ in _head_faults(sentence, sentence.heads())]
            causes += _range_faults(sentence)
            faults = sorted(faults + faults_in(sentence, causes), key=lambda fault: fault.line)
        yield sentence, faults


def _held(sentences: Iterable[Sentence]) -> list[Sentence]:
    held = []
    words = 0
    # Most cells repeat, and a string for each would be most of a treebank's memory.
    cells: dict[str, str] = {}
    for sentence in sentences:
        sentence.words = [list(map(cells.setdefault, word, word)) for word in sentence.words]
        held.append(sentence)
        words += len(sentence.words)
        if words > MAX_WORDS:
            raise InputError(
                f"{sentence.source}, line {sentence.line}: the treebank passes the limit of "
                f"{MAX_WORDS:,} words that are held in memory"
            )
    return held


def _head_faults(sentence: Sentence, heads: list[int]) -> Iterator[tuple[int, str, list[int]]]:
    """The line, the cause and the words of each fault."""
    heads = [0, *heads]
    count = len(sentence.words)
    reached_from = [0] * len(heads)
    for first in range(1, count + 1):
        if heads[first] > count:
            cause = f"the head {heads[first]} is out of range: the last word is {count}"
            yield _line_of(sentence, first), cause, [first]
        word = first
        while 0 < word <= count and not reached_from[word]:
            reached_from[word] = first
            word = heads[word]
        if 0 < word <= count and reached_from[word] == first:
            cycle = [word, heads[word]]
            while cycle[-1] != word:
                cycle.append(heads[cycle[-1]])
            cause = "the heads form a cycle: " + " -> ".join(map(str, cycle))
            yield _line_of(sentence, min(cycle)), cause, cycle[:-1]


def _range_faults(sentence: Sentence) -> Iterator[tuple[int, str]]:
    covered = 0
    for index, (words_before, columns) in enumerate(sentence.extras):
        first, is_range, last = columns[ID].partition("-")
        if not is_range:
            continue
        if covered < int(first) == words_before + 1 <= int(last) <= len(sentence.words):
            covered = int(last)
        else:
            line = sentence.line + len(sentence.comments) + words_before + index
            yield line, f"ids out of order: the range {columns[ID]} does not fit the next words"


def _line_of(sentence: Sentence, word: int) -> int:
    if not sentence.line_per_word:
        return sentence.line
    extras = bisect_left(sentence.extras, word, key=itemgetter(0))
    return sentence.line + len(sentence.comments) + extras + word - 1
