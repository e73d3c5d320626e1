"""The built-in algebras and their values, and what it takes to add an algebra."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from irtg.algebras._algebra import Algebra, UndefinedError
from irtg.algebras._decomposition import decompose
from irtg.algebras._registry import BUILT_IN, by_name, register

__all__ = [
    "Algebra",
    "ApplyModifyGraphAlgebra",
    "BinarizingTagTreeAlgebra",
    "BinarizingTagTreeWithAritiesAlgebra",
    "BinarizingTreeAlgebra",
    "BinarizingTreeWithAritiesAlgebra",
    "FeatureStructure",
    "FeatureStructureAlgebra",
    "FeatureTree",
    "GraphAlgebra",
    "LcfrsAlgebra",
    "OrderedFeatureTreeAlgebra",
    "RdgStringAlgebra",
    "RightMbotAlgebra",
    "SGraph",
    "SetAlgebra",
    "StringAlgebra",
    "StringPair",
    "SubsetAlgebra",
    "TagStringAlgebra",
    "TagTreeAlgebra",
    "TagTreeWithAritiesAlgebra",
    "TreeAlgebra",
    "TreeWithAritiesAlgebra",
    "TypedGraph",
    "UndefinedError",
    "WideStringAlgebra",
    "by_name",
    "check_decomposition",
    "decompose",
    "register",
]

# A module is imported when one of its names is first used, which keeps start-up short.
_MODULES = {name: module for name, (module, _, _) in BUILT_IN.items()} | {
    "FeatureStructure": "_unification",
    "FeatureTree": "_feature_trees",
    "SGraph": "_graphs",
    "StringPair": "_tag_strings",
    "TypedGraph": "_graphs",
    "check_decomposition": "_checking",
}

if TYPE_CHECKING:
    from irtg.algebras._checking import check_decomposition
    from irtg.algebras._feature_structures import FeatureStructureAlgebra
    from irtg.algebras._feature_trees import FeatureTree, OrderedFeatureTreeAlgebra
    from irtg.algebras._graphs import ApplyModifyGraphAlgebra, GraphAlgebra, SGraph, TypedGraph
    from irtg.algebras._sets import SetAlgebra, SubsetAlgebra
    from irtg.algebras._strings import StringAlgebra, WideStringAlgebra
    from irtg.algebras._tag_strings import StringPair, TagStringAlgebra
    from irtg.algebras._trees import (
        BinarizingTagTreeAlgebra,
        BinarizingTagTreeWithAritiesAlgebra,
        BinarizingTreeAlgebra,
        BinarizingTreeWithAritiesAlgebra,
        TagTreeAlgebra,
        TagTreeWithAritiesAlgebra,
        TreeAlgebra,
        TreeWithAritiesAlgebra,
    )
    from irtg.algebras._tuples import LcfrsAlgebra, RdgStringAlgebra, RightMbotAlgebra
    from irtg.algebras._unification import FeatureStructure
else:

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
