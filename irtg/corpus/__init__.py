"""Corpus files. The public names are in `irtg`."""
