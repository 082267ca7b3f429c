"""The public surface of every release. It may grow, but nothing here may be changed or removed."""

import functools
import inspect
from importlib import resources
from importlib.metadata import distribution
from pathlib import Path

import pytest
import spacy
import typer
from spacy.pipeline import TrainablePipe
from spacy.tokens import Doc, Span, Token
from spacy.training import Example
from typer.testing import CliRunner

import spacy_mst
from spacy_mst import decoders
from spacy_mst.cli.app import app
from spacy_mst.cli.configs import find_config

# Each line has values that all differ. Between them, they use every argument and flag.
COMMAND_LINES = [
    "train a b c",
    "train a b c --config fast --lang hu --encoding cp1252 --skip-faulty",
    "parse a",
    "parse a b c --from text --output d --encoding cp1252 --confidence --k-best 3 --n-process 2",
    "parse a --from conllu -o d --keep-heads --scheduler e",
    "evaluate a b",
    "evaluate a b --json --encoding cp1252",
    "check a",
    "check a --encoding cp1252",
    "report a b -o d",
    "report a b c --output d --encoding cp1252",
    "vote a b",
    "vote a b -o d",
    "vote a b c --weights 3,2,1 --projective --output d --encoding cp1252",
    "convert a",
    "convert a -o d",
    "convert a b --rules c --output d --encoding cp1252",
    "compress a",
    "compress a --rate 0.4 -o d",
    "compress a b --max-words 7 --keep not --keep never --output d --encoding cp1252",
    "search a b -o d",
    "search a b --output d --minutes 0.5 --templates fast --ablate --encoding cp1252",
    "shrink a b",
    "shrink a b --keep 0.5",
    "train a b",
    "train a b --teacher c --unlabelled d",
    "parse a --from lines --offsets --dictionary b",
    "parse a --from words",
    "parse a --from tokens",
    "parse a --retag",
    "init d",
    "roles a",
    "roles a b --keep-predicates --from conllu --output d --encoding cp1252 --n-process 2",
]

SETTINGS = {
    "mst_parser": {
        "decoder": "approximate",
        "order": 2,
        "candidates": 8,
        "threshold": 0.005,
        "max_changes": 20,
        "max_length": 250,
        "confidence": False,
        "guide": False,
        "several_heads": False,
        "templates": "parser",
        "lemmas": False,
        "labelling": "two-stage",
        "table_bits": 22,
        "learner": "mira",
        "k_best": 1,
        "cost": 1.0,
        "word_dropout": 1.0,
        "seed": 0,
        "scorer": {"@scorers": "spacy.parser_scorer.v1"},
    },
    "mst_tagger": {
        "templates": "tagger",
        "table_bits": 22,
        "dropout": 0.2,
        "share_mistakes": 0.0,
        "selection": False,
        "seed": 0,
        "scorer": {"@scorers": "spacy_mst.TaggerScorer.v1"},
    },
    "mst_senter": {
        "templates": "senter",
        "table_bits": 20,
        "dropout": 0.2,
        "seed": 0,
        "scorer": {"@scorers": "spacy.senter_scorer.v1"},
    },
    "mst_compressor": {
        "rate": None,
        "max_words": None,
        "templates": "compressor",
        "tree_features": True,
        "table_bits": 20,
        "drop_cost": 1.7,
        "max_step": 0.003,
        "seed": 0,
    },
    "mst_lemmatizer": {
        "templates": "lemmatizer",
        "table_bits": 17,
        "dropout": 0.2,
        "seed": 0,
        "scorer": {"@scorers": "spacy_mst.LemmatizerScorer.v1"},
    },
    "mst_roles": {
        "keep_predicates": False,
        "templates": "roles",
        "table_bits": 22,
        "dropout": 0.1,
        "seed": 0,
    },
}
OTHER_VALUES = [
    ("mst_parser", {"decoder": "eisner", "candidates": 0, "templates": "thesis", "cost": 0}),
    ("mst_parser", {"decoder": "cle", "order": 1, "learner": "perceptron", "scorer": None}),
    ("mst_parser", {"labelling": "joint", "k_best": 5, "templates": ["fast", "lemmas"]}),
    ("mst_compressor", {"rate": 0.5}),
    ("mst_compressor", {"max_words": 5}),
    ("mst_greedy_parser", {"system": "list", "bootstrap": 0.9, "max_length": 250, "seed": 0}),
    ("mst_greedy_parser", {"system": "arc-eager", "direction": "backward", "dropout": 0.2}),
    ("mst_greedy_parser", {"system": "cascade", "templates": "greedy", "table_bits": 22}),
    ("mst_greedy_parser", {"system": "pairs", "scorer": None}),
    ("mst_guide", SETTINGS["mst_parser"]),
]
NETWORK_SETTINGS = (
    "encoder layers tuned_layers int8 width dropout learn_rate epochs passes threads seed"
)
SCORES = {
    "mst_parser": "dep_uas dep_las dep_las_per_type sents_p sents_r sents_f",
    "mst_tagger": "pos_acc tag_acc morph_acc",
    "mst_senter": "sents_p sents_r sents_f",
    "mst_compressor": "compression_p compression_r compression_f compression_rate",
    "mst_lemmatizer": "lemma_acc",
    "mst_roles": "predicate_f sense_f role_p role_r role_f",
}


