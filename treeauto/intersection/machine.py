"""The right-hand automaton of an intersection, as the kernel sees it."""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from typing import Any

from treeauto.storage.vectors import Ints

DELETED_STATE = 0
"""The state of a child that a term leaves out. A machine numbers its own states from 1."""

# Every machine has these operations, and numbers its own after them.
IDENTITY = 0  # unary: the parent is the child
ANY_LEAF = 1  # nullary: gives DELETED_STATE
DROP_RIGHT = 2  # binary: the parent is the left child; the right one is deleted
BUILT_IN_RANKS = (1, 0, 2)
_ANY_LEAF, _DROP_RIGHT = ANY_LEAF, DROP_RIGHT  # as C integers, for the inner loops


class Machine:
    """An automaton over numbered states, and numbered operations of rank 0, 1 or 2.

    Subclasses answer by calling `found`, `found_key` and `found_rule`. A weight is reported
    as a *factor*: an index into `weights`, where 0 stands for no weight.

    A machine with no weights may set `length` to the extent of its final states. Extents must
    then add up, and all accepted terms must have the same constants of a positive extent.
    `sparse` says that few of the items that it leads to are in a good run. `guesses` says that
    most states that `split` gives have no run, so that they are better found bottom-up first.
    """

    def __init__(self, ranks: Ints) -> None:
        self.ranks = ranks  # by operation; shared with the compiler, which may add to it
        self.weights: list[float] = [1.0]
        self.parents = Ints()  # (state, factor) pairs
        self.keys = Ints()
        self.rules = Ints()  # (operation, left, right, factor) rows; -1 for no child
        self.length, self.sparse, self.guesses = -1, False, False
        self._is_final = Ints()
        self._branching, self._ops_seen = Ints(), len(BUILT_IN_RANKS)

    # What a subclass defines.

    def constants(self) -> Iterable[int]:
        """List, each once, the nullary operations that may have a rule."""
        raise NotImplementedError

    def leaf(self, op: int) -> None:
        """Report each state of a nullary operation with `found`."""
        raise NotImplementedError

    def unary(self, op: int, child: int) -> None:
        """Report each parent with `found`."""
        raise NotImplementedError

    def binary(self, op: int, left: int, right: int, key: int) -> None:
        """Report each parent with `found`. The children met under `key`, or it is -1."""
        raise NotImplementedError

    def sibling_keys(self, op: int, side: int, state: int) -> None:
        """Report with `found_key` where `state` meets its siblings, if it can have any.

        Two siblings must share a key. If they share several, `binary` answers under one only.
        """
        raise NotImplementedError

    def split(self, op: int, parent: int) -> None:
        """Report each rule of a unary or binary operation with `found_rule`."""
        raise NotImplementedError

    def split_all(self, parent: int) -> None:
        """Report the rules of `parent`. Leaves that `constants` leads to are left out."""
        for op in range(self._ops_seen, self.ranks.size):
            if self.ranks.data[op] > 0:
                self._branching.push(op)
        self._ops_seen = self.ranks.size
        for i in range(self._branching.size):
            self.split(self._branching.data[i], parent)

    def split_only(self, ops: Iterable[int]) -> None:
        """Let `split_all` skip the present operations that are not among `ops`."""
        self._branching = Ints([op for op in ops if op > _DROP_RIGHT and self.ranks.get(op) > 0])
        self._ops_seen = self.ranks.size

    def extent(self, state: int) -> int:
        """Say how much of the input `state` covers. Smaller states are expanded first."""
        return 0

    def is_final(self, state: int) -> bool:
        return 0 <= state < self._is_final.size and self._is_final.data[state] != 0

    def finals(self) -> Iterable[int]:
        """List the final states. A subclass that knows them at once can call `add_final`."""
        return [state for state in range(self._is_final.size) if self._is_final.data[state]]

    def name(self, state: int) -> Any:
        """Return the state as users see it."""
        raise NotImplementedError

    def number(self, name: Any) -> int:
        """Invert `name`. Return -1 for what is not a state."""
        raise NotImplementedError

    def finished(self, product: Any) -> Any:
        """Have the last word on the `Factored` product, whose states are pairs."""
        return product

    # What a machine adds whose states are the spans of a string, with their lengths as extents.

    def as_string(self) -> tuple[array[int], int, int] | None:
        """Give the operations of the words, of concatenation and of the empty string, or -1s.

        `intersect` can then sweep through the string, and need not store the steps.
        """
        return None

    def span(self, start: int, stop: int) -> int:
        """Return the state of a span."""
        raise NotImplementedError

    def start_of(self, state: int) -> int:
        raise NotImplementedError

    # How it answers.

    def add_final(self, state: int) -> None:
        if state <= 0:
            raise IndexError("a machine reported a final state that it does not have")
        self._is_final.pad(state + 1, 0)
        self._is_final.data[state] = 1

    def found(self, state: int, factor: int) -> None:
        if state < 0 or factor < 0 or (factor > 0 and factor >= len(self.weights)):
            raise IndexError("a machine reported a state or weight that it does not have")
        self.parents.push(state)
        self.parents.push(factor)

    def found_key(self, key: int) -> None:
        self.keys.push(key)

    def found_rule(self, op: int, left: int, right: int, factor: int) -> None:
        rank = self.ranks.data[op] if 0 <= op < self.ranks.size else -1
        if rank != (left >= 0) + (right >= 0) or (left < 0 <= right):
            raise IndexError("a machine reported a rule that does not fit its operation")
        if factor < 0 or (factor > 0 and factor >= len(self.weights)):
            raise IndexError("a machine reported a weight that it does not have")
        self.rules.push(op)
        self.rules.push(left)
        self.rules.push(right)
        self.rules.push(factor)

    # How it is asked. States must be ones that this machine has given out.

    def apply(self, op: int, left: int, right: int, key: int) -> int:
        """Fill `parents` and return their number. An absent child is -1."""
        self.parents.size = 0
        if op == _ANY_LEAF:
            self.found(DELETED_STATE, 0)
        elif op <= _DROP_RIGHT:
            self.found(left, 0)
        elif right >= 0:
            self.binary(op, left, right, key)
        elif left >= 0:
            self.unary(op, left)
        else:
            self.leaf(op)
        return self.parents.size // 2

    def find_keys(self, op: int, side: int, state: int) -> int:
        """Fill `keys` and return their number."""
        self.keys.size = 0
        if op == _DROP_RIGHT:
            self.found_key(0)
        else:
            self.sibling_keys(op, side, state)
        return self.keys.size

    def parents_of(self, op: int, left: int = -1, right: int = -1) -> list[tuple[int, int]]:
        """`apply` for interpreted callers: list the (state, factor) pairs."""
        self.apply(op, left, right, -1)
        flat = self.parents.to_array()
        return list(zip(flat[::2], flat[1::2], strict=True))

    def keys_of(self, op: int, side: int, state: int) -> array[int]:
        """`find_keys` for interpreted callers."""
        self.find_keys(op, side, state)
        return self.keys.to_array()

    def rules_of(self, parent: int, op: int = -1) -> list[tuple[int, int, int, int]]:
        """`split` for interpreted callers, or `split_all` if `op` is left out."""
        self.rules.size = 0
        if op < 0:
            self.split_all(parent)
        else:
            self.split(op, parent)
        flat = self.rules.to_array()
        return list(zip(flat[::4], flat[1::4], flat[2::4], flat[3::4], strict=True))
