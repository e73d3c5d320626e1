"""S-graphs, under hyperedge replacement and under application and modification."""

from irtg.algebras._graphs._algebras import ApplyModifyGraphAlgebra, GraphAlgebra
from irtg.algebras._graphs._sgraph import SGraph, TypedGraph

__all__ = ["ApplyModifyGraphAlgebra", "GraphAlgebra", "SGraph", "TypedGraph"]
