"""The factory of `mst_compressor`, and its corpus reader."""

make_compressor = make_pairs = None
