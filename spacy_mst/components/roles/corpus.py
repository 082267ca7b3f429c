"""The corpus that shows a role labeller both the treebank's trees and a parser's."""

from functools import cached_property

from spacy.language import Language
from spacy.tokens import Doc

from spacy_mst.components.examples.corpus import ConlluCorpus
from spacy_mst.components.parser_in_front import ParsedCorpus
from spacy_mst.errors import InputError
from spacy_mst.treebank.propositions import SENSE, require_roles
from spacy_mst.treebank.sentence import EMPTY, Sentence


class PropositionCorpus(ParsedCorpus):
    """Examples whose predicted Doc a pipeline has tagged and parsed, from the gold words."""

    def read(self) -> list[Sentence]:
        sentences = self._treebank.read()
        require_roles(sentences)
        if sentences and all(set(each.column(SENSE)) == {EMPTY} for each in sentences):
            raise InputError(f"{self.path}: no word has a sense in column 11")
        return sentences

    def _parse(self, parser: Language) -> list[tuple[Doc, Doc]]:
        assigned = (parser.get_pipe_meta(name).assigns for name in parser.pipe_names)
        self._treebank.tags = not any({"token.pos", "token.tag"} & set(own) for own in assigned)
        examples = list(self._treebank(parser))
        parsed = parser.pipe(example.predicted for example in examples)
        return [(doc, example.reference) for doc, example in zip(parsed, examples, strict=True)]

    @cached_property
    def _treebank(self) -> ConlluCorpus:
        return ConlluCorpus(
            self.path, encoding=self.encoding, skip_faulty=self.skip_faulty, split=self.split
        )
