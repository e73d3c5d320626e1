"""Each operation on random transducers, against a rewriter that shares no code with it."""

import math
import random
from collections import Counter
from itertools import pairwise, product

import pytest
from hypothesis import assume, given, settings, strategies as st

import irtg
import treeauto as ta
from rewriter import SIGNATURE, SMALL_TREES, after, random_rules, rewriter, text_of
from treeauto import transducers as tt
from treeauto.weights import INSIDE, weight_of


def seeded(test):
    @settings(max_examples=settings.default.max_examples // 4)
    @given(st.integers(0, 10**9))
    def run(seed):
        try:
            test(random.Random(seed))
        except OverflowError:
            assume(False)

    run.__name__ = test.__name__
    return run


def drawn(rng, **options):
    rules = random_rules(rng, **options)
    return tt.loads(text_of(rules)), rewriter(rules)


def tree_of(plain):
    return ta.Tree(plain[0], map(tree_of, plain[1:]))


def weights_of(automaton, strings=False):
    """List a finite automaton by multiplying out its rules."""

    def of(state):
        total = Counter()
        for rule in automaton.rules_of(state):
            for choice in product(*(of(child).items() for child in rule.children)):
                below = [tree for tree, _ in choice]
                words = sum(below, ()) if below or not rule.label else (rule.label,)
                tree = words if strings else (rule.label, *below)
                total[tree] += rule.weight * math.prod(weight for _, weight in choice)
        return total

    return sum(map(of, automaton.finals), Counter())


def close(weights):
    return pytest.approx(dict(weights), rel=1e-9)


def random_automaton(rng, *, finite):
    rules = {}
    for _ in range(9):
        (label, rank), parent = rng.choice(SIGNATURE), rng.randrange(3)
        if parent or not (rank and finite):
            children = tuple(rng.randrange(parent if finite else 3) for _ in range(rank))
            rules[parent, label, children] = rng.choice([0.05, 0.1, 0.2])
    return ta.Automaton([ta.Rule(*key, weight) for key, weight in rules.items()], [1, 2])


def check_inputs(found, expected):
    """`expected` gives the weight of each small tree."""
    assert {t: weight_of(found, tree_of(t)) for t in SMALL_TREES} == close(
        {t: expected(t) for t in SMALL_TREES}
    )


@pytest.fixture(autouse=True)
def quiet(recwarn):
    """A random start state may have no rule."""


@seeded
def test_forward_from_a_tree_and_the_weight_of_pairs(rng):
    strings = rng.random() < 0.5
    transducer, outputs = drawn(rng, strings=strings)
    for tree in rng.sample(SMALL_TREES, 4):
        expected = outputs(tree)
        assert weights_of(tt.apply(transducer, tree_of(tree)), strings) == close(expected)
        for output in [*list(expected)[:2], ("a",)]:
            found = tt.weight_of(transducer, tree_of(tree), output if strings else tree_of(output))
            assert found == pytest.approx(expected[output])


@seeded
def test_forward_from_a_finite_automaton_through_a_cascade(rng):
    (first, one), (second, two) = drawn(rng), drawn(rng)
    given = random_automaton(rng, finite=True)
    between = after(weights_of(given), one)
    expected = after(between, two)
    assert weights_of(tt.apply(first, given)) == close(between)
    assert weights_of(tt.apply([first, second], given)) == close(expected)
    assert set(weights_of(tt.apply([first, second], given, weights="drop"))) == set(expected)


@seeded
def test_forward_from_an_infinite_automaton_agrees_with_backward(rng):
    transducer, _ = drawn(rng, copying=False)
    given, output = random_automaton(rng, finite=False), tree_of(rng.choice(SMALL_TREES[:6]))
    try:
        results = tt.apply(transducer, given)
        inputs = tt.apply(transducer, output, backward=True, signature=SIGNATURE)
    except ta.WeightError:
        assume(False)
    assert weight_of(results, output) == pytest.approx(ta.evaluate(given & inputs, INSIDE))


@seeded
def test_backward_from_a_tree_or_string(rng):
    strings = rng.random() < 0.5
    transducer, outputs = drawn(rng, strings=strings, copying=rng.random() < 0.5)
    output = rng.choice([*outputs(rng.choice(SMALL_TREES)), ("a",)][:3])
    assume(len(str(output)) < 50)
    try:
        given = output if strings else tree_of(output)
        found = tt.apply(transducer, given, backward=True, signature=SIGNATURE)
    except ta.Error as fault:
        assert strings and "copies its own copies" in str(fault)  # as empty strings
    else:
        check_inputs(found, lambda tree: outputs(tree)[output])


@seeded
def test_backward_from_an_automaton_through_a_cascade(rng):
    copying = rng.random() < 0.3
    (first, one), (second, two) = drawn(rng, copying=copying), drawn(rng, copying=copying)
    given = random_automaton(rng, finite=copying)

    def expected(tree):
        return sum(w * weight_of(given, tree_of(t)) for t, w in after(one(tree), two).items())

    try:
        found = tt.apply([first, second], given, backward=True, signature=SIGNATURE)
    except ta.Error as fault:
        assert copying and "copies its own copies" in str(fault)
    else:
        check_inputs(found, expected)


@seeded
def test_domain_and_unweighted_inputs_for_any_transducer(rng):
    transducer, outputs = drawn(rng, copying=rng.random() < 0.7)
    domain = tt.domain_of(transducer, SIGNATURE)
    assert {rule.weight for rule in domain.rules} <= {1}
    assert [t for t in SMALL_TREES if tree_of(t) in domain] == list(filter(outputs, SMALL_TREES))
    no_b = ta.universal(set(SIGNATURE) - {("b", 0)})
    found = tt.apply(transducer, no_b, backward=True, weights="drop", signature=SIGNATURE)
    for tree in SMALL_TREES:
        assert (tree_of(tree) in found) == any("b" not in str(t) for t in outputs(tree))


@seeded
def test_range_has_the_trees_that_have_an_input(rng):
    transducer, outputs = drawn(rng, copying=False)
    found = tt.range_of(transducer)
    assert all(tree_of(t) in found for tree in SMALL_TREES[:14] for t in outputs(tree))
    for tree in map(tree_of, SMALL_TREES[:6]):
        inputs = tt.apply(transducer, tree, backward=True, weights="drop", signature=[("z", 0)])
        assert (tree in found) == (not ta.is_empty(inputs))


@seeded
def test_composition(rng):
    strings, is_plain = rng.random() < 0.3, rng.random() < 0.3
    first, one = drawn(rng, copying=is_plain or rng.random() < 0.3)
    uneven = not is_plain and rng.random() < 0.3
    second, two = drawn(rng, strings=strings, copying=uneven, deleting=uneven, depth=2 - is_plain)
    try:
        both = tt.compose(first, second)
    except ta.Error as fault:
        assert not is_plain and "cannot be composed" in str(fault)
        return
    both = tt.loads(tt.dumps(both))
    for tree in rng.sample(SMALL_TREES, 6):
        expected = after(one(tree), two)
        assert weights_of(tt.apply(both, tree_of(tree)), strings) == close(expected)


@seeded
def test_inverse(rng):
    transducer, outputs = drawn(rng, copying=False, deleting=False)
    inverse = tt.invert(transducer)
    for tree, other in zip(rng.sample(SMALL_TREES, 8), SMALL_TREES, strict=False):
        for output in [*list(outputs(tree))[:2], *outputs(other)][:4]:
            found = tt.weight_of(inverse, tree_of(output), tree_of(tree))
            assert found == pytest.approx(outputs(tree)[output])


@seeded
def test_grammars_give_pairs_the_same_weights(rng):
    strings, deleting = rng.random() < 0.5, rng.random() < 0.5
    transducer, outputs = drawn(rng, strings=strings, copying=False, deleting=deleting)
    assert tt.loads(tt.dumps(transducer)) == transducer
    grammar = irtg.loads(irtg.dumps(irtg.from_transducer(transducer, SIGNATURE)))
    source, target = grammar.interpretations
    back = None if deleting else irtg.to_transducer(grammar, source, target)
    for tree in rng.sample(SMALL_TREES, 3):
        for output in [*list(outputs(tree))[:2], ("a",)]:
            chart = grammar.parse(
                {source: tree_of(tree), target: output if strings else tree_of(output)}
            )
            assert ta.evaluate(chart, INSIDE) == pytest.approx(outputs(tree)[output])
        if back:
            assert weights_of(tt.apply(back, tree_of(tree)), strings) == close(outputs(tree))


@seeded
def test_an_update_of_em_follows_the_expected_counts(rng):
    strings, per = rng.random() < 0.5, rng.choice(["state", "left"])
    rules = random_rules(rng, strings=strings)
    outputs = rewriter(rules)
    pairs = [(s, t, rng.choice([1, 2.5])) for s in SMALL_TREES[2:10] for t in list(outputs(s))[:1]]
    assume(pairs)
    groups = [rule[0] if per == "state" else rule[:2] for rule in rules]

    def normalized(values):
        sums = [sum(v for g, v in zip(groups, values, strict=True) if g == own) for own in groups]
        return [value / total if total else None for value, total in zip(values, sums, strict=True)]

    def log_likelihood(weights):
        outputs = rewriter([(*rule[:3], w) for rule, w in zip(rules, weights, strict=True)])
        return sum(count * math.log(outputs(s)[t]) for s, t, count in pairs)

    start = normalized([rule[3] for rule in rules])
    before, step = log_likelihood(start), 1e-7
    # A rule's expected count is the derivative by the logarithm of its weight.
    counts = [
        (log_likelihood([*start[:k], w * math.exp(step), *start[k + 1 :]]) - before) / step
        for k, w in enumerate(start)
    ]
    expected = [
        old if new is None else new for old, new in zip(start, normalized(counts), strict=True)
    ]
    given = [(tree_of(s), t if strings else tree_of(t), count) for s, t, count in pairs]
    trained = tt.train(tt.loads(text_of(rules)), given, iterations=1, per=per)
    assert [rule.weight for rule in trained.transducer.rules] == pytest.approx(expected, abs=1e-4)
    assert trained.log_likelihoods == pytest.approx([before, log_likelihood(expected)], abs=1e-3)


@seeded
def test_em_with_ties_never_loses_likelihood(rng):
    plain, outputs = drawn(rng)
    rules = [rule._replace(tie=rng.choice([None, None, 1, 2, 3])) for rule in plain.rules]
    pairs = [(tree_of(s), tree_of(t)) for s in SMALL_TREES[:20] for t in list(outputs(s))[:1]]
    assume(pairs)
    per = rng.choice(["state", "root", "left"])
    trained = tt.train(ta.Transducer(rules, "p"), pairs, iterations=3, per=per)
    values = trained.log_likelihoods
    assert all(later > earlier - 1e-6 for earlier, later in pairwise(values))
    sums, tied = Counter(), {}
    for rule in trained.transducer.rules:
        sums[rule.state if per == "state" else (rule.state, rule.left, rule.lookahead)] += (
            rule.weight
        )
        assert rule.tie is None or tied.setdefault(rule.tie, rule.weight) == rule.weight
    assert max(sums.values()) < 1 + 1e-6
