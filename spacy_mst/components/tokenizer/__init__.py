"""The tokenizer that adapts to a treebank."""
