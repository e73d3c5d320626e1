"""Puts unknown words back into the chart that their classes were parsed to."""

from __future__ import annotations

from array import array
from collections.abc import Mapping
from typing import Any

import numpy as np
from attrs import evolve

from irtg._interpretation import Interpretation
from irtg.algebras._numbered import positions_of
from irtg.algebras._word_classes import words_in
from treeauto import Automaton, Tree
from treeauto.extend import Factored, Forest, Table, automaton_of, storage_of


def restored(
    chart: Automaton, interpretations: Mapping[str, Interpretation], values: Mapping[str, Any]
) -> Automaton:
    """Relabel the rules of word classes as `label=word`. A state has a part for each of `values`.

    A rule is dropped if it would stand for one word in one input and for another in the next.
    """
    if not chart.finals:
        return chart
    stored = storage_of(chart)
    old, arrays = stored.table, stored.forest.arrays
    rows, entry = np.unique(np.append(0, arrays.entry), return_inverse=True)
    entry, kept = entry[1:], np.ones(len(arrays.entry), bool)
    used = rows.tolist()
    labels, orders = ([column[row] for row in used] for column in (old.labels, old.orders))
    weights = array("d", np.asarray(old.weights)[rows].tobytes())
    table = Table(old.scale, labels, weights, orders, [old.origins[row] for row in used])
    classed: dict[int, list[tuple[int, str, str]]] = {}  # by row: where, and what follows a class
    for place, name in enumerate(values, 1):
        if words_in(values[name]) is not None and interpretations[name]._vocabulary:
            tail_of = interpretations[name]._class_tail
            for row, label in enumerate(labels):
                if (tail := tail_of(label)) is not None:
                    classed.setdefault(row, []).append((place, name, tail))
    steps = np.flatnonzero(np.isin(entry, list(classed)))
    nodes = np.searchsorted(arrays.start, steps, "right") - 1
    for step, node in zip(steps.tolist(), nodes.tolist(), strict=True):
        row, state = int(entry[step]), stored.name(node)
        words = {_word_at(values[n], state[i]).removesuffix(tag) for i, n, tag in classed[row]}
        kept[step] = len(words) == 1
        label = f"{table.labels[row]}={words.pop()}"
        entry[step] = table.add(label, table.weights[row], table.orders[row], table.origins[row])
    changed = with_steps(stored, kept, entry, table)
    return automaton_of(changed.useful() if stored.trimmed else changed)


def with_steps(stored: Factored, kept: Any, entry: Any, table: Table) -> Factored:
    """Keep the steps that are flagged in `kept`, with their rows `entry` of a new table."""
    old = stored.forest.arrays
    start = np.append(0, np.cumsum(kept))[old.start]
    left, right, entry = (ints(np.asarray(part)[kept]) for part in (old.left, old.right, entry))
    forest = Forest(ints(start), left, right, entry, old.is_state, len(table))
    trimmed = stored.trimmed and bool(kept.all())
    return evolve(stored, forest=forest, table=table, trimmed=trimmed, ordered=False)


def ints(numbers: Any) -> array[int]:
    return array("i", np.asarray(numbers, np.intc).tobytes())


def _word_at(value: Any, part: Any) -> str:
    """`part` is a `Span` of one word, or the `Nodes` of a subtree with one word."""
    if not isinstance(value, Tree):
        return str((words_in(value) or ())[part[0]])
    word: str = next(list(value.subtrees())[part[0]].leaves())
    return word if positions_of(value) is None else word.partition("=")[2]
