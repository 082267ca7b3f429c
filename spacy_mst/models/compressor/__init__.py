"""Sentence compression by deletion, over plain arrays (McDonald 2006, chapter 9)."""
