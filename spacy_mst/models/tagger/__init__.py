"""The tagger: a tag set, a lexicon, and a greedy pass over each sentence."""
