"""The `mst_compressor` pipe, its training data, and compressions as text."""
