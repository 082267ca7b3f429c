"""What `train` says at its end: how good the model is, and what to run next."""

import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from spacy_mst.errors import ModelError
from spacy_mst.treebank.scoring import Score
from spacy_mst.treebank.sentence import EMPTY, FEATS, LEMMA, UPOS, XPOS, Sentence

_COLUMNS = {"UPOS": UPOS, "XPOS": XPOS, "UFeats": FEATS, "Lemmas": LEMMA}
_METRICS = ("Sentences", "Words", *_COLUMNS, "UAS", "LAS")


def print_summary(model: Path, dev: Sequence[Sentence]) -> None:
    """The scores go to standard output, and the advice to standard error."""
    from spacy_mst.running.dev_scores import GOLD_TAGS, GOLD_WORDS, RAW_TEXT, dev_scores
    from spacy_mst.running.loading import assigned_attributes, load_pipeline

    print(f"Saved {model}", file=sys.stderr)
    try:
        nlp = load_pipeline(model)
    except ModelError:
        # A config of the user's may train no parser.
        return
    factories = {nlp.get_pipe_meta(name).factory for name in nlp.pipe_names}
    assigned = assigned_attributes(nlp)
    scores = dev_scores(nlp, dev) if dev else {}
    if scores:
        unscored = {name for name, column in _COLUMNS.items() if _is_empty(dev, column)}
        if "token.lemma" not in assigned:
            unscored.add("Lemmas")
        predicted = {RAW_TEXT: _METRICS, GOLD_WORDS: _METRICS[2:], GOLD_TAGS: _METRICS[-2:]}
        rows = {
            kind: {name: each[name] for name in predicted[kind] if name not in unscored}
            for kind, each in scores.items()
        }
        print(f"\nCoNLL 2018 scores on the dev set ({len(dev):,} sentences):")
        print(_table(rows), flush=True)
    name = shlex.quote(str(model))
    last = nlp.get_pipe_meta(nlp.pipe_names[-1]).factory
    if last == "mst_roles" and "token.pos" in assigned:
        command = f'echo "Your text here." | spacy-mst roles {name}'
    elif last == "mst_roles":
        command = f"spacy-mst roles {name} TAGGED.conllu"
    elif "mst_compressor" in factories:
        command = f'echo "Your sentence here." | spacy-mst compress {name}'
    elif "token.pos" in assigned:
        command = f'echo "Your text here." | spacy-mst parse {name}'
    else:
        source = dev[0].source if dev and Path(dev[0].source).is_file() else "TAGGED.conllu"
        command = f"spacy-mst parse {name} {shlex.quote(source)}"
    print(f"\nTry it:\n  {command}", file=sys.stderr)


def _is_empty(sentences: Sequence[Sentence], column: int) -> bool:
    return all(word[column] == EMPTY for sentence in sentences for word in sentence.words)


def _table(rows: dict[str, dict[str, Score]]) -> str:
    metrics = [name for name in _METRICS if any(name in row for row in rows.values())]
    widths = [max(len(name), len("100.00")) for name in metrics]
    lines = [("From", metrics)]
    for kind, row in rows.items():
        lines.append((kind, [f"{100 * row[m].f1:.2f}" if m in row else "-" for m in metrics]))
    return "\n".join(
        "  ".join([kind.ljust(10), *map(str.rjust, cells, widths)]) for kind, cells in lines
    )
