"""Sample a derivation, evaluate it, parse the value, and compare the chart with brute force."""

import itertools
import math
import random
from collections import Counter
from functools import cache

import pytest
from hypothesis import settings

import brute
from irtg import Grammar, Interpretation, Lattice, UndefinedError
from irtg.algebras import by_name
from support import ALGORITHMS
from treeauto import Automaton, Homomorphism, Pruning, Rule, Tree, best

SIZE = 5  # of the derivations that are compared
CASES = settings().max_examples // 12  # of each kind, so more in the profile "thorough"

# Grammars are drawn with a plain seeded generator, since hypothesis favours empty charts.


def grammar_of(rng, name, term, sorts=(None,), option=None):
    """`term(rng, sort, sorts of the children)` draws a term, as text. State 0 is final."""
    states = [sorts[0], *sorts[1:], rng.choice(sorts)][: max(len(sorts), rng.randint(1, 3))]
    shapes = [(q, ()) for q in range(len(states)) for _ in range(rng.randint(1, 2))]
    for i in range(rng.randint(3, 5)):
        children = rng.choices(range(len(states)), k=rng.choice([1, 1, 2, 2, 2, 3]))
        shapes.append((rng.randrange(len(states)) if i > 1 else 0, children))
    rules, terms = [], {}
    for i, (parent, children) in enumerate(shapes):
        rules.append(Rule(parent, f"r{i}", children, rng.choice([1.0, 0.5, 0.25])))
        terms[f"r{i}"] = term(rng, states[parent], [states[q] for q in children])
    twin = rng.choice(rules)  # another derivation of the same values
    rules.append(Rule(twin.parent, "twin", twin.children, 0.5))
    terms["twin"] = terms[twin.label]
    algebra = by_name(name) if option is None else by_name(name).with_option(option)
    homomorphism = Homomorphism(terms, [rule.symbol for rule in rules])
    return Grammar(Automaton(rules, [0]), {"i": Interpretation(algebra, homomorphism)})


def variables(rng, rank, *, deleting=0.1, copying=0.0):
    used = [f"?{i}" for i in range(1, rank + 1) if rng.random() >= deleting]
    used += [variable for variable in used if rng.random() < copying]
    return rng.sample(used, len(used))


def combine(rng, parts, operations):
    """Join adjacent parts with (label, rank) operations until one is left."""
    parts = list(parts)
    while len(parts) > 1 or (rng.random() < 0.3 and min(n for _, n in operations) == 1):
        label, rank = rng.choice([(f, n) for f, n in operations if n <= len(parts)])
        at = rng.randint(0, len(parts) - rank)
        parts[at : at + rank] = [f"{label}({', '.join(parts[at : at + rank])})"]
    return parts[0]


def untyped(constants, operations, **options):
    def term(rng, _, children):
        parts = variables(rng, len(children), **options)
        while not parts or rng.random() < 0.25:
            parts.insert(rng.randint(0, len(parts)), rng.choice(constants))
        return combine(rng, parts, operations)

    return term


def tag_string(copying):
    """The sorts are 1 for a string and 2 for a pair."""

    def term(rng, sort, children):
        parts = [
            (v, children[int(v[1]) - 1]) for v in variables(rng, len(children), copying=copying)
        ]
        parts += [(rng.choice(["a", "a", "b", "*E*"]), 1)] * (not parts or rng.random() < 0.4)
        parts += [("*EE*", 2)] * (rng.random() < 0.3)
        while len(parts) > 1 or parts[0][1] != sort:
            if len(parts) == 1:
                parts.append(("*EE*", 2) if sort == 2 else (rng.choice(["b", "*E*"]), 1))
            (x, m), (y, n) = (parts.pop(rng.randrange(len(parts))) for _ in range(2))
            wrap = m == 2 and (n == 2 or rng.random() < 0.5)
            parts.append(
                (f"*{'WRAP' if wrap else 'CONC'}{m}{n}*({x}, {y})", n if wrap else max(m, n))
            )
        return parts[0][0]

    return term


