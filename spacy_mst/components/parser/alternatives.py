"""What `MSTParser.k_best` and `MSTParser.explain` return, and how each is put together."""

import dataclasses
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from spacy.tokens import Token

from spacy_mst.components.parser.parsing import Parsing
from spacy_mst.errors import InputError
from spacy_mst.features.templates import Term
from spacy_mst.features.words import attribute_text, is_word_attribute
from spacy_mst.models.parser.constraints import constraint_bias
from spacy_mst.models.parser.explanation import NOBODY, Contribution, compare_trees
from spacy_mst.models.parser.model import ParserModel
from spacy_mst.models.parser.settings import Settings

_BREAKS_CONSTRAINTS = "a head to compare breaks the constraints that are set on the Doc"


class Tree(NamedTuple):
    """One parse of a sentence.

    Attributes:
        score: The model's score. Only differences within a sentence mean anything.
        start: The index in the Doc of the sentence's first token.
        heads: Each token's head as an index in the Doc. The root is its own head.
        labels: Each token's label, as in `token.dep_`.
    """

    score: float
    start: int
    heads: list[int]
    labels: list[str]


class Explanation(NamedTuple):
    """Why a token takes one head over another. A token that is its own head is the root.

    Attributes:
        candidates: Heads, best first, each with the score of the best tree that has it.
        head, rival: The two that are compared. `rival` is None if there is no second candidate.
        difference: The score of the tree with `head`, less that of the tree with `rival`.
        features: Descriptions and weights that add up to `difference`, the largest first.
    """

    candidates: list[tuple[Token, float]]
    head: Token
    rival: Token | None
    difference: float
    features: list[tuple[str, float]]


def rank_trees(
    parsing: Parsing, model: ParserModel, settings: Settings, k: int
) -> list[list[Tree]]:
    """The k best trees of each sentence of one Doc."""
    layout, plain = parsing.layout, model.parse(parsing.request, settings)
    ranked = [
        model.k_best(parsing.request_for(sentence), k, settings)
        if length <= settings.max_length or sentence in parsing.request.biases
        else []
        for sentence, length in enumerate(layout.lengths)
    ]
    bounds = [*np.flatnonzero(layout.starts).tolist(), len(layout.starts)]
    first_words = layout.batch.word_tokens[layout.positions == 1]
    # Sentences of whitespace alone, and those parsed in pieces, have one tree and no score.
    scores: list[list[float]] = [[0.0] for _ in bounds[1:]]
    for span, parses in zip(np.searchsorted(bounds, first_words, "right") - 1, ranked, strict=True):
        scores[span] = [score for score, _ in parses] or [0.0]
    trees: list[list[Tree]] = [[] for _ in scores]
    for rank in range(max(map(len, scores), default=0)):
        for sentence, parses in enumerate(ranked):
            if rank < len(parses):
                rows = slice(*layout.row_starts[sentence : sentence + 2])
                plain.heads[rows], plain.labels[rows], _ = parses[rank][1]
        found = parsing.annotations(plain)
        for span, (start, end) in enumerate(pairwise(bounds)):
            if rank < len(scores[span]):
                heads = (found.offsets[start:end] + np.arange(start, end)).tolist()
                labels = [found.names[label] for label in found.labels[start:end]]
                trees[span].append(Tree(scores[span][rank], start, heads, labels))
    return trees


