"""A linear transducer as an automaton of derivations with two homomorphisms, and back."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from itertools import count
from typing import NamedTuple

from treeauto.intersection._preimage import DELETED
from treeauto.operations._building import fresh_states, in_order
from treeauto.storage._automaton import Automaton, renamed, trim
from treeauto.syntax._text import warn
from treeauto.transducers._transducer import (
    EMPTY,
    Ahead,
    Side,
    Transducer,
    TransducerRule,
    in_the_way,
    names_of,
    root_label,
    term_of,
)
from treeauto.values._errors import Error
from treeauto.values._homomorphism import Homomorphism, substitute
from treeauto.values._memory import paused_collector
from treeauto.values._rule import Rule, Signature, State, Symbol
from treeauto.values._scale import neutral
from treeauto.values._tree import Label, Tree, Variable


class Bimorphism(NamedTuple):
    automaton: Automaton
    source: Homomorphism
    target: Homomorphism


def to_bimorphism(transducer: Transducer, signature: Signature | None = None) -> Bimorphism:
    """Return an automaton of derivations, and the homomorphisms to their inputs and outputs.

    The k-th rule, from 1, is labelled "rk", and all states are strings. A rule that copies is an
    `Error`. A deleted subtree is any tree over the transducer's `signature` and the given one.
    """
    deleting = next((rule for rule in transducer.rules if rule.deleted), None)
    if deleting and signature is None:
        warn_of_deletion(deleting)
    made = bimorphism(transducer, signature or (), lambda k: f"r{k + 1}")
    names = names_of(made.automaton.states)
    return made._replace(automaton=renamed(made.automaton, names.__getitem__))


def warn_of_deletion(rule: TransducerRule) -> None:
    warn(
        f"the rule `{rule}` deletes a subtree, which is taken to have only symbols that occur on "
        "left sides; a signature can add others"
    )


@paused_collector()
def bimorphism(
    transducer: Transducer, signature: Signature, label_of: Callable[[int], Label]
) -> Bimorphism:
    """Look-ahead goes into the states, and the rules for deleted subtrees follow the others."""
    rules, arranged = list(transducer.rules), cache(_arranged)
    if any(rule.deleted for rule in rules):
        nothing: Side = () if transducer.strings else Tree(EMPTY)  # which is always deleted
        for label, rank in in_order([*transducer.signature, *signature]):
            left = Tree(label, [Tree(Variable(i + 1)) for i in range(rank)])
            one, free = neutral(transducer.scale), (None,) * rank
            rules.append(TransducerRule(DELETED, left, nothing, (), one, free))
    by_root: dict[State, dict[Label, list[int]]] = defaultdict(lambda: defaultdict(list))
    source, target = {}, {}
    for k, rule in enumerate(rules):
        if len(rule.calls) > 1 and rule.copied:
            raise in_the_way(rule, "copies a subtree, and each copy has a derivation of its own")
        by_root[rule.state][root_label(rule)].append(k)
        source[label_of(k)] = rule.left
        target[label_of(k)] = arranged(rule.right, tuple([i for _, i in rule.calls]))
    narrowed: list[Ahead] = []

    @cache
    def narrow(state: State, label: Label) -> State:
        if label is None or by_root[state].keys() <= {label}:
            return state
        narrowed.append(Ahead(state, label))
        return narrowed[-1]

    def made(parent: State, k: int, label: Label) -> Rule:
        rule = rules[k]
        called = {i: state for state, i in rule.calls}
        ahead = (label,) if root_label(rule) is None else rule.lookahead
        children = [narrow(called.get(i, DELETED), f) for i, f in enumerate(ahead, 1)]
        return Rule(parent, label_of(k), children, rule.weight)

    listed = [made(rule.state, k, None) for k, rule in enumerate(rules)]
    for ahead in narrowed:  # which grows meanwhile
        roots = by_root[ahead.state]
        listed += [
            made(ahead, k, ahead.label) for f in (ahead.label, None) for k in roots.get(f, ())
        ]
    automaton = Automaton(listed, [transducer.start], scale=transducer.scale)
    ranks = [Symbol(label_of(k), len(rule.lookahead)) for k, rule in enumerate(rules)]
    return Bimorphism(automaton, Homomorphism(source, ranks), Homomorphism(target, ranks))


def _arranged(side: Side, indices: Iterable[int]) -> Tree:
    return substitute(term_of(side), [Tree(Variable(i)) for i in indices])


def from_bimorphism(
    automaton: Automaton, source: Homomorphism, target: Homomorphism, *, strings: bool = False
) -> Transducer:
    """Return the transducer from each derivation's image under `source` to that under `target`.

    Both terms of each useful rule must have each child once; else this is an `Error`. With
    `strings`, the output is the leaves of the image, less those labelled "".
    """
    return _transducer(automaton, source, target, strings, {})


@paused_collector()
def _transducer(
    automaton: Automaton,
    source: Homomorphism,
    target: Homomorphism,
    strings: bool,
    ties: Mapping[Label, int | None],
) -> Transducer:
    automaton, renumbered, rules = trim(automaton), cache(_renumbered), []
    for rule in automaton.rules:
        taken, given = source.variables(*rule.symbol), target.variables(*rule.symbol)
        for used, terms in ((taken, source.terms), (given, target.terms)):
            if sorted(used) != list(range(1, len(rule.children) + 1)):
                raise Error(
                    f"the term {terms[rule.label]} of the rule `{rule}` copies or deletes a child; "
                    "a transducer would translate each copy anew, and not check what it deletes"
                )
        left, right = renumbered(source.terms[rule.label]), renumbered(target.terms[rule.label])
        side = tuple([word for word in right.leaves() if word != EMPTY]) if strings else right
        calls = tuple([(rule.children[i - 1], taken.index(i) + 1) for i in given])
        tie = ties.get(rule.label)
        rules.append(TransducerRule(rule.parent, left, side, calls, rule.weight, (), tie))
    if len(automaton.finals) == 1:
        start = automaton.finals[0]
    else:
        start = next(fresh_states(automaton.states, "start"))
        rules[:0] = [rule._replace(state=start) for rule in rules if automaton.is_final(rule.state)]
    return Transducer(rules, start, strings=strings, scale=automaton.scale)


def _renumbered(term: Tree) -> Tree:
    """Number the variables of a linear term from the left."""
    indices = count(1)
    return term.fold(
        lambda label, below: Tree(
            Variable(next(indices)) if type(label) is Variable else label, below
        )
    )


def invert(transducer: Transducer) -> Transducer:
    """Swap input and output. This takes a transducer to trees that neither copies nor deletes."""
    if transducer.strings:
        raise Error("a transducer to strings has no inverse, but it can be applied backward")
    for rule in transducer.rules:
        if rule.copied or rule.deleted:
            what = "copies" if rule.copied else "deletes"
            raise in_the_way(rule, f"{what} a subtree, which no rule of an inverse can undo")
    automaton, source, target = bimorphism(transducer, (), int)
    ties = {k: rule.tie for k, rule in enumerate(transducer.rules)}
    return _transducer(automaton, target, source, False, ties)
