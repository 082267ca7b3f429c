"""Features, a decoder and the learner put together, over plain arrays."""
