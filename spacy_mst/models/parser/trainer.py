"""Training the parser on batches: its labels, its pruner, and then its updates."""

import numpy as np

from spacy_mst.batch.batch import NO_HEAD, Batch
from spacy_mst.batch.columns import Column
from spacy_mst.models.enhanced.model import EnhancedModel
from spacy_mst.models.enhanced.trainer import EnhancedTrainer
from spacy_mst.models.fingerprints import fingerprints, note_new, tag_fingerprints
from spacy_mst.models.labels import NO_LABEL, count_root_labels, new_labels, number_labels
from spacy_mst.models.parser.labeller import Trees
from spacy_mst.models.parser.model import ParserModel, with_usable_guide
from spacy_mst.models.parser.settings import Settings
from spacy_mst.models.parser.updates import CascadeTrainer
from spacy_mst.models.pieces import cut_pieces

# The share of the sentences that each pass learns from without their guide.
_GUIDE_DROPOUT = 0.3


class ParserTrainer:
    """Trains a model's cascade and, with `several_heads`, its model of further heads.

    Attributes:
        has_trained: Whether `train` has been called.
    """

    def __init__(self, model: ParserModel, settings: Settings) -> None:
        self.has_trained = False
        self._model = model
        self._settings = settings
        self._cascade = CascadeTrainer(model.cascade, settings)
        self._random = np.random.default_rng(settings.seed)
        self._seen_trees: set[int] = set()
        self._seen_tags: set[int] = set()
        self._enhanced = None
        if settings.several_heads:
            model.enhanced = model.enhanced or EnhancedModel.untrained(settings.table_bits)
            self._enhanced = EnhancedTrainer(model.enhanced, settings.max_length, settings.seed)

    def meet(self, gold: Batch) -> None:
        """New trees give their labels and their words' counts, and train the pruner.

        It also learns from a known tree under other tags, to allow for a tagger's mistakes.
        """
        has_arcs = gold.has_any(gold.heads >= 0)
        is_new = note_new(fingerprints(gold, gold.heads), self._seen_trees) & has_arcs
        is_retagged = note_new(tag_fingerprints(gold), self._seen_tags) & has_arcs & ~is_new
        if self._enhanced:
            self._enhanced.meet(gold)
        model = self._model
        add_labels(model, gold)
        if is_new.any():
            new = gold.take(is_new)
            model.input_check.learn(new, model.reads_lemmas)
            model.root_labels += count_root_labels(new)
            trees = gold_trees(model, new, self._settings)
            self._cascade.count_words(trees)
            self._cascade.train_pruner(trees)
        if is_retagged.any():
            retagged = gold_trees(model, gold.take(is_retagged), self._settings)
            self._cascade.train_pruner(retagged, passes=1)

    def train(self, gold: Batch) -> float:
        self.has_trained = True
        self.meet(gold)
        if self._enhanced:
            self._enhanced.train(gold)
        if not (gold.heads >= 0).any():
            return 0.0
        if self._settings.guide:
            gold = self._hide_some_guides(gold)
        return self._cascade.train(gold_trees(self._model, gold, self._settings))

    def finish(self) -> ParserModel:
        self._cascade.finish()
        if self._enhanced:
            self._enhanced.finish()
        return self._model

    def _hide_some_guides(self, gold: Batch) -> Batch:
        """The guide's features are so strong that the others would otherwise learn too little."""
        is_hidden = (self._random.random(len(gold.lengths)) < _GUIDE_DROPOUT)[gold.sentence_of_word]
        return gold.replace(
            guide_heads=np.where(is_hidden, np.int32(NO_HEAD), gold.guide_heads),
            guide_labels=gold.guide_labels.replace(is_hidden, Column.constant("", gold.n_words)),
        )


def add_labels(model: ParserModel, gold: Batch) -> None:
    """Number the labels that the model lacks, the commonest first."""
    model.labels += new_labels(model.labels, gold)
    model.cascade.n_labels = len(model.labels)


def gold_trees(model: ParserModel, gold: Batch, settings: Settings) -> Trees:
    """The sentences, or the pieces of long ones, that have an arc to learn from, encoded."""
    pieces = cut_pieces(with_usable_guide(gold, settings), settings.max_length)
    pieces = pieces.take(pieces.has_any(pieces.heads >= 0))
    heads = pieces.by_row(pieces.heads, NO_HEAD)
    labels = number_labels(model.labels, pieces, pieces.labels)
    labels[heads <= 0] = NO_LABEL
    return Trees(model.encode(pieces), heads, labels)
