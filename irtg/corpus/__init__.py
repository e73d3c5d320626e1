"""Corpus files. The public names are in `irtg`."""

from irtg.corpus._instance import Instance
from irtg.corpus._reading import read_corpus
from irtg.corpus._writing import write_corpus

__all__ = ["Instance", "read_corpus", "write_corpus"]
