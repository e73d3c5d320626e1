"""Estimating a grammar's weights from a corpus."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from irtg.training._features import weigh_chart, with_feature_weights
from irtg.training._results import Iteration, Skipped, Trained
from irtg.training._weights_file import read_feature_weights, write_feature_weights

if TYPE_CHECKING:
    from irtg.training._generative import em, maximum_likelihood, variational_bayes
    from irtg.training._log_linear import log_linear

__all__ = [
    "Iteration",
    "Skipped",
    "Trained",
    "em",
    "log_linear",
    "maximum_likelihood",
    "read_feature_weights",
    "variational_bayes",
    "weigh_chart",
    "with_feature_weights",
    "write_feature_weights",
]


def __getattr__(name: str) -> Any:
    # The trainers need NumPy, which parsing with a trained model should not wait for.
    if name not in __all__:
        raise AttributeError(f"module 'irtg.training' has no attribute {name!r}")
    module = "_log_linear" if name == "log_linear" else "_generative"
    return getattr(import_module(f"irtg.training.{module}"), name)
