"""Interpreted regular tree grammars."""

from importlib import import_module
from typing import Any

from irtg._features import Feature
from irtg._grammar import Grammar
from irtg._interpretation import Interpretation
from irtg.algebras._algebra import UndefinedError
from irtg.algebras._lattice import Lattice

__all__ = ["Feature", "Grammar", "Interpretation", "Lattice", "UndefinedError"]


def __getattr__(name: str) -> Any:
    for package in ("formats", "corpus", "transforms", "reports"):
        try:
            module = import_module(f"irtg.{package}")
        except ModuleNotFoundError as missing:
            if missing.name != f"irtg.{package}":
                raise
            continue
        if name in getattr(module, "__all__", ()):
            return getattr(module, name)
    raise AttributeError(f"module 'irtg' has no attribute {name!r}")
