from . import weights as weights
from ._automaton import Automaton as Automaton, trim as trim
from ._errors import (
    Error as Error,
    FormatError as FormatError,
    FormatWarning as FormatWarning,
    LimitError as LimitError,
    Place as Place,
    WeightError as WeightError,
)
from ._homomorphism import Homomorphism as Homomorphism
from ._kernel import COMPILED as COMPILED
from ._lazy import (
    BottomUp as BottomUp,
    Condensed as Condensed,
    SiblingFinder as SiblingFinder,
    TopDown as TopDown,
)
from ._limits import limits as limits
from ._rule import CondensedRule as CondensedRule, Rule as Rule, Symbol as Symbol
from ._terms import read_term as read_term
from ._tree import Tree as Tree, Variable as Variable
from .formats._dot import to_dot as to_dot
from .formats._files import dump as dump, dumps as dumps, load as load, loads as loads
from .formats._nltk import from_nltk as from_nltk, to_nltk as to_nltk
from .formats._penn import read_penn as read_penn, write_penn as write_penn
from .formats._pictures import to_latex as to_latex, to_svg as to_svg, to_text_art as to_text_art
from .operations._boolean import (
    complement as complement,
    complete as complete,
    difference as difference,
    union as union,
)
from .operations._building import (
    from_trees as from_trees,
    universal as universal,
    unweighted as unweighted,
)
from .operations._determinization import determinize as determinize
from .operations._image import image as image, relabel as relabel, substitute as substitute
from .operations._inclusion import (
    counterexample as counterexample,
    is_equivalent as is_equivalent,
    is_subset as is_subset,
    is_universal as is_universal,
)
from .operations._intersection import intersect as intersect, materialize as materialize
from .operations._language import (
    count_runs as count_runs,
    count_trees as count_trees,
    is_ambiguous as is_ambiguous,
    is_deterministic as is_deterministic,
    is_empty as is_empty,
    is_finite as is_finite,
)
from .operations._listing import language as language
from .operations._preimage import DELETED as DELETED, inverse_homomorphism as inverse_homomorphism
from .operations._pruning import Pruning as Pruning
from .operations._reduction import minimize as minimize, reduce as reduce
from .operations._running import accepts as accepts, run as run
from .operations._weighting import normalize as normalize, prune as prune, push as push
from .weights._best import best as best, k_best as k_best
from .weights._derivation import Derivation as Derivation
from .weights._evaluation import evaluate as evaluate
from .weights._sampling import sample as sample
