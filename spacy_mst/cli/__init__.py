"""The `spacy-mst` command: one module for each subcommand."""
