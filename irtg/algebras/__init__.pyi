from ._algebra import Algebra as Algebra, UndefinedError as UndefinedError
from ._checking import check_decomposition as check_decomposition
from ._codecs import codecs_of as codecs_of
from ._decomposition import decompose as decompose
from ._discontinuous import DiscontinuousTreeAlgebra as DiscontinuousTreeAlgebra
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
from ._laws import associative as associative
from ._protocols import (
    ChecksSymbols as ChecksSymbols,
    Decomposes as Decomposes,
    EstimatesEffort as EstimatesEffort,
    EvaluatesTerms as EvaluatesTerms,
    Filters as Filters,
    FindsUnknown as FindsUnknown,
    HasCodecs as HasCodecs,
    HasExtents as HasExtents,
    HasOption as HasOption,
    HasSampleInput as HasSampleInput,
    HasSiblingKeys as HasSiblingKeys,
    ReadsSentences as ReadsSentences,
    Regroups as Regroups,
    ShowsInputs as ShowsInputs,
    Splits as Splits,
)
from ._registry import by_name as by_name, register as register
from ._regrouping import Laws as Laws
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
