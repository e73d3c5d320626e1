from ._algebra import Algebra as Algebra, UndefinedError as UndefinedError
from ._checking import check_decomposition as check_decomposition
from ._decomposition import decompose as decompose
from ._feature_structures import FeatureStructureAlgebra as FeatureStructureAlgebra
from ._feature_trees import (
    FeatureTree as FeatureTree,
    OrderedFeatureTreeAlgebra as OrderedFeatureTreeAlgebra,
)
from ._graphs import (
    ApplyModifyGraphAlgebra as ApplyModifyGraphAlgebra,
    GraphAlgebra as GraphAlgebra,
    SGraph as SGraph,
    TypedGraph as TypedGraph,
)
from ._registry import by_name as by_name, register as register
from ._sets import SetAlgebra as SetAlgebra, SubsetAlgebra as SubsetAlgebra
from ._strings import StringAlgebra as StringAlgebra, WideStringAlgebra as WideStringAlgebra
from ._tag_strings import StringPair as StringPair, TagStringAlgebra as TagStringAlgebra
from ._trees import (
    BinarizingTagTreeAlgebra as BinarizingTagTreeAlgebra,
    BinarizingTagTreeWithAritiesAlgebra as BinarizingTagTreeWithAritiesAlgebra,
    BinarizingTreeAlgebra as BinarizingTreeAlgebra,
    BinarizingTreeWithAritiesAlgebra as BinarizingTreeWithAritiesAlgebra,
    TagTreeAlgebra as TagTreeAlgebra,
    TagTreeWithAritiesAlgebra as TagTreeWithAritiesAlgebra,
    TreeAlgebra as TreeAlgebra,
    TreeWithAritiesAlgebra as TreeWithAritiesAlgebra,
)
from ._tuples import (
    LcfrsAlgebra as LcfrsAlgebra,
    RdgStringAlgebra as RdgStringAlgebra,
    RightMbotAlgebra as RightMbotAlgebra,
)
from ._unification import FeatureStructure as FeatureStructure
