from . import extend as extend, syntax as syntax, transducers as transducers, weights as weights
from .formats._dot import to_dot as to_dot
from .formats._files import dump as dump, dumps as dumps, load as load, loads as loads
from .formats._nltk import from_nltk as from_nltk, to_nltk as to_nltk
from .formats._penn import read_penn as read_penn, write_penn as write_penn
from .formats._pictures import to_latex as to_latex, to_svg as to_svg, to_text_art as to_text_art
from .intersection._inverse import inverse_homomorphism as inverse_homomorphism
from .intersection._preimage import DELETED as DELETED
from .intersection._product import intersect as intersect, materialize as materialize
from .intersection._pruning import Pruning as Pruning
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
from .operations._language import (
    count_runs as count_runs,
    count_trees as count_trees,
    is_ambiguous as is_ambiguous,
    is_deterministic as is_deterministic,
    is_empty as is_empty,
    is_finite as is_finite,
)
from .operations._listing import language as language
from .operations._reduction import minimize as minimize, reduce as reduce
from .operations._running import accepts as accepts, run as run
from .operations._weighting import normalize as normalize, prune as prune, push as push
from .storage._automaton import Automaton as Automaton, trim as trim
from .storage._kernel import COMPILED as COMPILED
from .transducers._transducer import Transducer as Transducer
from .values._errors import (
    Error as Error,
    FormatError as FormatError,
    FormatWarning as FormatWarning,
    LimitError as LimitError,
    Place as Place,
    WeightError as WeightError,
)
from .values._homomorphism import Homomorphism as Homomorphism
from .values._lazy import (
    BottomUp as BottomUp,
    Condensed as Condensed,
    Extents as Extents,
    SiblingFinder as SiblingFinder,
    TopDown as TopDown,
)
from .values._limits import limits as limits
from .values._rule import CondensedRule as CondensedRule, Rule as Rule, Symbol as Symbol
from .values._terms import read_term as read_term
from .values._tree import Tree as Tree, Variable as Variable
from .weights._best import best as best, k_best as k_best
from .weights._derivation import Derivation as Derivation
from .weights._evaluation import evaluate as evaluate
from .weights._sampling import sample as sample

__version__: str
from .operations._ranking import best_trees as best_trees
