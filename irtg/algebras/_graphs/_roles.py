"""Roles, and how `-of` turns an edge round."""

from __future__ import annotations

from typing import TypeAlias

Edge: TypeAlias = tuple[int, str, int]

# AMR's roles that end in -of but are no inversions. Alto and plain PENMAN turn them round all the
# same, so the role without its -of is the inverse.
OWN_ROLES = frozenset({"consist-of", "prep-on-behalf-of", "prep-out-of"})
_INVERSES = {role.removesuffix("-of"): role for role in OWN_ROLES}


def is_inverted(role: str) -> bool:
    return role.endswith("-of") and role not in OWN_ROLES


def normal(tail: int, role: str, head: int) -> Edge:
    """Spell an edge in the one way that graphs store it."""
    return (head, _INVERSES[role], tail) if role in _INVERSES else (tail, role, head)


def written(outer: int, role: str, inner: int) -> Edge:
    """Return the edge that `(outer :role inner)` means."""
    return normal(inner, role[:-3], outer) if is_inverted(role) else normal(outer, role, inner)


def as_in_alto(tail: int, role: str, head: int) -> Edge:
    return (head, role[:-3], tail) if role in OWN_ROLES else (tail, role, head)
