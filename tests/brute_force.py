"""Every tree of a short sentence, found without any code of the package."""

import functools
import itertools

import numpy as np
from hypothesis import strategies as st


def is_tree(heads, *, single_root=False):
    """Whether every word reaches the root. `heads[0]` must be -1."""
    size = len(heads)
    if heads[0] != -1 or not all(0 <= head < size for head in heads[1:]):
        return False
    if single_root and list(heads).count(0) > 1:
        return False
    for word in range(1, size):
        for _ in range(size):
            word = heads[word] if word else 0
        if word:
            return False
    return True


def is_projective(heads):
    """Whether no two arcs cross, the root's included."""
    spans = [sorted((head, word)) for word, head in enumerate(heads) if word]
    return not any(a < c < b < d for a, b in spans for c, d in spans)


@functools.cache
def all_trees(n_words, *, projective, single_root):
    """All trees, each a tuple of `n_words + 1` heads that starts with -1."""
    if projective or single_root:
        return tuple(
            heads
            for heads in all_trees(n_words, projective=False, single_root=False)
            if (not single_root or heads.count(0) <= 1) and (not projective or is_projective(heads))
        )
    size = n_words + 1
    choices = [[head for head in range(size) if head != word] for word in range(1, size)]
    return tuple(filter(is_tree, itertools.product([-1], *choices)))


def tree_score(scores, heads):
    """The sum of the tree's arc scores."""
    return sum(float(scores[heads[word], word]) for word in range(1, len(heads)))


def possible_trees(scores, *, projective, single_root):
    """The trees with no forbidden arc, as rows of an array, and their scores. Best first."""
    size = len(scores)
    trees = np.array(all_trees(size - 1, projective=projective, single_root=single_root))
    totals = scores[trees[:, 1:], np.arange(1, size)].sum(axis=1, dtype=np.float64)
    order = np.argsort(-totals)[: np.isfinite(totals).sum()]
    return trees[order], totals[order]


@st.composite
def score_matrices(draw, max_words=6):
    """Square scores with many ties or few, and few forbidden arcs or many. Sums are exact."""
    size = draw(st.sampled_from(range(1, max_words + 2)))
    spread = draw(st.sampled_from([1000, 8, 1]))
    forbidden = draw(st.sampled_from([0.0, 0.2, 0.4, 0.6]))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    scores = random.integers(-spread, spread + 1, (size, size)) / 4
    scores[random.random((size, size)) < forbidden] = -np.inf
    return scores