def trees(suffixes, binarizing, holes, copying):
    """The sort is the number of holes. No subterm has two, and each context has one."""

    def term(rng, sort, children):
        def label(name):
            return name + "".join(rng.choice(["", "_1", "_2"]) for _ in range(suffixes))

        def node(args):
            if binarizing and len(args) > 1 and rng.random() < 0.6:
                args = [combine(rng, args, [("_@_", 2)])]
            return f"{label(rng.choice('ffg'))}({', '.join(args)})"

        parts = [
            (v, children[int(v[1]) - 1]) for v in variables(rng, len(children), copying=copying)
        ]
        parts += [(label(rng.choice("aab")), 0)] * (not parts or rng.random() < 0.3)
        parts += [("*", 1)] * (holes and rng.random() < 0.2)
        while len(parts) > 1 or parts[0][1] != sort or rng.random() < 0.2:
            if len(parts) == 1 and parts[0][1] != sort:
                parts.append(("*", 1) if sort else (label("a"), 0))
            taken = rng.randint(1, min(3, len(parts)))
            args = [parts.pop(rng.randrange(len(parts))) for _ in range(taken)]
            gaps = sum(gap for _, gap in args)
            if len(args) == 2 and args[0][1] and (gaps == 2 or rng.random() < 0.6):
                parts.append((f"@({args[0][0]}, {args[1][0]})", args[1][1]))
            elif gaps < 2:
                parts.append((node([text for text, _ in args]), gaps))
            else:
                parts += args
        return parts[0][0]

    return term


def components(rng, children, dropping, copying, ordered, deleting=0.1):
    """Draw the (child, component) pairs that a term uses, in their order."""
    kept = [i for i in range(len(children)) if rng.random() >= deleting]
    parts = [(i + 1, j + 1) for i in kept for j in range(children[i]) if rng.random() >= dropping]
    parts += [part for part in parts if rng.random() < copying]
    rng.shuffle(parts)
    if ordered:
        numbers = {i: iter(sorted(j for k, j in parts if k == i)) for i, _ in parts}
        parts = [(i, next(numbers[i])) for i, _ in parts]
    return parts


def cut(rng, items, count):
    ends = [0, *sorted(rng.randint(0, len(items)) for _ in range(count - 1)), len(items)]
    return [items[start:stop] for start, stop in itertools.pairwise(ends)]


def tuples(constants, operations, dropping=0.0, copying=0.0, ordered=False, mixed=0.0):
    """The sort is the fan-out. With `mixed`, a rule may give its state another one."""

    def term(rng, fan_out, children):
        if rng.random() < mixed:
            fan_out = rng.randint(1, 3)
        parts = [
            f"proj_{j}(?{i})" for i, j in components(rng, children, dropping, copying, ordered)
        ]
        groups = cut(rng, parts, fan_out)
        for group in groups:
            if not group or rng.random() < 0.2:
                group.insert(rng.randint(0, len(group)), rng.choice(constants))
        return combine(rng, [combine(rng, group, operations) for group in groups], [("**", 2)])

    return term


def dependencies(dropping):
    def term(rng, fan_out, children):
        digits = [str(i) for i, _ in components(rng, children, dropping, 0, True, 0)]
        digits.insert(rng.randint(0, len(digits)), "0")
        blocks = ["".join(block) or "0" for block in cut(rng, digits, fan_out)]
        args = ", ".join(f"?{i}" for i in range(1, len(children) + 1))
        return f"'{rng.choice('aab')}:{','.join(blocks)}'" + (f"({args})" if args else "")

    return term


