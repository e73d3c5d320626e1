"""Operations on automata. Their public names are also in `treeauto`.

Every program imports this package, so each of its modules is loaded when it is first needed.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from treeauto.operations._boolean import complement, complete, difference, union
    from treeauto.operations._building import from_trees, universal, unweighted
    from treeauto.operations._determinization import determinize
    from treeauto.operations._image import image, relabel, substitute
    from treeauto.operations._inclusion import (
        counterexample,
        is_equivalent,
        is_subset,
        is_universal,
    )
    from treeauto.operations._language import (
        count_runs,
        count_trees,
        is_ambiguous,
        is_deterministic,
        is_empty,
        is_finite,
    )
    from treeauto.operations._listing import language
    from treeauto.operations._reduction import minimize, reduce
    from treeauto.operations._running import accepts, run
    from treeauto.operations._weighting import normalize, prune, push

__all__ = [
    "accepts",
    "complement",
    "complete",
    "count_runs",
    "count_trees",
    "counterexample",
    "determinize",
    "difference",
    "from_trees",
    "image",
    "is_ambiguous",
    "is_deterministic",
    "is_empty",
    "is_equivalent",
    "is_finite",
    "is_subset",
    "is_universal",
    "language",
    "minimize",
    "normalize",
    "prune",
    "push",
    "reduce",
    "relabel",
    "run",
    "substitute",
    "union",
    "universal",
    "unweighted",
]

_MODULES = {
    "_boolean": "complement complete difference union",
    "_building": "from_trees universal unweighted",
    "_determinization": "determinize",
    "_image": "image relabel substitute",
    "_inclusion": "counterexample is_equivalent is_subset is_universal",
    "_language": "count_runs count_trees is_ambiguous is_deterministic is_empty is_finite",
    "_listing": "language",
    "_reduction": "minimize reduce",
    "_running": "accepts run",
    "_weighting": "normalize prune push",
}

if not TYPE_CHECKING:  # so that mypy still reports a wrong name

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names.split():
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
