"""What an algebra may offer besides evaluating, reading and showing values.

Each protocol has one member. An algebra needs no base class for them: `offers` looks them up.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from functools import cache
from typing import Any, Protocol, TypeGuard, TypeVar

from irtg.algebras._algebra import Algebra, Codecs
from irtg.algebras._regrouping import Laws
from treeauto import Symbol, Tree
from treeauto.extend import LazyAutomaton

P = TypeVar("P")


class Decomposes(Protocol):
    def decompose(self, value: Any, /) -> LazyAutomaton:
        """Return a lazy automaton of the terms that evaluate to `value`."""


class Splits(Protocol):
    def split(self, value: Any, /) -> Iterable[tuple[str, Sequence[Any]]]:
        """Yield each (symbol, arguments) that evaluates to `value`. This replaces `decompose`."""


class HasSiblingKeys(Protocol):
    def sibling_key(self, symbol: str, position: int, value: Any, /) -> Hashable | None:
        """With `split`: return a key that the arguments of any one operation share."""


class HasExtents(Protocol):
    def extent(self, value: Any, /) -> int:
        """With `split`: return a size that is at least that of any argument. By default, `len`."""


class ChecksSymbols(Protocol):
    def check_symbol(self, symbol: str, rank: int, /) -> str | None:
        """Raise `Error` to refuse a symbol in a file, or `UndefinedError` to warn of it.

        Return a text to warn of a symbol that does have a value.
        """


class HasOption(Protocol):
    def with_option(self, text: str, /) -> Algebra:
        """Return the algebra as the option configures it."""


class Filters(Protocol):
    def filter(self) -> LazyAutomaton:
        """Return a lazy automaton of the defined terms, to apply when parsing other inputs."""


class EstimatesEffort(Protocol):
    def effort(self, value: Any, /) -> float:
        """Count roughly the rules of the decomposition, so that easy inputs are parsed first."""


class FindsUnknown(Protocol):
    def unknown(self, value: Any, symbols: Collection[Symbol], /) -> list[str]:
        """List the parts of `value` that none of `symbols` gives."""


class EvaluatesTerms(Protocol):
    def evaluate_term(self, term: Tree, /) -> Any:
        """Evaluate a whole term faster than node by node."""


class HasSampleInput(Protocol):
    @property
    def sample_input(self) -> str:
        """The text of any input, with which a grammar is compiled before the first real one."""


class ReadsSentences(Protocol):
    @property
    def reads_sentences(self) -> bool:
        """Whether inputs are words with spaces between, as the lines of plain text are."""


class ShowsInputs(Protocol):
    def show_input(self, value: Any, /) -> str:
        """Write `value` so that `read` gives it back, where `show` has another syntax."""


class HasCodecs(Protocol):
    @property
    def codecs(self) -> Codecs:
        """Further ways to print a value, by name."""


class Regroups(Protocol):
    def binarization_laws(self, symbols: Collection[Symbol], /) -> Laws:
        """Say how terms over `symbols` may be regrouped without changing what they mean."""


@cache
def _member_of(protocol: Any) -> str:
    [name] = (name for name in vars(protocol) if not name.startswith("_"))
    return str(name)


def offers(algebra: object, protocol: Callable[..., P]) -> TypeGuard[P]:
    """Say if `algebra` has the member of `protocol`."""
    name = _member_of(protocol)
    if protocol is Regroups:  # laws are not inherited past a change in what the symbols mean
        for kind in type(algebra).__mro__:
            if name not in vars(kind) and "evaluate" in vars(kind):
                return False
            if name in vars(kind):
                break
    return hasattr(algebra, name)


def can_parse(algebra: Algebra) -> bool:
    return offers(algebra, Decomposes) or offers(algebra, Splits)
