"""Where grammars come from: files, NLTK, treebanks and Python. The public names are in `irtg`."""
