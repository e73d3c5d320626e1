"""Weighted evaluation: M-monoids and their solvers, best runs, marginals and sampling."""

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
