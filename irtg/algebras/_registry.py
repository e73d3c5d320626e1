"""The names by which files refer to algebras. A name is only ever looked up."""

from __future__ import annotations

from collections.abc import Callable

from irtg import algebras
from irtg.algebras._algebra import Algebra
from treeauto import Error

_ALTO = "de.up.ling.irtg.algebra."

# Our class's name, which is Alto's: (Alto's package, a short name).
BUILT_IN = {
    "StringAlgebra": (_ALTO, "string"),
    "WideStringAlgebra": (_ALTO, "wide-string"),
    "TreeAlgebra": (_ALTO, "tree"),
    "TreeWithAritiesAlgebra": (_ALTO, "tree-with-arities"),
    "BinarizingTreeAlgebra": (_ALTO, "binarizing-tree"),
    "BinarizingTreeWithAritiesAlgebra": (_ALTO, "binarizing-tree-with-arities"),
    "TagStringAlgebra": (_ALTO, "tag-string"),
    "TagTreeAlgebra": (_ALTO, "tag-tree"),
    "TagTreeWithAritiesAlgebra": (_ALTO, "tag-tree-with-arities"),
    "BinarizingTagTreeAlgebra": (_ALTO, "binarizing-tag-tree"),
    "BinarizingTagTreeWithAritiesAlgebra": (_ALTO, "binarizing-tag-tree-with-arities"),
    "LcfrsAlgebra": (_ALTO, "lcfrs"),
    "RightMbotAlgebra": (_ALTO, "right-mbot"),
    "RdgStringAlgebra": (_ALTO, "rdg-string"),
    "DiscontinuousTreeAlgebra": ("irtg.algebras.", "discontinuous-tree"),  # Alto has none
    "GraphAlgebra": (_ALTO + "graph.", "graph"),
    "ApplyModifyGraphAlgebra": (_ALTO + "graph.", "apply-modify"),
    "SetAlgebra": (_ALTO, "set"),
    "SubsetAlgebra": (_ALTO, "subset"),
    "FeatureStructureAlgebra": (_ALTO, "feature-structure"),
    "OrderedFeatureTreeAlgebra": ("de.saar.coli.algebra.", "feature-tree"),
}
_CLASS_NAMES = {
    alias: name
    for name, (package, short) in BUILT_IN.items()
    for alias in (name, package + name, short)
}
_ENTRY_POINTS = "irtg.algebras"
_registered: dict[str, Callable[[], Algebra]] = {}


def built_in(class_name: str) -> Callable[[], Algebra]:
    found: Callable[[], Algebra] = getattr(algebras, class_name)
    return found


def is_built_in(name: str) -> bool:
    return name in _CLASS_NAMES


def register(name: str, algebra_class: Callable[[], Algebra]) -> None:
    """Let grammar files use `algebra_class` under `name`."""
    if name in _CLASS_NAMES:
        raise Error(f"{name!r} is the name of a built-in algebra")
    _registered[name] = algebra_class


def by_name(name: str) -> Algebra:
    """Return the algebra with Alto's class name, a short name, or a registered name.

    An installed package registers one through an entry point in the group `irtg.algebras`.
    """
    if name in _CLASS_NAMES:
        return built_in(_CLASS_NAMES[name])()
    if name not in _registered:
        from difflib import get_close_matches
        from importlib.metadata import entry_points

        installed = entry_points(group=_ENTRY_POINTS)
        if name not in installed.names:
            close = get_close_matches(name, [*_CLASS_NAMES, *_registered, *installed.names], 1)
            advice = (
                f"did you mean {close[0]}?" if close else "register it with irtg.algebras.register"
            )
            raise Error(f"there is no algebra {name}; {advice}")
        _registered[name] = installed[name].load()
    return _registered[name]()


def name_of(algebra: Algebra) -> str | None:
    """Return the name that a file gives to `algebra`, if it has one."""
    kind = type(algebra)
    if kind.__name__ in BUILT_IN and built_in(kind.__name__) is kind:
        return BUILT_IN[kind.__name__][0] + kind.__name__
    return next((name for name, made in _registered.items() if made is kind), None)
