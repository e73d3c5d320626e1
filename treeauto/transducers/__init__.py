"""Weighted top-down tree transducers."""

import lazy_loader as _lazy_loader

# The public names are those in __init__.pyi. Each is imported when it is first used.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
