"""The factories of `mst_tagger` and `mst_senter`, with their defaults."""

make_tagger = make_senter = None
