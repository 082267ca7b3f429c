"""spaCy pipes and readers: Docs in, arrays out, and back again."""
