"""Sentences as CoNLL-U text."""

from spacy_mst.treebank.sentence import Sentence


def format_sentence(sentence: Sentence) -> str:
    """The sentence's lines, and the blank line that ends it."""
    lines = list(map("\t".join, sentence.words))
    for words_before, columns in reversed(sentence.extras):
        lines.insert(words_before, "\t".join(columns))
    return "\n".join([*sentence.comments, *lines, "\n"])
