"""Treebank files in and out, their checks and their scores. Nothing here imports spaCy."""
