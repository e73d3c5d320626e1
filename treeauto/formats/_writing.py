"""What the writers of automata share: spelling names and weights, or saying why not."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator

from treeauto.formats._notes import NOTE, name_note
from treeauto.formats._reading import Memo
from treeauto.storage._automaton import Automaton, storage_of
from treeauto.storage._shapes import signature_of
from treeauto.syntax._text import warn
from treeauto.values._errors import FormatError
from treeauto.values._limits import budget
from treeauto.values._rule import Rule, State, state_name
from treeauto.values._tree import Label

_NOT_TEXT = re.compile("[\0\r\ud800-\udfff]")
_LONGEST_MADE_NAME = 200

NUMBER_THE_STATES = "number the states with --number-states (in Python, number_states=True)"


def needs_weights(automaton: Automaton) -> bool:
    """Weights are written on all rules or on none: what a missing one means depends on a scale."""
    return automaton.scale != "probability" or any(
        w != 1 for w in storage_of(automaton).table.weights
    )


class Spelling:
    """How one format writes the states, labels and weights of one automaton.

    `spell` gives the token for a name, or None if there is none, for the reason in `limit`.
    """

    def __init__(
        self,
        automaton: Automaton,
        format: str,
        spell: Callable[[str], str | None],
        limit: str,
        number_states: bool,
    ) -> None:
        self._limits = budget()
        self._limits.check_steps(automaton.rule_count, "the list of whole rules")
        self._automaton, self._format, self._spell, self._limit = automaton, format, spell, limit
        self._weighted = needs_weights(automaton)
        self.names = self._name_states(number_states)
        self.states = {q: self._token("state", name) for q, name in self.names.items()}
        self.labels: Memo[Label, str] = Memo(lambda label: self._token("label", label))
        self.parents: set[State] = set()  # of the rules so far

    def rules(self) -> Iterator[Rule]:
        for count, rule in enumerate(self._automaton.iter_rules()):
            if not count & 0xFFF:
                self._limits.check_time()
            self.parents.add(rule.parent)
            yield rule

    def weight(self, rule: Rule, pattern: str) -> str:
        """Put the weight into `pattern`, unless the automaton has no weights."""
        if not self._weighted:
            return ""
        if math.isinf(rule.weight):
            raise self.refusal(f"the rule {rule}", "its weights are finite numbers")
        return pattern.format(repr(rule.weight).replace("e+", "e"))  # Alto reads no plus sign

    def closing_notes(self, comment: str) -> Iterator[str]:
        """Also warn of what another program would make of the file, now that it can be written."""
        automaton = self._automaton
        for state in automaton.finals:
            if state not in self.parents:
                yield name_note("final", self.names[state], comment)
        for label, rank in self.unused_symbols():
            yield name_note("symbol", label, comment, rank)
        if automaton.scale != "probability":
            program = "Tiburon" if self._format == "rtg" else "Alto"
            unless = ", unless run with -m tropical" * (
                (program, automaton.scale) == ("Tiburon", "cost")
            )
            warn(
                f"the weights are written on the scale {automaton.scale}, "
                f"but {program} would multiply them{unless}"
            )
        ranks = Counter(label for label, _ in signature_of(storage_of(automaton)))
        if self._format != "rtg" and (several := [f for f, count in ranks.items() if count > 1]):
            warn(f"Alto will refuse this file: the label {min(several)!r} has several ranks")

    def unused_symbols(self) -> list[tuple[str, int]]:
        unused = self._automaton.signature - signature_of(storage_of(self._automaton))
        return sorted((label, rank) for label, rank in unused)

    def refusal(self, what: str, why: str) -> FormatError:
        return FormatError(f"the format {self._format} cannot hold {what}: {why}")

    def _name_states(self, numbered: bool) -> dict[State, str]:
        """Strings keep their names. The other states get names that are not yet taken."""
        states = self._automaton.states
        if numbered:
            return {state: f"q{i}" for i, state in enumerate(states)}
        names = {state: state for state in states}
        taken = {state for state in states if isinstance(state, str)}
        uses: Counter[str] = Counter()
        for state in states:
            if isinstance(state, str):
                continue
            stem = state_name(state)
            if len(stem) > _LONGEST_MADE_NAME:
                stem = stem[:_LONGEST_MADE_NAME] + "..."
            if self._why_not(stem):
                stem = re.sub(r"[^\w.{};+-]", "_", stem) or "_"
            name = stem
            while name in taken:
                uses[stem] += 1
                name = f"{stem}_{uses[stem] + 1}"
            names[state] = name
            taken.add(name)
        return names

    def _why_not(self, name: Label) -> str | None:
        if not isinstance(name, str):
            return "labels in a file are strings; convert them with relabel(automaton, str)"
        if _NOT_TEXT.search(name):
            return "a name cannot have a carriage return, a NUL or half a character"
        if "\n" in name and re.search(NOTE, name):
            return "a line of it would be read as a note"
        return self._limit if self._spell(name) is None else None

    def _token(self, kind: str, name: Label) -> str:
        why = self._why_not(name)
        if why:
            advice = f"; {NUMBER_THE_STATES}" if kind == "state" else ""
            raise self.refusal(f"the {kind} {name!r}", why + advice)
        return self._spell(name) or ""