class Explainer:
    """Explains the head of one token, given the parsing of its Doc."""

    def __init__(self, parsing: Parsing, token: Token) -> None:
        self._layout = parsing.layout
        self._sentence, self._word = self._locate(token)
        self._request = parsing.request_for(self._sentence)

    def _locate(self, token: Token) -> tuple[int, int]:
        layout = self._layout
        if token.doc is not layout.batch.docs[0] or (word := layout.word_of_token[token.i]) < 0:
            raise InputError(f"{token.text!r} is whitespace, or a token of another Doc")
        return int(layout.sentence_of_word[word]), int(layout.positions[word])

    def _position_as_head(self, token: Token) -> int:
        sentence, position = self._locate(token)
        if sentence != self._sentence:
            raise InputError(f"{token.text!r} (token {token.i}) is in another sentence")
        return 0 if position == self._word else position

    def explain(
        self, model: ParserModel, settings: Settings, pair: Sequence[Token | None]
    ) -> Explanation:
        """`pair` holds the head and the rival, or None for the best ones."""
        if self._layout.lengths[self._sentence] > settings.max_length:
            raise InputError(
                f"a sentence of over {settings.max_length} words is parsed in pieces, "
                "which cannot be explained. Raise the setting max_length."
            )
        compared = [None if token is None else self._position_as_head(token) for token in pair]
        word, words, size = self._word, self._request.words, self._request.words.starts[1]
        base = self._request.biases.get(0, np.zeros((size, size), np.float32))

        def with_head(head: int) -> np.ndarray:
            return base + constraint_bias(np.where(np.arange(size) == word, head, -1))

        named = [head for head in compared if head is not None]
        plain_forest = model.forest(words, settings, self._request.biases.items())
        plain = plain_forest.obey(0, base) if self._request.biases else plain_forest.search((0, 1))
        plain_heads = plain_forest.heads(plain)
        # Also look at the pruner's next heads, since a word that it is sure of has no rival.
        wide = dataclasses.replace(settings, threshold=0.0)
        biases = [base + constraint_bias(plain_heads), *map(with_head, named)]
        try:
            forest = model.forest(words, wide, [(0, bias) for bias in biases])
        except ValueError as error:
            raise InputError(_BREAKS_CONSTRAINTS) from error
        arcs = forest.graph.arcs[:-1]
        heads = arcs["head"][arcs["dep"] == word].tolist()
        trees = {head: forest.search_with(0, with_head(head)) for head in heads}
        plain = forest.tree_of(0, plain_heads)
        own = int(forest.heads(plain)[word])
        found = {head: tree for head, tree in (trees | {own: plain}).items() if tree is not None}
        scores = {head: forest.score_of(0, tree) for head, tree in found.items()}
        # A wider search can come upon a tree that beats the plain parse, which never saw it.
        listed = [head for head in scores if head in named or scores[head] <= scores[own]]
        ranked = sorted(listed, key=lambda head: (head != own, -scores[head]))
        if not set(named) <= set(found):
            raise InputError(_BREAKS_CONSTRAINTS)
        unnamed = (head for head in ranked if head not in named)
        head, rival = (next(unnamed, None) if head is None else head for head in compared)
        head = own if head is None else head
        candidates = [(self._token(other or word), scores[other]) for other in ranked]
        if rival is None:
            return Explanation(candidates, self._token(head or word), None, 0.0, [])
        terms = compare_trees(forest, model.tables, (found[head], found[rival]))
        features = [(self._describe(term), term.weight) for term in terms if term.weight]
        features.sort(key=lambda feature: -abs(feature[1]))
        tokens = self._token(head or word), self._token(rival or word)
        return Explanation(candidates, *tokens, scores[head] - scores[rival], features)

    def _token(self, position: int) -> Token:
        return self._layout.token(self._sentence, position)

    def _describe(self, term: Contribution) -> str:
        """Such as `arc saw -> with: head.pos=VERB dep.word=with`."""
        names = {role: self._name(position) for role, position in term.words.items()}
        part = f"{term.section} {names.pop('head')} -> {names.pop('dep')}"
        third = "".join(f" ({role} {name})" for role, name in names.items())
        values = [self._describe_term(item, term.words[item.role]) for item in term.template.terms]
        return f"{part}{third}: {' '.join([*values, term.template.value]).strip() or 'bias'}"

    def _name(self, position: int) -> str:
        return {0: "ROOT", NOBODY: "none"}.get(position) or self._token(position).text

    def _describe_term(self, term: Term, position: int) -> str:
        if term.link or not is_word_attribute(term.attribute):
            return str(term)
        place = position + term.offset
        if position == NOBODY or not 0 <= place <= self._layout.lengths[self._sentence]:
            return f"{term}=none"
        if place == 0:
            return f"{term}=ROOT"
        word = self._layout.row_starts[self._sentence] - self._sentence + place - 1
        form, tags = (
            column.values[column.choices[word]]
            for column in (self._layout.batch.forms, self._layout.batch.tags)
        )
        return f"{term}={attribute_text(term.attribute, form, tags)}"
