"""The sections of a compressor's template file. A gap is a run of dropped words."""

from collections.abc import Sequence

from spacy_mst.errors import InputError
from spacy_mst.features.arc_values import READS_TREE, parse_value
from spacy_mst.features.templates import Section, TemplateSet, parse_template, read_templates
from spacy_mst.features.tree_facts import MEASURES
from spacy_mst.models.compressor.measures import LABEL, SPACING, SURFACE_MEASURES, TREE_MEASURES

BRACKET = "bracket"

_EXTRA = ("lemma", LABEL, SPACING, BRACKET, *SURFACE_MEASURES, *TREE_MEASURES)
_WORD = Section(("word",), tree=True, extra_attributes=_EXTRA)
_PAIR = _WORD._replace(roles=("left", "right"))

SECTIONS = {
    "dropped": _WORD,
    "before": _WORD,
    "after": _WORD,
    "phrase": _WORD,
    "orphan": _WORD,
    "pair": _PAIR._replace(arc_values=True),
    "gap": _PAIR,
    "link": _PAIR,
}
DROPPED, BEFORE, AFTER, PHRASE, ORPHAN, PAIR, GAP, LINK = range(len(SECTIONS))
N_WORD_SECTIONS = PAIR

_TREE_SECTIONS = ("phrase", "orphan", "link")
_TREE_ATTRIBUTES = {LABEL, *MEASURES, *TREE_MEASURES}


def choose_templates(sources: str | Sequence[str], *, tree_features: bool) -> TemplateSet:
    """The templates of some files, or only those of them that need no tree."""
    templates = {
        name: [text for text in texts if tree_features or not _reads_tree(name, text)]
        for name, texts in read_templates(sources, SECTIONS).items()
    }
    if not any(templates.values()):
        raise InputError(f"the templates {sources!r} leave the compressor with no feature")
    return {name: texts for name, texts in templates.items() if texts}


def needs_trees(templates: TemplateSet) -> bool:
    return any(_reads_tree(name, text) for name, texts in templates.items() for text in texts)


def _reads_tree(section: str, text: str) -> bool:
    template = parse_template(text, SECTIONS[section])
    value = parse_value(template.value)
    return (
        section in _TREE_SECTIONS
        or (value is not None and value.code in READS_TREE)
        or any(term.link or term.attribute in _TREE_ATTRIBUTES for term in template.terms)
    )
