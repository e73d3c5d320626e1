"""The local page of `irtg explore`."""
