"""The manual agrees with the code and with itself. `test_project.py` runs its snippets."""

import json
import re
from pathlib import Path

import pytest
import spacy
import typer

from spacy_mst.cli.app import app

REPOSITORY = Path(__file__).parent.parent
DOCS = REPOSITORY / "docs"
PAGES = [REPOSITORY / "README.md", *sorted(DOCS.glob("*.md"))]


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_between_pages_leads_somewhere():
    broken = []
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!http)([\w./-]*)#?([\w-]*)\)", prose(page)):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert not broken


def test_the_readme_lists_every_page():
    index = prose(PAGES[0]).partition("## Docs")[2]
    assert set(re.findall(r"\(docs/([\w-]+\.md)\)", index)) == {page.name for page in PAGES[1:]}


def test_the_pages_that_the_source_names_exist():
    patterns = ("spacy_mst/**/*.py", "spacy_mst/templates/*.txt", "benchmarks/*.py")
    source = "".join(file.read_text("utf-8") for each in patterns for file in REPOSITORY.glob(each))
    named = set(re.findall(r"docs/([\w-]+\.md)", source))
    assert "api.md" in named
    assert named <= {page.name for page in PAGES}


def test_the_paths_in_the_architecture_exist():
    paths = re.findall(r"`([\w/]+(?:/|\.py|\.txt|\.cfg))`", prose(DOCS / "architecture.md"))
    assert "decoders/climb.py" in paths
    roots = (REPOSITORY, REPOSITORY / "spacy_mst")
    assert [path for path in paths if not any((root / path).exists() for root in roots)] == []


def test_every_option_is_in_the_manual():
    commands = typer.main.get_command(app).commands.values()
    options = {name for command in commands for each in command.params for name in each.opts}
    written = set(re.findall(r"--[\w-]+", "".join(page.read_text("utf-8") for page in PAGES)))
    assert "--k-best" in options
    assert {name for name in options if name.startswith("--")} <= written


def listed_defaults(file, heading, column):
    """The cells of one column of a section's tables, by the names in the first column."""
    section = prose(DOCS / file).partition(f"\n## {heading}\n")[2].partition("\n## ")[0]
    rows = [line.split("|")[1:] for line in section.splitlines() if line.startswith("| `")]
    return {name: row[column].strip(" `") for row in rows for name in re.findall(r"\w+", row[0])}


@pytest.mark.parametrize(
    ("factory", "file", "heading", "column"),
    [
        ("mst_parser", "settings.md", "The parser", 1),
        ("mst_senter", "settings.md", "The senter, tagger and lemmatizer", 1),
        ("mst_tagger", "settings.md", "The senter, tagger and lemmatizer", 2),
        ("mst_lemmatizer", "settings.md", "The senter, tagger and lemmatizer", 3),
        ("mst_greedy_parser", "parsers.md", "The greedy parsers", 1),
        ("mst_network", "network.md", "Settings", 1),
        ("mst_roles", "roles.md", "Training", 1),
        ("mst_compressor", "compression.md", "Training", 1),
    ],
)
def test_the_settings_are_listed_with_their_defaults(factory, file, heading, column):
    listed = listed_defaults(file, heading, column)
    defaults = spacy.blank("xx").get_factory_meta(factory).default_config
    plain = {name: value for name, value in defaults.items() if not isinstance(value, dict)}
    assert {name: json.loads(listed[name]) for name in plain} == plain
