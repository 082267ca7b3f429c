"""The `mst_parser` pipe and its parts."""
