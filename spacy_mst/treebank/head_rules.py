"""Turn a bracketed tree into a dependency tree by head percolation (McDonald 2006, section 4.1).

The rules are data. `penn.rules`, beside this module, holds the defaults and explains the format.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from spacy_mst.errors import InputError
from spacy_mst.treebank.brackets import Tree
from spacy_mst.treebank.sentence import DEPREL, EMPTY, FORM, HEAD, ID, UPOS, XPOS, Sentence

PENN_RULES = Path(__file__).with_name("penn.rules")


class HeadRule(NamedTuple):
    phrase: str
    direction: str
    priorities: list[str]


class LabelRule(NamedTuple):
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

    def coarse_tag(self, tag: str) -> str:
        return next((upos for upos, pattern in self.upos if _matches(pattern, tag)), EMPTY)

    def head_child(self, phrase: str, children: list[str]) -> int:
        """The position of the child that heads a phrase, given the labels of both."""
        rule = next(
            (rule for rule in self.heads if _matches(rule.phrase, phrase)),
            HeadRule(phrase, "left", []),
        )
        order = range(len(children))[:: 1 if rule.direction == "left" else -1]
        for pattern in rule.priorities:
            for position in order:
                if _matches(pattern, children[position]):
                    return position
        return next((i for i in order if self.coarse_tag(children[i]) != "PUNCT"), order[0])

    def label(self, phrase: str, dependent: str, side: str, children: set[str]) -> str:
        for rule in self.labels:
            if (
                _matches(rule.dependent, dependent)
                and _matches(rule.phrase, phrase)
                and rule.side in ("*", side)
                and any(_matches(rule.sibling, child) for child in children)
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


def to_dependencies(tree: Tree, rules: Rules) -> Sentence:
    """Make the head word of each phrase the head of its other children's head words."""
    words: list[list[str]] = []
    head_words: list[list[str]] = []
    for constituent in tree.constituents:
        if constituent.word is not None:
            word = [EMPTY] * 10
            word[ID], word[FORM] = str(len(words) + 1), constituent.word
            word[UPOS], word[XPOS] = rules.coarse_tag(constituent.label), constituent.label
            word[HEAD], word[DEPREL] = "0", "root"
            words.append(word)
            head_words.append(word)
            continue
        labels = [tree.constituents[child].label for child in constituent.children]
        distinct_labels = set(labels)
        head_position = rules.head_child(constituent.label, labels)
        head_word = head_words[constituent.children[head_position]]
        for position, child in enumerate(constituent.children):
            if position != head_position:
                side = "before" if position < head_position else "after"
                head_words[child][HEAD] = head_word[ID]
                head_words[child][DEPREL] = rules.label(
                    constituent.label, labels[position], side, distinct_labels
                )
        head_words.append(head_word)
    return Sentence(words, source=tree.source, line=tree.line)


@lru_cache(maxsize=1 << 16)
def _matches(pattern: str, label: str) -> bool:
    category, functions = _split_label(label)
    return any(
        fnmatchcase(category, wanted_category) and wanted_functions <= functions
        for wanted_category, wanted_functions in map(_split_label, pattern.split("|"))
    )


def _split_label(label: str) -> tuple[str, set[str]]:
    """Separate the category of `NP-SBJ-1=2` from its function tags and indices."""
    if label.startswith("-"):  # As in -LRB-, where the hyphens belong to the name.
        return label, set()
    category, *functions = re.split("[-=]", label)
    return category, set(functions)
