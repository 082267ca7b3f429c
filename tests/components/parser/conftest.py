import pytest
import spacy
from parsing import read_examples


@pytest.fixture(scope="session")
def trained(parser_model):
    """The sample parser. Tests that change it must load their own."""
    return spacy.load(parser_model)


@pytest.fixture
def examples(trained, sample):
    """The dev set, one sentence each, with tags given."""
    return read_examples(trained, sample["dev"])


@pytest.fixture
def docs(examples):
    return [example.predicted for example in examples]


@pytest.fixture
def train(sample):
    """Train a small parser through `nlp.update`, on the sample unless given examples."""

    def train_parser(examples=None, epochs=3, **settings):
        nlp = spacy.blank("en")
        nlp.add_pipe("mst_parser", config={"table_bits": 18, **settings})
        examples = examples(nlp) if examples else read_examples(nlp, sample["train"])
        nlp.initialize(lambda: examples)
        for _ in range(epochs):
            nlp.update(examples)
        return nlp

    return train_parser
