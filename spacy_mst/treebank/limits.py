"""The sizes past which an input is refused. docs/formats.md lists them with the other limits."""

MAX_LINE = 10_000_000
# In a row. A spreadsheet may write all of its 1,048,576 rows.
MAX_BLANK_LINES = 2_000_000
# Of a treebank's sentence, with the comments before it.
MAX_SENTENCE_LINES = 100_000
MAX_SENTENCE_CHARACTERS = 50_000_000
# Of a treebank that is held in memory. UD's largest has 3.5 million.
MAX_WORDS = 20_000_000
# Of a sentence that is written with semantic roles: its words times its predicates.
MAX_ROLE_CELLS = 10_000_000
MAX_PAIRS = 2_000_000
MAX_BRACKETS = 200_000
# Of a file of rules, which is read whole.
MAX_SMALL_FILE = 1_000_000
MAX_DICTIONARY_LINES = 2_000_000
MAX_DICTIONARY_LINE = 1000
# Of one form in a dictionary.
MAX_ANALYSES = 500
MAX_LISTED_FAULTS = 1000
MAX_K_BEST = 10_000
MAX_PROCESSES = 512
