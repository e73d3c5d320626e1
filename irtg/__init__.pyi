from . import algebras as algebras, training as training
from ._features import Feature as Feature
from ._grammar import Grammar as Grammar
from ._interpretation import Interpretation as Interpretation
from .algebras._algebra import UndefinedError as UndefinedError
from .algebras._lattice import Lattice as Lattice
from .analysis._explanation import Explanation as Explanation, explain as explain
from .analysis._findings import Findings as Findings, findings as findings
from .analysis._parseval import Parseval as Parseval, evalb as evalb, parseval as parseval
from .analysis._prefix import Prefix as Prefix
from .analysis._scores import (
    gradients as gradients,
    items as items,
    minimum_risk as minimum_risk,
    rescore as rescore,
)
from .corpus._batch import Outcome as Outcome, parse_corpus as parse_corpus
from .corpus._generation import generate as generate
from .corpus._instance import Instance as Instance
from .corpus._reading import read_corpus as read_corpus
from .corpus._writing import write_corpus as write_corpus
from .formats._builder import GrammarBuilder as GrammarBuilder
from .formats._extraction import extract as extract, tagged as tagged
from .formats._files import dump as dump, dumps as dumps, load as load, loads as loads
from .formats._joshua import joshua_scores as joshua_scores
from .formats._nltk import from_nltk as from_nltk
from .formats._transducer import from_transducer as from_transducer, to_transducer as to_transducer
from .formats._treebank import read_treebank as read_treebank, strip_tree as strip_tree
from .latent._decoding import CoarseToFine as CoarseToFine
from .latent._projection import read_projections as read_projections
from .transforms._binarization import binarize as binarize
from .transforms._decoding import Decoded as Decoded, decode as decode
from .transforms._output_terms import output_automaton as output_automaton

__version__: str
