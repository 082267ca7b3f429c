"""The `mst_tagger` pipe, and the way from Docs to its model and back."""
