"""What is wrong with a line of a treebank, and where."""

from typing import NamedTuple

from spacy_mst.treebank.sentence import Sentence


class Fault(NamedTuple):
    """A cause and its place, which print as one line of a message."""

    source: str
    line: int
    sentence_id: str | None
    cause: str

    def __str__(self) -> str:
        sentence = f", sentence {self.sentence_id}" if self.sentence_id else ""
        return f"{self.source}, line {self.line}{sentence}: {self.cause}"


def faults_in(sentence: Sentence, causes: list[tuple[int, str]]) -> list[Fault]:
    """A fault for each pair of a line number and a cause."""
    sentence_id = sentence.comment("sent_id") if causes else None
    return [Fault(sentence.source, line, sentence_id, cause) for line, cause in causes]


def excerpt(text: str) -> str:
    """A user's text, made short and printable for a message."""
    return repr(text if len(text) <= 40 else text[:40] + "...")
