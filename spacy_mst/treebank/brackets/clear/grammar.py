"""The tables of `clear.rules`: those of any rules file, and three that only this scheme has."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

from spacy_mst.treebank.brackets.clear.nodes import Node
from spacy_mst.treebank.brackets.patterns import Symbol, matches
from spacy_mst.treebank.brackets.rules import Rules, parse_rules
from spacy_mst.treebank.sentence import FORM, XPOS

_CLEAR_RULES = Path(__file__).with_name("clear.rules")

_TESTS: dict[str, Callable[[Node, str], bool]] = {
    "not": lambda node, pattern: not node.fits(pattern),
    "child": lambda node, pattern: any(child.fits(pattern) for child in node.children),
    "no-child": lambda node, pattern: not any(child.fits(pattern) for child in node.children),
    "head": lambda node, pattern: node.head is not None and node.head.fits(pattern),
    "tag": lambda node, pattern: bool(node.word) and matches(pattern, Symbol(node.word[XPOS])),
    "word": lambda node, words: bool(node.word) and node.word[FORM].lower() in words.split("|"),
}


class MarkRule(NamedTuple):
    """A row of [marks], with each test and its argument."""

    mark: str
    pattern: str
    tests: list[tuple[Callable[[Node, str], bool], str]]


@dataclass
class Grammar:
    """Everything in `clear.rules`, which explains each table."""

    rules: Rules
    marks: list[MarkRule]
    last_resorts: list[str]
    conjuncts: list[tuple[str, str]]

    def add_marks(self, node: Node) -> None:
        for mark, pattern, tests in self.marks:
            if node.fits(pattern) and all(test(node, argument) for test, argument in tests):
                node.mark(mark)

    def head_child(self, phrase: Node, children: list[Node]) -> Node:
        """Apply the head rules to the children that are fittest to be heads (algorithm 2.1)."""
        ranks = [self._rank(child) for child in children]
        best = min(ranks)
        fittest = [child for child, rank in zip(children, ranks, strict=True) if rank == best]
        return fittest[self.rules.head_child(phrase.symbol, [each.symbol for each in fittest])]

    def _rank(self, node: Node) -> int:
        ranks = [rank for rank, each in enumerate(self.last_resorts, 1) if node.fits(each)]
        return max(ranks, default=0)


@cache
def load_grammar() -> Grammar:
    text = _CLEAR_RULES.read_text(encoding="utf-8")
    common, heading, rest = text.partition("\n[marks]\n")
    tables: dict[str, list[list[str]]] = {}
    for fields in map(str.split, (heading + rest).splitlines()):
        if fields and fields[0].startswith("["):
            rows = tables.setdefault(fields[0], [])
        elif fields and not fields[0].startswith("#"):
            rows.append(fields)
    return Grammar(
        rules=parse_rules(common.splitlines(), _CLEAR_RULES.name),
        marks=[_mark_rule(*row) for row in tables["[marks]"]],
        last_resorts=[pattern for [pattern] in tables["[last-resorts]"]],
        conjuncts=[(phrase, conjunct) for phrase, conjunct in tables["[conjuncts]"]],
    )


def _mark_rule(mark: str, pattern: str, *fields: str) -> MarkRule:
    tests = [_TESTS[name] for name in fields[::2]]
    return MarkRule(mark, pattern, list(zip(tests, fields[1::2], strict=True)))
