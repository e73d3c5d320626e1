"""Weighted evaluation: M-monoids and their solvers, best runs, marginals and sampling."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = [
    "BEST_DERIVATIONS",
    "BOOLEAN",
    "COUNT",
    "DERIVATIONS",
    "ENTROPY",
    "FRACTION",
    "INSIDE",
    "LOG_INSIDE",
    "REDUCT",
    "TROPICAL",
    "VITERBI",
    "CycleError",
    "Derivation",
    "Law",
    "LawError",
    "MMonoid",
    "Marginals",
    "Semiring",
    "Solution",
    "best",
    "check_laws",
    "deduce",
    "evaluate",
    "expectation",
    "inside",
    "k_best",
    "lexicographic",
    "marginals",
    "n_best",
    "outside",
    "product",
    "sample",
    "solve",
    "weight_of",
]

if TYPE_CHECKING:
    from treeauto.weights._best import best, k_best
    from treeauto.weights._collections import BEST_DERIVATIONS, DERIVATIONS, REDUCT, n_best
    from treeauto.weights._combining import lexicographic, product
    from treeauto.weights._deduction import deduce
    from treeauto.weights._derivation import Derivation
    from treeauto.weights._evaluation import Solution, evaluate, inside, outside, solve
    from treeauto.weights._laws import check_laws
    from treeauto.weights._marginals import Marginals, marginals
    from treeauto.weights._monoid import Law, LawError, MMonoid, Semiring
    from treeauto.weights._numeric import (
        BOOLEAN,
        COUNT,
        ENTROPY,
        FRACTION,
        INSIDE,
        LOG_INSIDE,
        TROPICAL,
        VITERBI,
        expectation,
    )
    from treeauto.weights._sampling import sample
    from treeauto.weights._tree_weight import weight_of
    from treeauto.weights._weighted import CycleError
else:  # a module is loaded when first needed, so that commands start quickly
    _NAMES = {
        "_best": "best k_best",
        "_collections": "BEST_DERIVATIONS DERIVATIONS REDUCT n_best",
        "_combining": "lexicographic product",
        "_deduction": "deduce",
        "_derivation": "Derivation",
        "_evaluation": "Solution evaluate inside outside solve",
        "_laws": "check_laws",
        "_marginals": "Marginals marginals",
        "_monoid": "Law LawError MMonoid Semiring",
        "_numeric": "BOOLEAN COUNT ENTROPY FRACTION INSIDE LOG_INSIDE TROPICAL VITERBI expectation",
        "_sampling": "sample",
        "_tree_weight": "weight_of",
        "_weighted": "CycleError",
    }

    def __getattr__(name: str) -> Any:
        for module, names in _NAMES.items():
            if name in names.split():
                value = globals()[name] = getattr(import_module(f"{__name__}.{module}"), name)
                return value
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
