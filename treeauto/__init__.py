"""Weighted tree automata."""

import lazy_loader as _lazy_loader

from treeauto import _moved as _moved

__version__ = "0.1.0"

# The public names are those in __init__.pyi. Each is imported when it is first used.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
