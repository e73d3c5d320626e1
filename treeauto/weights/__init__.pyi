from ._best import best as best, k_best as k_best
from ._collections import (
    BEST_DERIVATIONS as BEST_DERIVATIONS,
    DERIVATIONS as DERIVATIONS,
    REDUCT as REDUCT,
    n_best as n_best,
)
from ._combining import lexicographic as lexicographic, product as product
from ._deduction import deduce as deduce
from ._derivation import Derivation as Derivation
from ._evaluation import (
    Solution as Solution,
    evaluate as evaluate,
    inside as inside,
    outside as outside,
    solve as solve,
)
from ._exact import BOOLEAN as BOOLEAN, COUNT as COUNT, FRACTION as FRACTION
from ._items import Items as Items
from ._laws import check_laws as check_laws
from ._marginals import Marginals as Marginals, marginals as marginals
from ._monoid import Law as Law, LawError as LawError, MMonoid as MMonoid, Semiring as Semiring
from ._numeric import (
    ENTROPY as ENTROPY,
    INSIDE as INSIDE,
    LOG_INSIDE as LOG_INSIDE,
    TROPICAL as TROPICAL,
    VITERBI as VITERBI,
    expectation as expectation,
)
from ._own.choice import Choice as Choice
from ._own.monoid import NumericMonoid as NumericMonoid
from ._own.tracing import trace as trace
from ._rescoring import Rescorer as Rescorer
from ._sampling import sample as sample
from ._scoring import CycleError as CycleError
from ._tree_weight import weight_of as weight_of