def conllu_reader(
    path,
    tags=True,
    boundaries=True,
    encoding=None,
    skip_faulty=False,
    sentences_per_doc=20,
    guide=None,
    split=None,
    as_written=False,
): ...


# Each signature is written as a function that does nothing.
REGISTERED = {
    ("readers", "spacy_mst.Conllu.v1"): conllu_reader,
    ("readers", "spacy_mst.CompressionPairs.v1"): (
        lambda path, parser, encoding=None, skip_faulty=False: ...
    ),
    ("readers", "spacy_mst.Propositions.v1"): (
        lambda path, parser, encoding=None, skip_faulty=False, split=None: ...
    ),
    ("readers", "spacy_mst.Taught.v1"): lambda gold, path: ...,
    ("loggers", "spacy_mst.EpochTable.v1"): (
        lambda progress_bar="train", console_output=True, output_file=None: ...
    ),
    ("scorers", "spacy_mst.LemmatizerScorer.v1"): lambda: ...,
    ("tokenizers", "spacy_mst.Tokenizer.v1"): lambda: ...,
    ("batchers", "spacy_mst.WholeEpoch.v1"): lambda: ...,
    ("scorers", "spacy_mst.TaggerScorer.v1"): lambda: ...,
    ("callbacks", "spacy_mst.Calibrate.v1"): lambda: ...,
    ("callbacks", "spacy_mst.ParserInFront.v1"): lambda parser: ...,
}
FUNCTIONS = {
    (spacy_mst, "read_conllu"): (
        lambda path, vocab, *, encoding=None, sentences_per_doc=1, as_written=False: ...
    ),
    (spacy_mst, "use_dictionary"): lambda nlp, dictionary, *, encoding=None: ...,
    (spacy_mst, "write_conllu"): lambda docs, path: ...,
    (decoders, "eisner"): lambda scores, *, single_root=True: ...,
    (decoders, "chu_liu_edmonds"): lambda scores, *, single_root=True: ...,
    (decoders, "k_best"): lambda scores, k, *, projective, single_root=True: ...,
    (decoders, "marginals"): lambda scores, *, projective, single_root=True: ...,
}
PIPE_METHODS = {
    "initialize": lambda get_examples, *, nlp=None: ...,
    "update": lambda examples, *, drop=0.0, sgd=None, losses=None: ...,
    "predict": lambda docs: ...,
    "to_bytes": lambda *, exclude=(): ...,
    "from_bytes": lambda bytes_data, *, exclude=(): ...,
    "to_disk": lambda path, *, exclude=(): ...,
    "from_disk": lambda path, *, exclude=(): ...,
}
PARSER_METHODS = {
    "initialize": lambda get_examples, *, nlp=None, labels=None: ...,
    "add_label": lambda label: ...,
    "calibrate": lambda examples: ...,
    "k_best": lambda doc, k: ...,
    "explain": lambda token, head=None, rival=None: ...,
}
TOKENIZER_METHODS = {
    "__call__": lambda text: ...,
    "pipe": lambda texts, batch_size=1000: ...,
    "initialize": lambda get_examples=None, *, nlp=None, retrain=None: ...,
    "add_special_case": lambda string, substrings: ...,
    "to_bytes": lambda *, exclude=(): ...,
    "from_bytes": lambda data, *, exclude=(): ...,
    "to_disk": lambda path, *, exclude=(): ...,
    "from_disk": lambda path, *, exclude=(): ...,
}
EXTENSIONS = {
    Token: "mst_confidence mst_fixed_head mst_fixed_label mst_heads mst_word mst_keep "
    "mst_sense mst_roles mst_role_spans",
    Span: "mst_compression mst_compression_text",
    Doc: "mst_subtrees",
}


@pytest.fixture(scope="module")
def nlp():
    """A pipeline with the tokenizer and every linear component."""
    return spacy.load(Path(__file__).parent / "format-2" / "pipeline")


def assert_accepts_the_calls_of(function, released):
    """The released parameters keep their names, places and defaults, and new ones are optional."""
    now = dict(inspect.signature(function).parameters)
    order = list(now)
    for place, old in enumerate(inspect.signature(released).parameters.values()):
        new = now.pop(old.name)
        assert new.kind in (old.kind, new.POSITIONAL_OR_KEYWORD), old
        assert old.kind == old.KEYWORD_ONLY or order[place] == old.name, old
        assert old.default in (old.empty, new.default), old
    for new in now.values():
        assert new.default is not new.empty or new.kind in (new.VAR_POSITIONAL, new.VAR_KEYWORD)


def received(line):
    """The values that a command's function gets from a command line, without running it."""
    name, *arguments = line.split()
    (command,) = [c for c in app.registered_commands if (c.name or c.callback.__name__) == name]
    given = {}
    stand_in = typer.Typer(add_completion=False)
    record = functools.wraps(command.callback)(lambda **values: given.update(values))
    stand_in.command(cls=command.cls, context_settings=command.context_settings)(record)
    result = CliRunner().invoke(stand_in, arguments)
    assert result.exit_code == 0, result.output
    values = [given[name] for name in inspect.signature(command.callback).parameters]
    values = [getattr(value, "args", value) for value in values]
    return [str(x) for value in values for x in (value if isinstance(value, list) else [value])]


