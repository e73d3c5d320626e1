"""Where grammars come from: files, NLTK, treebanks and Python. The public names are in `irtg`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from irtg.formats._files import dump, dumps, load, loads

if TYPE_CHECKING:
    from irtg.formats._builder import GrammarBuilder
    from irtg.formats._joshua import joshua_scores
    from irtg.formats._nltk import from_nltk
    from irtg.formats._treebank import extract

__all__ = [
    "GrammarBuilder",
    "dump",
    "dumps",
    "extract",
    "from_nltk",
    "joshua_scores",
    "load",
    "loads",
]

# Imported on first use, so that loading an .irtg file does not pay for them.
_MODULES = {
    "GrammarBuilder": "_builder",
    "extract": "_treebank",
    "from_nltk": "_nltk",
    "joshua_scores": "_joshua",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
