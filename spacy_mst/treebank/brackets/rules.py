"""The tables of a rules file: heads, labels and coarse tags. `penn.rules` explains the format."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from spacy_mst.errors import InputError
from spacy_mst.treebank.brackets.patterns import Symbol, matches, matches_any
from spacy_mst.treebank.sentence import EMPTY

PENN_RULES = Path(__file__).with_name("penn.rules")


class HeadRule(NamedTuple):
    """A row of [heads]."""

    phrase: str
    direction: str
    priorities: list[str]


class LabelRule(NamedTuple):
    """A row of [labels]."""

    label: str
    phrase: str
    dependent: str
    side: str = "*"
    sibling: str = "*"


@dataclass
class Rules:
    """The three tables of a rules file. In each, the first row that fits applies."""

    heads: list[HeadRule] = field(default_factory=list)
    labels: list[LabelRule] = field(default_factory=list)
    upos: list[tuple[str, str]] = field(default_factory=list)

    def coarse_tag(self, tag: Symbol) -> str:
        return next((upos for upos, pattern in self.upos if matches(pattern, tag)), EMPTY)

    def head_child(self, phrase: Symbol, children: list[Symbol]) -> int:
        """The position of the child that heads a phrase."""
        rule = next(
            (rule for rule in self.heads if matches(rule.phrase, phrase)),
            HeadRule("*", "left", []),
        )
        order = range(len(children))
        if rule.direction == "right":
            order = order[::-1]
        for pattern in rule.priorities:
            for position in order:
                if matches(pattern, children[position]):
                    return position
        return next((i for i in order if self.coarse_tag(children[i]) != "PUNCT"), order[0])

    def label(
        self, phrase: Symbol, dependent: Symbol, side: str, children: frozenset[Symbol]
    ) -> str:
        for rule in self.labels:
            if (
                matches(rule.dependent, dependent)
                and matches(rule.phrase, phrase)
                and rule.side in ("*", side)
                and matches_any(rule.sibling, children)
            ):
                return rule.label
        return "dep"


def parse_rules(lines: Iterable[str], source: str) -> Rules:
    """Read a rules file. `source` names it in messages."""
    rules = Rules()
    section = ""
    for number, line in enumerate(lines, 1):
        fields = line.split()
        if not fields or fields[0].startswith("#"):
            continue
        match section, fields:
            case _, ["[heads]" | "[labels]" | "[upos]"]:
                section = fields[0]
            case "[heads]", [phrase, "left" | "right" as direction, *priorities]:
                rules.heads.append(HeadRule(phrase, direction, priorities))
            case "[labels]", [_, _, _]:
                rules.labels.append(LabelRule(*fields))
            case "[labels]", [_, _, _, "before" | "after" | "*", *sibling] if len(sibling) <= 1:
                rules.labels.append(LabelRule(*fields))
            case "[upos]", [upos, *patterns] if patterns:
                rules.upos.append((upos, "|".join(patterns)))
            case _, ["[marks]" | "[last-resorts]" | "[conjuncts]"]:
                raise InputError(
                    f"{source}, line {number}: {fields[0]} is a table of the CLEAR conversion, "
                    "whose rules are built in and cannot be given as a file; use --rules clear"
                )
            case _:
                raise InputError(
                    f"{source}, line {number}: expected {_ROW_FORMS[section]}, "
                    f"found {line.strip()!r}"
                )
    if not rules.heads:
        raise InputError(f"{source}: no head rules; expected rows under a line [heads]")
    return rules


_ROW_FORMS = {
    "": "one of the headings [heads], [labels] and [upos]",
    "[heads]": "a phrase, 'left' or 'right', and the children to look for",
    "[labels]": "a label, a phrase, a dependent, then perhaps 'before', 'after' or '*', "
    "and a sibling",
    "[upos]": "a coarse tag and the tags that it stands for",
}
