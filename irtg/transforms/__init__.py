"""Decoding and binarization. The public names are in `irtg`."""
