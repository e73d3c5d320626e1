"""Weighted evaluation: M-monoids and their solvers, best runs, marginals and sampling."""

from treeauto.weights._best import best, k_best
from treeauto.weights._derivation import Derivation
from treeauto.weights._evaluation import COUNT, LOG_INSIDE, evaluate
from treeauto.weights._marginals import Marginals, marginals
from treeauto.weights._sampling import sample
from treeauto.weights._weighted import CycleError

__all__ = [
    "COUNT",
    "LOG_INSIDE",
    "CycleError",
    "Derivation",
    "Marginals",
    "best",
    "evaluate",
    "k_best",
    "marginals",
    "sample",
]
