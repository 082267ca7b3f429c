"""`python -m spacy_mst`, the same as `spacy-mst`."""

from spacy_mst.cli.app import main

if __name__ == "__main__":
    main()