@pytest.mark.parametrize("line", COMMAND_LINES)
def test_a_command_line_is_understood(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "abc":
        Path(name).touch()
    flat = received(line)
    # `train` takes an unknown option for an override of the config.
    assert not [value for value in flat if value.startswith("--")]
    words = line.split()[1:]
    assert {word for word in words if not word.startswith("-")} <= set(flat)
    arguments = line.partition(" -")[0].split()[1:]
    assert [value for value in flat if value in arguments] == arguments


@pytest.mark.parametrize("name", sorted({line.split()[0] for line in COMMAND_LINES}))
def test_a_command_has_help_and_misses_its_arguments(name):
    assert f"{name} [OPTIONS]" in CliRunner().invoke(app, [name, "--help"]).output
    assert CliRunner().invoke(app, [name]).exit_code == 2


def test_train_takes_overrides():
    values = received("train a b c --training.max_epochs 1")
    assert values[values.index("--training.max_epochs") + 1] == "1"


@pytest.mark.parametrize(("factory", "settings"), [*SETTINGS.items(), *OTHER_VALUES])
def test_a_factory_takes_its_settings(factory, settings):
    blank = spacy.blank("xx")
    assert isinstance(blank.add_pipe(factory, config=settings), TrainablePipe)
    assert settings.keys() <= blank.get_factory_meta(factory).default_config.keys()


def test_the_network_keeps_its_settings():
    settings = spacy.blank("xx").get_factory_meta("mst_network").default_config
    assert set(NETWORK_SETTINGS.split()) <= settings.keys()


@pytest.mark.parametrize("factory", SETTINGS)
def test_a_pipe_keeps_its_methods_and_scores(nlp, factory):
    pipe = nlp.get_pipe(factory)
    for name, released in PIPE_METHODS.items():
        assert_accepts_the_calls_of(getattr(pipe, name), released)
    doc = nlp("The dog chased the cat.")
    assert set(SCORES[factory].split()) <= pipe.score([Example(doc, doc)]).keys()


def test_the_parser(nlp):
    parser = nlp.get_pipe("mst_parser")
    for name, released in PARSER_METHODS.items():
        assert_accepts_the_calls_of(getattr(parser, name), released)
    assert (parser.confidence, parser.reads_guide, parser.several_heads) == (False, False, False)
    doc = nlp("The dog chased the cat.")
    assert parser.k_best(doc, 1)[0][0]._fields == ("score", "start", "heads", "labels")
    assert parser.explain(doc[1])._fields == (
        "candidates",
        "head",
        "rival",
        "difference",
        "features",
    )


def test_the_compressor():
    compressor = spacy.blank("xx").add_pipe("mst_compressor")
    compressor.rate = 0.5
    compressor.max_words = 3
    assert (compressor.rate, compressor.max_words) == (0.5, 3)


def test_the_tokenizer(nlp):
    for name, released in TOKENIZER_METHODS.items():
        assert_accepts_the_calls_of(getattr(nlp.tokenizer, name), released)
    assert nlp.tokenizer.vocab is nlp.vocab


@pytest.mark.parametrize(("kind", "name"), REGISTERED)
def test_a_registered_function(nlp, kind, name):
    assert_accepts_the_calls_of(spacy.registry.get(kind, name), REGISTERED[kind, name])


@pytest.mark.parametrize(("module", "name"), FUNCTIONS)
def test_a_function(module, name):
    assert_accepts_the_calls_of(getattr(module, name), FUNCTIONS[module, name])


def test_entry_points_need_no_import():
    found = {(each.group, each.name) for each in distribution("spacy-mst").entry_points}
    factories = [*SETTINGS, "mst_greedy_parser", "mst_guide", "mst_network"]
    expected = {("spacy_factories", name) for name in factories}
    expected |= {(f"spacy_{kind}", name) for kind, name in REGISTERED if kind != "scorers"}
    assert expected | {("console_scripts", "spacy-mst")} <= found


def test_the_extensions(nlp):
    for kind, names in EXTENSIONS.items():
        assert [name for name in names.split() if not kind.has_extension(name)] == []


def test_the_errors():
    assert issubclass(spacy_mst.InputError, ValueError)
    assert issubclass(spacy_mst.ModelError, ValueError)
    assert issubclass(spacy_mst.DataWarning, UserWarning)


def test_the_names_of_configs_and_template_sets():
    configs = "pipeline parser fast thesis stacked compressor roles encoder tuned network"
    for name in [*configs.split(), "list", "arc-eager", "cascade", "pairs"]:
        assert find_config(name).is_file()
    sets = {file.name for file in (resources.files("spacy_mst") / "templates").iterdir()}
    names = "compressor fast guide heads lemmas parser senter tagger thesis"
    names += " greedy lemmatizer roles"
    assert {f"{name}.txt" for name in names.split()} <= sets