WORDS, CONCATENATION = ["a", "a", "b", "''"], [("*", 2)]
MODEL = '{"p": [["a"], ["b"]], "q": [["b"], ["c"]], "r": [["a", "b"], ["b", "c"], ["c", "c"]]}'
RELATIONS = [
    *[(label, 2) for label in ("intersect", "union", "diff", "intersect_1", "intersect_2")],
    *[(label, 1) for label in ("project_1", "project_2", "uniq_b", "member_b", "size_2")],
]
SUBSETS = [(f, 2) for f in ("union", "dunion", "eunion", "contains", "not_contains", "firstarg")]
STRUCTURES = ["'[a: #1, b: #1]'", "'[a: x]'", "'[b: y]'", "'[b: x]'", "'[]'", "'#1'"]
UNIFICATION = [("unify", 2)] * 4 + [("proj_a", 1)]

# Each kind of grammar is the arguments of `grammar_of`.
KINDS = {
    "string": ("string", untyped([*WORDS, "__*__"], CONCATENATION)),
    "string copying": ("string", untyped(WORDS, CONCATENATION, copying=0.3)),
    "wide string": ("wide-string", untyped(WORDS, [("one", 1), ("conc2", 2), ("conc3", 3)])),
    "tag string": ("tag-string", tag_string(0), (1, 2)),
    "tag string copying": ("tag-string", tag_string(0.2), (1, 2)),
    "lcfrs ordered": ("lcfrs", tuples(WORDS, CONCATENATION, ordered=True), (1, 2, 3)),
    "lcfrs permuted": ("lcfrs", tuples(WORDS, CONCATENATION), (1, 2, 3)),
    "lcfrs fan-out 4": ("lcfrs", tuples(["a", "b", "c", "d"], CONCATENATION), (1, 4)),
    "lcfrs dropping": ("lcfrs", tuples(WORDS, CONCATENATION, dropping=0.3), (1, 2)),
    "lcfrs copying": ("lcfrs", tuples(WORDS, CONCATENATION, copying=0.2), (1, 2)),
    "lcfrs mixed": ("lcfrs", tuples(WORDS, CONCATENATION, mixed=0.3), (1, 2)),
    "mbot": ("right-mbot", tuples(["a", "b"], [("f", 2), ("g", 1)]), (1, 2)),
    "mbot copying": ("right-mbot", tuples(["a"], [("f", 2)], 0.2, 0.2, mixed=0.1), (1, 2)),
    "rdg": ("rdg-string", dependencies(0), (1, 2)),
    "rdg dropping": ("rdg-string", dependencies(0.3), (1, 2)),
    "set": ("set", untyped(["p", "q", "r", "T"], RELATIONS, copying=0.1), (None,), MODEL),
    "subset": ("subset", untyped(["x", "y", "z", "'x + y'"], SUBSETS), (None,), "x + y + z"),
    "features": ("feature-structure", untyped(STRUCTURES, UNIFICATION, copying=0.2)),
}
for binarizing, holes, arities, copying in itertools.product([False, True], repeat=4):
    name = "binarizing-" * binarizing + "tag-" * holes + "tree" + "-with-arities" * arities
    term = trees(holes + arities, binarizing, holes, 0.2 * copying)
    KINDS[name + " copying" * copying] = (name, term, (0, 1) if holes else (0,))


def value_of(interpretation, run):
    """Evaluate the image node by node. None stands for undefined."""

    def evaluate(term):
        return interpretation.algebra.evaluate(term.label, [evaluate(t) for t in term.children])

    try:
        return evaluate(brute.image(interpretation.homomorphism.terms, brute.tree_of(run)))
    except UndefinedError:
        return None


def is_input(name, value):
    if name in ("lcfrs", "rdg-string", "right-mbot"):
        return value is not None and len(value) == 1 and length(value[0]) <= 6
    return value is not None and value != frozenset() and length(value) <= 7


def length(value):
    return value.size if isinstance(value, Tree) else len(value) + 2 if type(value) is tuple else 0


