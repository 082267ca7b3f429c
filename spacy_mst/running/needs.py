"""What a pipeline needs of its input, and the refusals of input that lacks it."""

from collections.abc import Iterable
from itertools import takewhile
from typing import NamedTuple, cast

from spacy.language import Language

from spacy_mst.components.parser.base import ParserPipe
from spacy_mst.errors import InputError
from spacy_mst.running.loading import parser_names
from spacy_mst.running.options import Options
from spacy_mst.treebank.sentence import EMPTY, FEATS, UPOS, XPOS, Sentence

_TAG_ATTRIBUTES = {"token.pos", "token.tag", "token.morph"}


class Needs(NamedTuple):
    """What a pipeline's first parser reads, and no component before it supplies.

    Attributes:
        tags, trees: Whether the input must have them.
        may_tag: Whether any component before that parser may set tags.
    """

    tags: bool
    trees: bool
    may_tag: bool

    @classmethod
    def of(cls, nlp: Language) -> "Needs":
        first = parser_names(nlp)[0]
        parser = cast(ParserPipe, nlp.get_pipe(first))
        earlier = [
            set(nlp.get_pipe_meta(name).assigns) for name in takewhile(first.__ne__, nlp.pipe_names)
        ]
        # A component that declares nothing may set tags too.
        may_tag = any(not assigns or assigns & _TAG_ATTRIBUTES for assigns in earlier)
        return cls(
            tags=not may_tag and parser.trained_model().input_check.expects_tags,
            trees=parser.reads_guide and not any("token.head" in assigns for assigns in earlier),
            may_tag=may_tag,
        )

    def check_text(self, source: str, options: Options) -> None:
        if options.keep_heads:
            raise InputError(f"{source}: --keep-heads needs CoNLL-U, and this is plain text")
        if self.trees:
            raise InputError(
                f"{source}: plain text has no trees, and this model is guided by another "
                "parser's; give it that parser's CoNLL-U"
            )
        if self.tags:
            raise _no_tags(source, "plain text")

    def check_treebank(self, source: str, options: Options) -> None:
        if options.offsets:
            raise InputError(f"{source}: --offsets needs plain text, and this is a treebank")
        if options.retag and not self.may_tag:
            raise InputError(
                f"{source}: --retag needs a model with a tagger: spacy-mst train --config pipeline"
            )

    def check_tags(self, source: str, sentences: Iterable[Sentence]) -> None:
        words = (word for sentence in sentences for word in sentence.words)
        if self.tags and all(word[UPOS] == word[XPOS] == word[FEATS] == EMPTY for word in words):
            raise _no_tags(source, "this input")


def _no_tags(source: str, what: str) -> InputError:
    return InputError(
        f"{source}: {what} has no tags, and the model needs them but has no tagger. Give it "
        "tagged CoNLL-U, or train one with a tagger: spacy-mst train --config pipeline"
    )
