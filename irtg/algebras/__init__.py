"""The built-in algebras, and what it takes to add one."""

from typing import Any

from irtg.algebras._algebra import Algebra, UndefinedError
from irtg.algebras._decomposition import decompose
from irtg.algebras._registry import BUILT_IN, built_in, by_name, register

__all__ = ["Algebra", "UndefinedError", "by_name", "decompose", "register"]


def __getattr__(name: str) -> Any:
    if name in BUILT_IN:
        return built_in(name)
    raise AttributeError(f"module 'irtg.algebras' has no attribute {name!r}")