@cache
def cases(kind):
    """List (grammar, the value of each small run, the value of a sampled one)."""
    rng, found = random.Random(kind), []
    while len(found) < CASES:
        grammar = grammar_of(rng, *KINDS[kind])
        runs = brute.runs_of(grammar.automaton, SIZE)
        if len(runs) > 120:
            continue
        values = {run: value_of(grammar.interpretations["i"], run) for run in runs}
        usable = [v for run, v in values.items() if run.size > 2 and is_input(KINDS[kind][0], v)]
        goal = rng.choice(usable or [None])
        # The value must have several derivations, and not all.
        if usable and 1 < list(values.values()).count(goal) < len(values):
            found.append((grammar, values, goal))
    return found


def small_runs(chart):
    runs = brute.runs_of(chart, SIZE)
    assert all(brute.weight_of(run) == brute.weight_of(brute.grammar_run(run)) for run in runs)
    return Counter(map(brute.grammar_run, runs))


@pytest.mark.parametrize("kind", KINDS)
def test_the_chart_has_just_the_derivations_of_the_value(kind):
    for grammar, values, goal in cases(kind):
        matches = goal.issubset if kind == "subset" else lambda value, goal=goal: value == goal
        expected = Counter(run for run, v in values.items() if v is not None and matches(v))
        chart = grammar.parse(i=goal)
        assert small_runs(chart) == expected, (
            grammar.interpretations["i"].homomorphism.terms,
            goal,
        )
        for algorithm in ALGORITHMS:
            assert grammar.parse(i=goal, algorithm=algorithm) == chart, algorithm


