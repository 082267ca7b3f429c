"""Learning the cuts and the analyses, by MIRA with a cost-augmented search and feature dropout."""

from typing import NamedTuple

import numpy as np

from spacy_mst.jit.decorators import inline, kernel, step
from spacy_mst.learning.online import Difference, Learner, add_feature, learn
from spacy_mst.models.feature_dropout import next_noise
from spacy_mst.models.segmenter.cuts import ROLES, Chains, decode

_DROPPED = 0xFFFFFFFF


class CutLessons(NamedTuple):
    """What chains should come to.

    Attributes:
        features: uint32, (pieces, templates).
        bounds: int64, (chains + 1,). Each chain's first piece.
        gold: uint8, like `Chains.places`. JOINS or CUTS.
        kept: uint32, (longest chain, templates). Scratch: the features that dropout leaves.
    """

    features: np.ndarray
    bounds: np.ndarray
    gold: np.ndarray
    kept: np.ndarray


@kernel
def learn_cuts(
    learner: Learner,
    difference: Difference,
    chains: Chains,
    lessons: CutLessons,
    order: np.ndarray,
    dropout: float,
) -> None:
    noise = 1
    for chain in order:
        first = lessons.bounds[chain]
        end = lessons.bounds[chain + 1]
        for piece in range(first, end):
            kept = lessons.kept[piece - first]
            for template, feature in enumerate(lessons.features[piece]):
                noise = next_noise(noise)
                kept[template] = feature if noise >= dropout * 2**32 else _DROPPED
            _score_with_cost(
                learner.weights, kept, _role(lessons.gold, chains.rows[piece]), chains.scores[piece]
            )
        decode(chains, first, end)
        loss = 0.0
        for piece in range(first, end):
            right = _role(lessons.gold, chains.rows[piece])
            chosen = _role(chains.choices, chains.rows[piece])
            if chosen != right:
                loss += 1.0
                for feature in lessons.kept[piece - first]:
                    if feature != _DROPPED:
                        add_feature(difference, feature + right, 1)
                        add_feature(difference, feature + chosen, -1)
        learn(learner, difference, loss)


@step
def _score_with_cost(
    weights: np.ndarray, features: np.ndarray, right: int, scores: np.ndarray
) -> None:
    for role in range(ROLES):
        scores[role] = role != right
    for feature in features:
        if feature != _DROPPED:
            for role in range(ROLES):
                scores[role] += weights[feature + role]


@inline
def _role(cuts: np.ndarray, row: int) -> int:
    return 2 * cuts[row] + cuts[row + 1]


class SplitLessons(NamedTuple):
    """Tokens with several analyses.

    Attributes:
        features: uint32, (analyses, templates).
        bounds: int64, (tokens, 2). The range of each token's analyses.
        gold: int64, (tokens,). The right one.
        is_kept: bool, (templates,). Scratch: what dropout leaves.
    """

    features: np.ndarray
    bounds: np.ndarray
    gold: np.ndarray
    is_kept: np.ndarray


@kernel
def learn_splits(
    learner: Learner,
    difference: Difference,
    lessons: SplitLessons,
    order: np.ndarray,
    dropout: float,
) -> None:
    noise = 1
    for token in order:
        for template in range(len(lessons.is_kept)):
            noise = next_noise(noise)
            lessons.is_kept[template] = noise >= dropout * 2**32
        right = lessons.gold[token]
        chosen = right
        best = -np.inf
        for analysis in range(lessons.bounds[token, 0], lessons.bounds[token, 1]):
            score = 0.0 if analysis == right else 1.0
            for template, feature in enumerate(lessons.features[analysis]):
                if lessons.is_kept[template]:
                    score += learner.weights[feature]
            if score > best:
                best = score
                chosen = analysis
        for template, is_kept in enumerate(lessons.is_kept):
            if is_kept and chosen != right:
                add_feature(difference, lessons.features[right, template], 1)
                add_feature(difference, lessons.features[chosen, template], -1)
        learn(learner, difference, 1.0)
