"""The tagger: a tag set, a lexicon, and two greedy passes over each sentence."""
