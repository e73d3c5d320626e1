"""The elementary trees of a tree-adjoining grammar, and their terms.

The encoding is that of Koller and Kuhlmann (2012): a rule has a child for each node that takes
substitution or adjunction, and a rule without effect stands for "no adjunction here".
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from attrs import frozen

from treeauto import Error, Tree, Variable
from treeauto.syntax import Source, show_name, unquote, warn

NO_ADJUNCTION = {"string": Tree("*EE*"), "tree": Tree("*"), "ft": Tree("[foot: #1, root: #1]")}

_SUBSTITUTION, _FOOT, _ANCHOR = "!", "*", "+"


class _Node(NamedTuple):
    label: str
    mark: str | None
    rank: int
    state: str | None  # of the child that is substituted or adjoined here
    top: str
    bottom: str
    name: str  # in feature structures

    @property
    def paths(self) -> tuple[str, str]:
        """The attributes of the top and the bottom features."""
        whole = self.mark in (_SUBSTITUTION, _FOOT)
        return self.name + "t" * (not whole), f"{self.name}b"


@frozen(slots=False)
class ElementaryTree:
    nodes: Sequence[_Node]  # in post-order
    has_features: bool

    @cached_property
    def children(self) -> list[str]:
        return [node.state for node in self.nodes if node.state]

    @cached_property
    def parent(self) -> str:
        auxiliary = any(node.mark == _FOOT for node in self.nodes)
        return f"{self.nodes[-1].label}_{'A' if auxiliary else 'S'}"

    @property
    def obligatory_parent(self) -> str | None:
        """The state for adjoining at an @OA node, which lacks the rule without effect."""
        return f"{self.nodes[-1].label}_OA" if self.parent.endswith("A") else None

    def terms(self, word: str) -> dict[str, Tree]:
        """Return the `string` and `tree` terms, with `word` at the anchor."""
        done: list[tuple[Tree, Tree, int]] = []  # each with 1 for a string or 2 for a pair
        used = 0
        for node in self.nodes:
            below = done[len(done) - node.rank :]
            del done[len(done) - node.rank :]
            used += bool(node.state)
            child = Tree(Variable(used)) if node.state else None
            if node.mark == _FOOT:
                done.append((NO_ADJUNCTION["string"], NO_ADJUNCTION["tree"], 2))
                continue
            if child and node.mark == _SUBSTITUTION:
                done.append((child, child, 1))
                continue
            if node.mark == _ANCHOR:
                # The tree algebra would take these for a hole, an operation or an arity.
                special = re.fullmatch(r"[*@]|.*_[0-9]+", word, re.DOTALL)
                below = [(_token(word), Tree(f"{word}_0" if special else word), 1)]
            name = f"{node.label}_{len(below)}" if node.label else ""
            tree = Tree(name, [part for _, part, _ in below])
            string, _, sort = below.pop() if below else (_token(node.label), tree, 1)
            for left, _, left_sort in reversed(below):
                string = Tree(f"*CONC{left_sort}{sort}*", [left, string])
                sort = max(left_sort, sort)
            if child:
                string, tree = Tree(f"*WRAP2{sort}*", [child, string]), Tree("@", [child, tree])
            done.append((string, tree, sort))
        return {"string": done[0][0], "tree": done[0][1]}

    def feature_term(self, features: str) -> Tree:
        """Return the `ft` term, with `features` at the bottom of the anchor."""
        term, *parts = self._feature_parts
        anchors = [node for node in self.nodes if node.mark == _ANCHOR and features != "[]"]
        for part in [*(Tree(f"[{node.paths[1]}: {features}]") for node in anchors), *parts]:
            term = Tree("unify", [term, part])
        return term

    @cached_property
    def _feature_parts(self) -> list[Tree]:
        """The tree's own features, and what is unified with them.

        Nothing is unified in advance: a clash makes the value undefined, and leaves the rule.
        """
        own, joined = ["root: #root"], []
        children: list[Tree] = []
        for node in self.nodes:
            top, bottom = node.paths
            own.append(f"{top}: {'#root ' * (node is self.nodes[-1])}{node.top}")
            adjoins = node.state and node.mark != _SUBSTITUTION
            if top != node.name or node.bottom != "[]":
                own.append(f"{bottom}: {node.bottom}")
                if not adjoins:
                    joined.append(f"{top}: #{node.name}, {bottom}: #{node.name}")
            if node.state:
                child = Tree(Variable(len(children) + 1))
                children.append(
                    Tree(f"emba_{top}_{bottom}", [child])
                    if adjoins
                    else Tree(f"emb_{top}", [Tree("proj_root", [child])])
                )
        return [*(Tree(f"[{', '.join(pairs)}]") for pairs in (own, joined) if pairs), *children]


def _token(word: str) -> Tree:
    if word in ("*E*", "*EE*"):
        raise Error(f"the TAG string algebra cannot hold the word {word}, which is an operation")
    return Tree(word or "*E*")


def read_tree(syntax: Any, source: Source) -> ElementaryTree:
    order, pending = [], [syntax]
    while pending:
        order.append(pending.pop().children)
        pending += order[-1][4:]
    nodes: list[_Node] = []
    indices: dict[str, int] = {}
    foot = None
    for token, mark, annotation, matrices, *children in reversed(order):
        label, at = unquote(token), token.start_pos
        if mark and children:
            raise source.error(f"a node marked {mark} cannot have children", at)
        if not label and (mark or children):
            raise source.error("only an unmarked leaf can have an empty label", at)
        if mark == _FOOT:
            if foot is not None:
                raise source.error("a tree can have only one foot", at)
            foot = token
        top, bottom = (matrix([m], indices, source) for m in [*matrices.children, None, None][:2])
        name = "foot" if mark == _FOOT else f"n{len(nodes) + (foot is None)}"
        state = _state(label, mark, annotation, source)
        nodes.append(_Node(label, mark and mark.value, len(children), state, top, bottom, name))
    if foot is not None and unquote(foot) != nodes[-1].label:
        warn(f"{source.place(foot.start_pos)}: the foot has another label than the root")
    if all(node.mark != _ANCHOR for node in nodes):
        place = source.place(order[0][0].start_pos)
        warn(f"{place}: no node is marked '+', so a word with this tree does not appear in it")
    return ElementaryTree(nodes, any(parts[3].children for parts in order))


def _state(label: str, mark: str | None, annotation: Any, source: Source) -> str | None:
    constraint = annotation and annotation.upper()
    if constraint not in (None, "@NA", "@OA"):
        warn(f"{source.place(annotation.start_pos)}: {annotation} is ignored; use @NA or @OA")
    if mark in (_SUBSTITUTION, _FOOT):
        if constraint == "@OA":
            raise source.error(f"nothing adjoins at a node marked {mark}", annotation.start_pos)
        return f"{label}_S" if mark == _SUBSTITUTION else None
    return None if constraint == "@NA" else f"{label}_{'OA' if constraint == '@OA' else 'A'}"


def matrix(lists: Iterable[Any], indices: dict[str, int], source: Source) -> str:
    """Write lists of features as one feature structure. `indices` numbers the variables."""
    pairs = []
    for features in filter(None, lists):
        seen = set()
        for attribute, value in (feature.children for feature in features.children):
            name = unquote(attribute)
            if name in seen:
                raise source.error(f"the attribute {name} is given twice", attribute.start_pos)
            seen.add(name)
            if value.type == "VARIABLE":
                text = f"#{indices.setdefault(value.value, len(indices) + 1)}"
            else:
                text = show_name(unquote(value))
            pairs.append(f"{show_name(name)}: {text}")
    return f"[{', '.join(pairs)}]"
