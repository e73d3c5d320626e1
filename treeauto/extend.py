"""The names with which anyone, `irtg` included, writes a fast algebra or a pass over charts."""

from treeauto.intersection._accelerated import (
    Accelerated,
    Ambiguity,
    Compiled,
)
from treeauto.intersection._compiler import Code, Compiler, Lowered
from treeauto.intersection._kernel.program import Program
from treeauto.intersection._product import (
    ALGORITHMS,
    Algorithm,
    precompile,
)
from treeauto.intersection.machine import Machine
from treeauto.storage._automaton import automaton_of, renamed, storage_of
from treeauto.storage._factored import Factored
from treeauto.storage._kernel.forest import Forest
from treeauto.storage._kernel.rules import RuleArrays
from treeauto.storage._operators import Lazy
from treeauto.storage._table import Table
from treeauto.values._homomorphism import MissingTermError
from treeauto.values._lazy import (
    LazyAutomaton,
    Prefixes,
    is_automaton,
)
from treeauto.values._limits import Budget, budget
from treeauto.values._memory import paused_collector
from treeauto.values._rule import State, state_name
from treeauto.values._scale import (
    SCALES,
    Scale,
    from_log,
    neutral,
    times,
    to_log,
)
from treeauto.values._term_arrays import Labels, TermArrays
from treeauto.values._tree import Label
from treeauto.weights._prefixes.reading import LeftToRight
from treeauto.weights._scoring import node_scores, positive
from treeauto.weights._summed import by_remainder

__all__ = [
    "ALGORITHMS",
    "SCALES",
    "Accelerated",
    "Algorithm",
    "Ambiguity",
    "Budget",
    "Code",
    "Compiled",
    "Compiler",
    "Factored",
    "Forest",
    "Label",
    "Labels",
    "Lazy",
    "LazyAutomaton",
    "LeftToRight",
    "Lowered",
    "Machine",
    "MissingTermError",
    "Prefixes",
    "Program",
    "RuleArrays",
    "Scale",
    "State",
    "Table",
    "TermArrays",
    "automaton_of",
    "budget",
    "by_remainder",
    "from_log",
    "is_automaton",
    "neutral",
    "node_scores",
    "paused_collector",
    "positive",
    "precompile",
    "renamed",
    "state_name",
    "storage_of",
    "times",
    "to_log",
]
