"""Weighted tree automata. The public names are those in `__all__`, here and in `weights`."""

from importlib import import_module
from typing import Any

from treeauto._automaton import Automaton, trim
from treeauto._errors import Error, FormatError, FormatWarning, LimitError, Place, WeightError
from treeauto._homomorphism import Homomorphism
from treeauto._kernel import COMPILED
from treeauto._lazy import BottomUp, Condensed, SiblingFinder, TopDown
from treeauto._limits import limits
from treeauto._rule import CondensedRule, Rule, Symbol
from treeauto._terms import read_term
from treeauto._tree import Tree, Variable
from treeauto.operations._intersection import intersect, materialize
from treeauto.operations._preimage import DELETED, inverse_homomorphism
from treeauto.operations._pruning import Pruning

__all__ = [
    "COMPILED",
    "DELETED",
    "Automaton",
    "BottomUp",
    "Condensed",
    "CondensedRule",
    "Error",
    "FormatError",
    "FormatWarning",
    "Homomorphism",
    "LimitError",
    "Place",
    "Pruning",
    "Rule",
    "SiblingFinder",
    "Symbol",
    "TopDown",
    "Tree",
    "Variable",
    "WeightError",
    "intersect",
    "inverse_homomorphism",
    "limits",
    "materialize",
    "read_term",
    "trim",
]


def __getattr__(name: str) -> Any:
    for package in ("weights", "operations", "formats"):
        module = import_module(f"treeauto.{package}")
        if name == package:
            return module
        if name in getattr(module, "__all__", ()):
            return getattr(module, name)
    raise AttributeError(f"module 'treeauto' has no attribute {name!r}")
