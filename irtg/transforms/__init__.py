"""Decoding and binarization. The public names are in `irtg`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = ["Decoded", "binarize", "decode", "output_automaton"]

if TYPE_CHECKING:
    from irtg.transforms._binarization import binarize
    from irtg.transforms._decoding import Decoded, decode
    from irtg.transforms._output_terms import output_automaton
else:
    _MODULES = {
        "Decoded": "_decoding",
        "binarize": "_binarization",
        "decode": "_decoding",
        "output_automaton": "_output_terms",
    }

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
