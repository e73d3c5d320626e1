"""Interpreted regular tree grammars."""

import lazy_loader as _lazy_loader

import treeauto as _treeauto

__version__ = _treeauto.__version__

# The public names are those in __init__.pyi. Each is imported when it is first used.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
