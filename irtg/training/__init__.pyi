from ._features import weigh_chart as weigh_chart, with_feature_weights as with_feature_weights
from ._generative import (
    em as em,
    maximum_likelihood as maximum_likelihood,
    variational_bayes as variational_bayes,
)
from ._log_linear import log_linear as log_linear
from ._results import Iteration as Iteration, Skipped as Skipped, Trained as Trained
from ._split_merge import split_merge as split_merge
from ._weights_file import (
    read_feature_weights as read_feature_weights,
    write_feature_weights as write_feature_weights,
)
