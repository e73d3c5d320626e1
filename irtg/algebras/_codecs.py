"""The ways to print a value, under Alto's names for them."""

from __future__ import annotations

from functools import partial
from typing import Any

from irtg.algebras._algebra import Algebra, Codecs
from irtg.algebras._protocols import HasCodecs, offers
from treeauto import Error, Tree


def codecs_of(algebra: Algebra) -> Codecs:
    """Map the name of each codec that suits the algebra to a function that prints a value.

    >>> from irtg.algebras._strings import StringAlgebra
    >>> codecs_of(StringAlgebra())["toString"](("john", "sleeps"))
    '[john, sleeps]'
    """

    def to_string(value: Any) -> str:
        is_sentence = type(value) is tuple and all(type(word) is str for word in value)
        return f"[{', '.join(value)}]" if is_sentence else algebra.show(value)

    own = algebra.codecs if offers(algebra, HasCodecs) else _by_value()
    return {"alg": algebra.show, "toString": to_string, **own}


def _by_value() -> Codecs:
    """Return the built-in codecs for an algebra that declares none: its values must tell."""
    from irtg.algebras._feature_trees import FeatureTree, OrderedFeatureTreeAlgebra
    from irtg.algebras._graphs import GraphAlgebra, SGraph
    from irtg.algebras._trees import TreeAlgebra

    kinds: dict[type, Codecs] = {
        Tree: TreeAlgebra.codecs,
        SGraph: GraphAlgebra.codecs,
        FeatureTree: OrderedFeatureTreeAlgebra.codecs,
    }

    def write(name: str, value: Any) -> str:
        for kind, codecs in kinds.items():
            if isinstance(value, kind) and name in codecs:
                return codecs[name](value)
        raise Error(f"the codec {name} cannot print a {type(value).__name__}")

    return {name: partial(write, name) for codecs in kinds.values() for name in codecs}
