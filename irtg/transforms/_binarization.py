"""Binarization of a grammar in all its interpretations at once."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import count, zip_longest

from irtg._features import Feature, candidates_of
from irtg._grammar import Grammar
from irtg._interpretation import Interpretation
from irtg.algebras._protocols import Regroups, offers
from irtg.algebras._regrouping import Laws
from irtg.transforms._bracketing import MOST_GUESSES, GaveUpError, Join, Terms, bracket
from treeauto import Automaton, Error, Homomorphism, Rule, Symbol
from treeauto.extend import Label, State, budget, neutral, paused_collector, state_name


def binarize(grammar: Grammar, *, strict: bool = False) -> Grammar:
    """Return a grammar whose rules have at most two children, with the same weighted language.

    Its runs correspond one to one to the old ones, with the same weight and the same value in
    each interpretation. A long rule keeps its label and weight, and gets new rules below it,
    which rules share where they can. A tree algebra may give way to its binarizing variant.

    Rules whose terms have no bracketing in common stay as they are, and a warning names them.
    With `strict`, that is an `Error`.
    """
    if all(len(rule.children) <= 2 for rule in grammar.automaton.rules):
        return grammar
    with paused_collector():
        binarizer = _Binarizer(grammar)
        tops = [binarizer.shorten(rule) for rule in grammar.automaton.rules]
        if kept := binarizer.kept:
            rules = "1 rule" if len(kept) == 1 else f"{len(kept)} rules"
            listed = "".join(f"\n  {rule}: {reason}" for rule, reason in kept)
            if strict:
                raise Error(f"cannot binarize {rules}:{listed}")
            warnings.warn(f"kept {rules} that cannot be binarized:{listed}", stacklevel=2)
        return binarizer.grammar(tops)


def _laws_of(interpretation: Interpretation) -> Laws:
    algebra = interpretation.algebra
    return (
        algebra.binarization_laws(interpretation.symbols) if offers(algebra, Regroups) else Laws()
    )


class _Binarizer:
    def __init__(self, old: Grammar) -> None:
        self.old, self.limits = old, budget()
        self.laws = [_laws_of(interpretation) for interpretation in old.interpretations.values()]
        self.homomorphisms = [i.homomorphism for i in old.interpretations.values()]
        self.kept: list[tuple[Rule, str]] = []
        self._ranks = Counter(label for label, _ in old.automaton.signature)
        labels = [*self._ranks, *(label for h in self.homomorphisms for label in h.terms)]
        self._new_labels = _fresh("_b", set(map(str, labels)))
        self._new_states = _fresh("_q", set(map(state_name, old.automaton.states)))
        self._plans: dict[tuple[Terms, int], list[Join] | str] = {}
        self._labels: dict[Terms, Label] = {}  # of the new rules
        self._tops: dict[Symbol, Label] = {}
        self._terms: dict[Label, Terms] = {}  # those that are new or changed
        self._rules: dict[tuple[Label, State, State], Rule] = {}

    def shorten(self, rule: Rule) -> Rule:
        """Return what takes the place of `rule`, and note the new rules that it needs."""
        if len(rule.children) <= 2:
            return rule
        plan = self._plan(rule)
        if isinstance(plan, str):
            self.kept.append((rule, plan))
            return rule
        states = dict(enumerate(rule.children, 1))
        *below, top = plan
        for left, right, terms in below:
            states[left] = self._state(terms, states[left], states[right])
        if rule.symbol not in self._tops:
            # Terms belong to labels, so a label that has other ranks too must keep its own.
            label = rule.label if self._ranks[rule.label] == 1 else next(self._new_labels)
            self._tops[rule.symbol], self._terms[label] = label, top.terms
        children = states[top.left], states[top.right]
        return Rule(rule.parent, self._tops[rule.symbol], children, rule.weight)

    def _state(self, terms: Terms, left: State, right: State) -> State:
        """Return a state whose only rule joins the two by these terms."""
        label = self._labels.get(terms)
        if label is None:
            label = self._labels[terms] = next(self._new_labels)
            self._terms[label] = terms
        if (label, left, right) not in self._rules:
            weight = neutral(self.old.automaton.scale)
            made = Rule(next(self._new_states), label, (left, right), weight)
            self._rules[label, left, right] = made
        return self._rules[label, left, right].parent

    def _plan(self, rule: Rule) -> list[Join] | str:
        """Return the joins for the rule, or the reason why there are none."""
        terms = tuple(h.terms.get(rule.label) for h in self.homomorphisms)
        rank = len(rule.children)
        if (terms, rank) not in self._plans:
            for homomorphism, term in zip(self.homomorphisms, terms, strict=True):
                if term is not None:
                    homomorphism.variables(rule.label, rank)
            try:
                plan = bracket(self.laws, terms, rank, self.limits) or self._reason(terms, rank)
            except GaveUpError:
                plan = f"no bracketing was found within the limit of {MOST_GUESSES:,} attempts"
            self._plans[terms, rank] = plan
        return self._plans[terms, rank]

    def _reason(self, terms: Terms, rank: int) -> str:
        names = []
        for name, laws, term in zip(self.old.interpretations, self.laws, terms, strict=True):
            if bracket([laws], (term,), rank, self.limits) is None:
                return f"its term in {name!r} cannot be split"
            if term is not None:
                names.append(repr(name))
        return f"its terms in {', '.join(names[:-1])} and {names[-1]} have no common bracketing"

    def grammar(self, tops: Sequence[Rule]) -> Grammar:
        old = self.old.automaton
        automaton = Automaton([*tops, *self._rules.values()], old.finals, scale=old.scale)
        interpretations = {}
        for i, (name, interpretation) in enumerate(self.old.interpretations.items()):
            terms = dict(interpretation.homomorphism.terms)
            terms.update((f, term) for f, new in self._terms.items() if (term := new[i]))
            homomorphism = Homomorphism(terms, automaton.signature)
            settled = self.laws[i].settle(interpretation.algebra, homomorphism)
            interpretations[name] = Interpretation(*settled)
        features = self.old.features and _fitting_features(self.old, automaton)
        return Grammar(automaton, interpretations, features=features)


def _fitting_features(old: Grammar, new: Automaton) -> Sequence[Feature]:
    """Keep the features if each rule has those of the one in whose place it is, and no others."""

    def firing(automaton: Automaton) -> Iterator[set[int]]:
        candidates = candidates_of(automaton, old.features)
        for rule, indices in zip(automaton.rules, candidates, strict=True):
            yield {i for i in indices if old.features[i](rule)}

    for before, after in zip_longest(firing(old.automaton), firing(new), fillvalue=set[int]()):
        if before != after:
            warnings.warn(
                f"the feature {old.features[min(before ^ after)].name} does not fit the binarized "
                "rules; the features are dropped, and the rules keep the weights that they gave",
                stacklevel=4,
            )
            return ()
    return old.features


def _fresh(prefix: str, taken: Collection[str]) -> Iterator[str]:
    return (name for number in count(1) if (name := f"{prefix}{number}") not in taken)
