"""Search for the best tree. These four functions take a plain score matrix and need no spaCy."""

from spacy_mst.decoders.dense import chu_liu_edmonds, eisner, k_best, marginals

__all__ = ["chu_liu_edmonds", "eisner", "k_best", "marginals"]