@pytest.mark.parametrize("astar", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_best_only_finds_the_best_run_of_the_chart(kind, astar):
    for grammar, _, goal in cases(kind):
        chart = grammar.parse(i=goal)
        found = best(grammar.parse(i=goal, pruning=Pruning(best_only=True, astar=astar)))
        assert found.log_weight == pytest.approx(best(chart).log_weight)
        assert found.tree in chart


def test_the_filter_keeps_just_the_defined_derivations():
    selective = 0
    for grammar, values, _ in cases("features"):
        expected = Counter(run for run, value in values.items() if value is not None)
        for algorithm in ALGORITHMS:
            assert small_runs(grammar.parse(algorithm=algorithm)) == expected
        selective += len(expected) < len(values)
    assert selective > CASES / 2


def lattice_around(rng, words, cyclic):
    """Draw a weighted, nondeterministic lattice in which `words` is one path."""
    arcs = [(i, word, i + 1) for i, word in enumerate(words)]
    nodes = range(len(words) + 1)
    for _ in range(3 if words or cyclic else 0):
        ends = rng.choices(nodes, k=2) if cyclic else sorted(rng.sample(nodes, 2))
        arcs.append((ends[0], rng.choice("ab"), ends[1]))
    arcs = [(f"n{a}", word, f"n{b}", rng.choice([1, 0.5, 0.25])) for a, word, b in arcs]
    return Lattice(rng.sample(arcs, len(arcs)), "n0", [f"n{len(words)}", f"n{rng.choice(nodes)}"])


def path_weight(lattice, words):
    reached = {lattice.start: 1.0}
    for word in words:
        before, reached = reached, Counter()
        for source, label, target, weight in lattice.arcs:
            reached[target] += before.get(source, 0) * weight * (label == word)
    return sum(reached.get(node, 0) for node in set(lattice.finals))


def run_weights(chart):
    weights = Counter()
    for run in brute.runs_of(chart, SIZE):
        weights[brute.grammar_run(run)] += brute.weight_of(run)
    return weights


@pytest.mark.parametrize("cyclic", [False, True])
@pytest.mark.parametrize(
    "kind", ["string", "wide string", "tag string", "lcfrs ordered", "lcfrs permuted", "rdg"]
)
def test_a_lattice_multiplies_in_the_weight_of_its_paths(kind, cyclic):
    rng = random.Random(kind)
    words = (lambda value: value[0]) if kind.startswith(("lcfrs", "rdg")) else (lambda value: value)
    for grammar, values, goal in sorted(cases(kind), key=lambda case: len(words(case[2])))[::2]:
        lattice = lattice_around(rng, words(goal), cyclic)
        weights = {run: path_weight(lattice, words(v)) for run, v in values.items()}
        expected = {run: weight * brute.weight_of(run) for run, weight in weights.items() if weight}
        chart = grammar.parse(i=lattice)
        assert run_weights(chart) == pytest.approx(expected)
        for algorithm in ALGORITHMS:
            assert grammar.parse(i=lattice, algorithm=algorithm) == chart, algorithm
        assert expected


def term_weight(automaton, term):
    def reach(term):
        below, reached = [reach(child) for child in term.children], Counter()
        for rule in automaton.rules:
            if rule.symbol == (term.label, len(below)):
                weights = [w[q] for w, q in zip(below, rule.children, strict=True)]
                reached[rule.parent] += rule.weight * math.prod(weights)
        return reached

    return sum(reach(term)[state] for state in automaton.finals)


@pytest.mark.parametrize(
    "kind", ["string", "tree", "tag string", "string copying", "lcfrs permuted"]
)
def test_an_automaton_as_input_selects_by_term(kind):
    rng, selective = random.Random(kind), 0
    for grammar, values, _ in cases(kind):
        interpretation = grammar.interpretations["i"]
        terms, linear = interpretation.homomorphism.terms, interpretation.homomorphism.linear
        rules = [
            Rule(rng.randrange(2), label, children, rng.choice([0.5, 1]) if linear else 1)
            for label, rank in sorted(interpretation.symbols)
            for children in itertools.product(range(2), repeat=rank)
            for _ in range(rng.choice([1, 1, 2]))
        ]
        given = Automaton(rules, [0], duplicates="first")
        weights = {
            run: term_weight(given, brute.image(terms, brute.tree_of(run))) for run in values
        }
        expected = {
            run: (weight if linear else 1) * brute.weight_of(run)
            for run, weight in weights.items()
            if weight
        }
        for algorithm in ALGORITHMS:
            assert run_weights(grammar.parse(i=given, algorithm=algorithm)) == pytest.approx(
                expected
            )
        selective += 0 < len(expected) < len(values)
    assert selective > CASES / 3


@pytest.mark.parametrize(
    "kinds",
    [
        ("string", "tree", "lcfrs permuted"),
        ("tag string", "tag-tree", "tree copying"),
        ("features", "binarizing-tree", "wide string"),
    ],
)
def test_several_inputs_in_any_order(kinds):
    rng, checked, selective = random.Random(str(kinds)), 0, 0
    while checked < CASES // 2:
        automaton = grammar_of(rng, *KINDS["string"]).automaton
        interpretations = {}
        for kind in kinds:
            name, term, *sorts = KINDS[kind]
            sort = sorts[0][0] if sorts else None
            terms = {r.label: term(rng, sort, [sort] * len(r.children)) for r in automaton.rules}
            interpretations[kind] = Interpretation(by_name(name), Homomorphism(terms))
        runs = brute.runs_of(automaton, SIZE)
        values = {
            run: {k: value_of(i, run) for k, i in interpretations.items()} for run in runs[:200]
        }
        usable = [v for v in values.values() if all(is_input(KINDS[k][0], v[k]) for k in kinds)]
        if len(runs) > 200 or not usable:
            continue
        goal, checked = rng.choice(usable), checked + 1
        for order in [*itertools.permutations(kinds, 2), *itertools.permutations(kinds)]:
            expected = Counter(run for run in runs if all(values[run][k] == goal[k] for k in order))
            declared = Grammar(automaton, {kind: interpretations[kind] for kind in order})
            chart = declared.parse(goal if len(order) == 3 else {k: goal[k] for k in order})
            assert small_runs(chart) == expected
            backwards = {kind: goal[kind] for kind in reversed(order)}
            assert declared.parse(backwards, algorithm=rng.choice(ALGORITHMS)) == chart
            selective += any(
                v[order[0]] == goal[order[0]] for r, v in values.items() if r not in expected
            )
    assert selective
