"""Random transducers as plain data, and a rewriter that follows the definition.

A tree is (label, child, ...). In a rule (state, left, right, weight), a variable of the left side
is a `Hole` and one of the right side a `Call`. A string is a list.
"""

from collections import Counter, namedtuple
from functools import cache
from itertools import product

Hole = namedtuple("Hole", "number label")
Call = namedtuple("Call", "state number")

SIGNATURE = [("a", 0), ("b", 0), ("g", 1), ("f", 1), ("f", 2)]
STATES = "pq"


def random_rules(rng, *, strings=False, copying=True, deleting=True, depth=2, staying=True):
    """Only p may pass a tree on unread, and only to q, so rewriting ends."""
    rules = []
    for state, (label, rank) in product(STATES, SIGNATURE):
        for _ in range(rng.choice([0, 1, 1, 1, 1, 2])):
            holes = []
            left = (label, *(_pattern(rng, depth - 1, holes) for _ in range(rank)))
            rules.append((state, left, holes, STATES))
    for _ in range(rng.choice([0, 0, 1, 2]) * staying):
        holes = []
        rules.append(("p", _pattern(rng, 0, holes), holes, "q"))
    made = []
    for state, left, holes, states in rules:
        uses = [1] * 6 + [0] * deleting + [2] * copying
        calls = [Call(rng.choice(states), h.number) for h in holes for _ in range(rng.choice(uses))]
        rng.shuffle(calls)
        right = _string(rng, calls) if strings else _term(rng, calls)
        made.append((state, left, right, rng.choice([0.25, 0.5, 1.0, 3.0])))
    return made


def _pattern(rng, depth, holes):
    if depth and rng.random() < 0.2:
        label, rank = rng.choice(SIGNATURE)
        return (label, *(_pattern(rng, depth - 1, holes) for _ in range(rank)))
    holes.append(Hole(len(holes), rng.choice("agf") if rng.random() < 0.15 else None))
    return holes[-1]


def _term(rng, calls):
    if len(calls) > 1:
        cut = rng.randrange(1, len(calls))
        return ("f", _term(rng, calls[:cut]), _term(rng, calls[cut:]))
    if rng.random() < 0.25:
        return (rng.choice("gf"), _term(rng, calls))
    return calls[0] if calls else (rng.choice("ab"),)


def _string(rng, calls):
    words = list(calls)
    for _ in range(rng.choice([0, 0, 1, 1, 2])):
        words.insert(rng.randint(0, len(words)), rng.choice("ab*"))
    return words


def text_of(rules):
    def show(part):
        if isinstance(part, Hole):
            return f"v{part.number}:{part.label or ''}"
        if isinstance(part, Call):
            return f"{part.state}.v{part.number}"
        if isinstance(part, list):
            return " ".join(map(show, part)) or "*e*"
        return part[0] + (f"({' '.join(map(show, part[1:]))})" if part[1:] else "")

    kind = "strings" if isinstance(rules[0][2], list) else "trees"
    lines = [f"{q}.{show(left)} -> {show(right)} # {w}" for q, left, right, w in rules]
    return "\n".join([f"% treeauto: output {kind}", "p", *lines])


def rewriter(rules):
    """Return the function from a tree to the weights of its outputs. Strings become tuples."""

    def match(pattern, tree, bound):
        if isinstance(pattern, Hole):
            bound[pattern.number] = tree
            return pattern.label in (None, tree[0])
        if (pattern[0], len(pattern)) != (tree[0], len(tree)):
            return False
        return all(match(*pair, bound) for pair in zip(pattern[1:], tree[1:], strict=True))

    def filled(part, bound):
        if isinstance(part, Call):
            return outputs(bound[part.number], part.state)
        if isinstance(part, str):
            return {(part,): 1}
        is_string = isinstance(part, list)
        found = {() if is_string else part[:1]: 1}
        for child in part if is_string else part[1:]:
            longer = Counter()
            for (done, v), (more, w) in product(found.items(), filled(child, bound).items()):
                longer[done + (more if is_string else (more,))] += v * w
            found = longer
            if len(found) > 300:
                raise OverflowError("too many outputs to list")
        return found

    @cache
    def outputs(tree, state="p"):
        total = Counter()
        for own, left, right, weight in rules:
            if own == state and match(left, tree, bound := {}):
                for output, factor in filled(right, bound).items():
                    total[output] += weight * factor
        return total

    return outputs


def after(weights, outputs):
    """Rewrite a weighted set of trees."""
    total = Counter()
    for tree, weight in weights.items():
        for output, factor in outputs(tree).items():
            total[output] += weight * factor
    return total


@cache
def trees_of(size):
    found = [(label,) for label, rank in SIGNATURE if rank == 0 and size == 1]
    if size > 1:
        found += [(label, t) for label, rank in SIGNATURE if rank == 1 for t in trees_of(size - 1)]
    for first in range(1, size - 1):
        found += [("f", *pair) for pair in product(trees_of(first), trees_of(size - 1 - first))]
    return found


SMALL_TREES = [tree for size in range(1, 5) for tree in trees_of(size)]
