"""Scores as arrays, against charts that are rebuilt rule by rule and against finite differences."""

import math
import pickle
import subprocess
import sys
from collections import Counter
from contextlib import contextmanager
from itertools import islice, product
from unittest import mock

import attrs
import numpy as np
import pytest
from hypothesis import assume, given, settings, strategies as st

import irtg
import treeauto
from irtg.algebras import WideStringAlgebra
from strategies import LABELS, automata, homomorphisms
from support import CORPORA, ROOT
from treeauto import weights
from treeauto.extend import to_log
from treeauto.intersection import _sweeping
from treeauto.storage._automaton import spans_of
from treeauto.weights import _dense, _scored_sweeps, _spans

SYMBOLS = [("a", 0), ("b", 0), ("", 0), ("*", 2), ("conc3", 3), ("conc1", 1)]
WEIGHTS = st.sampled_from([0.25, 0.125, 0.125, 0.03, 0.5, 0.0])
METHODS = {  # SWEPT_FROM, FILTERED_FROM, DEFERRED_FROM, FEW_JOINS, LEAST_DENSITY, TRIED
    "stored": (math.inf, 50, math.inf, -1, 0, _spans.TRIED),
    "swept": (0, 0, math.inf, -1, 0, _spans.TRIED),
    "logarithms": (0, 50, math.inf, -1, 0, (_spans.LOGS,)),
    "dense": (0, 50, 0, -1, 1e-9, _spans.TRIED),
    "few joins": (0, 50, 0, 99, 0, _spans.TRIED),
}


@contextmanager
def forced(method):
    swept, filtered, deferred, few, density, tried = METHODS[method]
    sizes = {"SWEPT_FROM": swept, "FILTERED_FROM": filtered, "DEFERRED_FROM": deferred}
    with (
        mock.patch.multiple(_sweeping, **sizes),
        mock.patch.multiple(_dense, FEW_JOINS=few, LEAST_DENSITY=density),
        mock.patch.object(_spans, "TRIED", tried),
    ):
        yield


def cfg(text):
    return irtg.loads(text, format="nltk")


AMBIGUOUS = [
    cfg("S -> S S [0.2] | 'a' [0.3] | S E [0.3] | 'b' S [0.1]\nE -> [0.6] | E E [0.1] | 'b' [0.2]"),
    cfg("S -> A B [0.4] | A [0.3]\nA -> B [0.3] | 'a' [1] | A S [0.5]\nB -> A [0.2] | 'b' [0.5]"),
    cfg(
        "S -> A A [1] | B [0.9]\nA -> B A [0.5] | 'a' [1] | S 'b' A [1]\n"
        "B -> A B [0.7] | 'a' [1] | 'b' [1]"
    ),
    cfg(
        "S -> S P [0.5] | 'a' [1] | 'b' [1]\nP -> 'a' O 'b' [0.8] | O 'a' [1] | 'b' [1]\n"
        "O -> S [1] | [1]"
    ),
]


@st.composite
def cases(draw):
    """A grammar, words, and scores. Often these are 0 on cycles and empty strings, to be swept."""
    if draw(st.booleans()):
        grammar = draw(st.sampled_from(AMBIGUOUS))
        words = ["a", *draw(st.lists(st.sampled_from("ab"), max_size=4))]
    else:
        signature = SYMBOLS if draw(st.booleans()) else [s for s in SYMBOLS if s[0]]
        terms = draw(homomorphisms(signature, missing=False, deleting=draw(st.integers(0, 5)) == 5))
        automaton = draw(automata(LABELS, states=4, rules=12, weights=WEIGHTS))
        grammar = irtg.Grammar(
            automaton, {"string": irtg.Interpretation(WideStringAlgebra(), terms)}
        )
        found = {grammar.interpret(t)["string"] for t in islice(treeauto.language(automaton), 30)}
        words = max(sorted(s for s in found if len(s) <= 6), key=len, default=("a",))
    random, places = np.random.default_rng(draw(st.integers(0, 999))), len(words) + 1
    forbidden, spread = draw(st.sampled_from([0, 0, 0.1])), draw(st.sampled_from([1, 1, 1, 150]))

    def scores(*shape):
        return np.where(random.random(shape) < forbidden, -np.inf, -spread * random.random(shape))

    spans = scores(places, places, len(grammar.automaton.states))
    if draw(st.booleans()):
        spans[range(places), range(places)] = 0
        spans[:, :, random.random(spans.shape[2]) < 0.5] = 0
    return grammar, words, scores(grammar.automaton.rule_count), spans


def rebuilt(grammar, chart, rules, of_state):
    """Score each whole rule in Python."""
    number = {rule: k for k, rule in enumerate(grammar.automaton.rules)}

    def score(rule):
        return to_log(rule.weight, chart.scale) + rules[number[rule.origin]] + of_state(rule.parent)

    scored = [attrs.evolve(rule, weight=score(rule), origin=rule.origin) for rule in chart.rules]
    kept = [rule for rule in scored if rule.weight > -math.inf]
    return treeauto.trim(treeauto.Automaton(kept, chart.finals, scale="log"))


def by_span(grammar, spans):
    states = grammar.automaton.states
    return lambda q: 0 if q[1] is treeauto.DELETED else spans[(*q[1], states.index(q[0]))]


def log_total(chart):
    return weights.evaluate(chart, weights.LOG_INSIDE)


def settles(chart):
    """Say if the total stays finite when the scores change a little."""
    raised = [attrs.evolve(rule, weight=rule.weight + 0.05) for rule in chart.rules]
    return log_total(treeauto.Automaton(raised, chart.finals, scale="log")) < math.inf


def close(expected):
    return pytest.approx(expected, rel=1e-6, abs=1e-7)


def sides(chart):
    return {(rule.parent, rule.label, rule.children): rule.weight for rule in chart.rules}


@pytest.mark.parametrize("method", list(METHODS)[:4])
@settings(max_examples=40)
@given(cases(), st.booleans())
def test_a_rescored_chart_is_the_rebuilt_one(method, case, twice):
    grammar, words, rules, spans = case
    stored = grammar.parse(string=words, algorithm="sibling")
    expected = rebuilt(grammar, stored, rules, by_span(grammar, spans))
    assume(settles(expected))
    with forced(method):
        chart, share = grammar.parse(string=words), 0.5 if twice else 1
        for _ in range(1 + twice):
            chart = irtg.rescore(grammar, chart, rules=rules * share, spans=spans * share)
        assert (set(chart.finals), chart.state_count) == (
            set(expected.finals),
            expected.state_count,
        )
        assert treeauto.count_runs(chart) == treeauto.count_runs(expected)
        for monoid in (weights.LOG_INSIDE, weights.TROPICAL):
            assert weights.inside(chart, monoid) == close(weights.inside(expected, monoid))
            assert weights.outside(chart, monoid) == close(weights.outside(expected, monoid))
        entropy = weights.evaluate(expected, weights.ENTROPY)
        assert tuple(weights.evaluate(chart, weights.ENTROPY)) == close(tuple(entropy))
        found, right = (list(islice(treeauto.k_best(each), 5)) for each in (chart, expected))
        assert [d.log_weight for d in found] == close([d.log_weight for d in right])
        assert len({d.run for d in found}) == len(right)
        assert sides(chart) == close(sides(expected))


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=40)
@given(cases(), st.integers(0, 99))
def test_gradients_are_finite_differences(method, case, seed):
    grammar, words, rules, spans = case
    stored, random = grammar.parse(string=words, algorithm="sibling"), np.random.default_rng(seed)
    expected = rebuilt(grammar, stored, rules, by_span(grammar, spans))
    assume(settles(expected))
    with forced(method):
        rescorer = weights.Rescorer(grammar.automaton, grammar.parse(string=words))
        total, by_rule, by_place = rescorer.gradients(rules, spans)
        best, *counts = rescorer.gradients(rules, spans, best=True)
    assert total == close(log_total(expected))
    if not expected.finals:
        assert best == -math.inf and not by_rule.any() and not by_place.any()
        return
    along = random.normal(size=rules.shape), random.normal(size=spans.shape)
    moved = [(rules + step * along[0], spans + step * along[1]) for step in (1e-5, -1e-5)]
    high, low = (log_total(rebuilt(grammar, stored, r, by_span(grammar, s))) for r, s in moved)
    slope = by_rule @ along[0] + (by_place * along[1]).sum()
    assert slope == pytest.approx((high - low) / 2e-5, rel=1e-5, abs=1e-5)
    high, low = (rescorer.gradients(*scores)[1:] for scores in moved)
    for found, a, b in zip(rescorer.covariances(rules, spans, along=along), high, low, strict=True):
        assert np.allclose(found, (a - b) / 2e-5, rtol=1e-4, atol=1e-4)
    own = np.array([to_log(rule.weight, "probability") for rule in grammar.automaton.rules])
    parts = zip(counts, (rules + own, spans), strict=True)
    assert best == close(treeauto.best(expected).log_weight)
    assert best == close(sum(uses[uses != 0] @ scores[uses != 0] for uses, scores in parts))


@pytest.mark.parametrize("method", list(METHODS)[1:])
@pytest.mark.parametrize("shift", [0, 25, -25])
def test_each_method_serves_without_steps_as_values_drift(method, shift):
    grammar, words, random = AMBIGUOUS[2], "a a b a a b a b a a", np.random.default_rng(0)
    spans = random.normal(size=(11, 11, 3)) + shift * np.eye(11, k=1)[:, :, None] * [0, 1, 1]
    scores = {"spans": spans.astype(np.float32).T.copy().T, "rules": random.normal(size=8)}
    with forced("stored"):
        expected = irtg.gradients(grammar, grammar.parse(string=words), **scores)
    sweeps = None if method in ("dense", "few joins") else _spans.shares_of
    with (
        forced(method),
        mock.patch.object(weights.Rescorer, "_steps", None),
        mock.patch.object(_scored_sweeps, "shares_of", sweeps),
    ):
        chart = grammar.parse(string=words)
        assert all(map(np.allclose, irtg.gradients(grammar, chart, **scores), expected))
        assert log_total(irtg.rescore(grammar, chart, **scores)) == close(expected[0])


def test_a_grammar_of_like_states_finds_its_items_when_they_are_needed():
    states = [f"X{i}" for i in range(6)]
    sides = " | ".join(f"{b} {c}" for b, c in product(states, states))
    grammar = cfg("\n".join(f"{a} -> {sides} | 'a'" for a in states))
    chart = grammar.parse(string="a a a")
    assert irtg.gradients(grammar, chart)[0] == close(math.log(2 * 6**4))
    assert spans_of(chart).search.cache_info().misses == 0
    assert chart == grammar.parse(string="a a a", algorithm="sibling")
    assert not grammar.parse(string="a b a").finals


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("score", [-1e9, -800.0, 800.0, 90.0])
def test_scores_beyond_the_range_of_floats(method, score):
    grammar, spans = cfg("S -> S S | 'a'"), np.zeros((7, 7, 1))
    spans[range(6), range(1, 7)] = score
    with forced(method):
        total, _, uses = irtg.gradients(grammar, grammar.parse(string=["a"] * 6), spans=spans)
    assert total == pytest.approx(6 * score + math.log(42), abs=1e-5)
    assert uses[0, 2, 0] == pytest.approx(14 / 42, rel=1e-4)


@pytest.mark.parametrize("method", ["stored", "swept", "logarithms"])
def test_samples_follow_the_scores(method):
    grammar, spans = AMBIGUOUS[2], np.random.default_rng(0).normal(size=(5, 5, 3))
    with forced(method):
        chart = irtg.rescore(grammar, grammar.parse(string="a a b a"), spans=spans)
        spans[:] = 0  # the chart has its own copy
        drawn = list(islice(treeauto.sample(chart, seed=1), 1500))
    counts, logs = Counter(d.tree for d in drawn), {d.tree: d.log_weight for d in drawn}
    for found in islice(treeauto.k_best(chart), 4):
        share = math.exp(found.log_weight - log_total(chart))
        assert counts[found.tree] / 1500 == pytest.approx(share, abs=4 * math.sqrt(share / 1500))
        assert logs[found.tree] == close(found.log_weight)


DISCONTINUOUS = {
    "tag": {"string": "john really sleeps today"},
    "lcfrs": {"dutch": "dat jan piet marie zag helpen zwemmen"},
}


def other_charts():
    for name, inputs in DISCONTINUOUS.items():
        grammar = irtg.load(CORPORA / f"{name}.irtg")
        yield grammar, grammar.parse(inputs)
    grammar = irtg.load(CORPORA / "english-german.irtg")
    inputs = {"english": "john sees the woman", "german": "hans sieht die frau"}
    yield grammar, grammar.parse(inputs)
    with forced("swept"):
        chart = grammar.parse(inputs)
    yield grammar, chart
    yield grammar, pickle.loads(pickle.dumps(grammar.parse(inputs)))
    yield irtg.load(CORPORA / "english-german.irtg"), grammar.parse(english=inputs["english"])
    grammar = irtg.load(CORPORA / "english-amr.irtg")
    instance = next(iter(irtg.read_corpus(CORPORA / "english-amr.corpus", grammar)))
    yield grammar, grammar.parse(graph=instance.inputs["graph"])
    arcs = [(0, "a", 1, 0.5), (0, "b", 1, 0.25), (1, "a", 2, 2.0), (2, "b", 3, 1.0)]
    yield AMBIGUOUS[2], AMBIGUOUS[2].parse(string=irtg.Lattice(arcs, 0, [2, 3]))
    yield AMBIGUOUS[0], AMBIGUOUS[0].parse()


def test_scores_by_item_in_any_algebra():
    random = np.random.default_rng(0)
    for grammar, chart in other_charts():
        assert chart.finals
        rules, scores = (
            -random.random(grammar.automaton.rule_count),
            -random.random(chart.state_count),
        )
        by_rule = irtg.gradients(grammar, chart, rules=rules)[1]
        counts = weights.marginals(rebuilt(grammar, chart, rules, lambda _: 0)).origins
        assert by_rule == close([counts.get(rule, 0) for rule in grammar.automaton.rules])
        expected = rebuilt(grammar, chart, rules, dict(zip(chart.states, scores, strict=True)).get)
        assert sides(irtg.rescore(grammar, chart, rules=rules, items=scores)) == close(
            sides(expected)
        )
        by_item = irtg.gradients(grammar, chart, rules=rules, items=scores)[2]
        assert by_item == close([weights.marginals(expected).states[q] for q in chart.states])
        items, states = irtg.items(grammar, chart), grammar.automaton.states
        for q, state, places in zip(chart.states, items.states, items.places, strict=True):
            named = (states[state], *(items.names[place] for place in places))
            assert named == (q if len(places) else (q,))


def test_items_have_their_spans():
    for name, inputs in DISCONTINUOUS.items():
        grammar = irtg.load(CORPORA / f"{name}.irtg")
        chart = grammar.parse(inputs)
        spans = irtg.items(grammar, chart).spans
        assert spans.shape[2] > 1
        for (_, place), row in zip(chart.states, spans[:, 0].tolist(), strict=True):
            expected = place if type(place) is tuple else (place,)
            assert [tuple(span) for span in row if span[0] >= 0] == list(expected)
        with pytest.raises(treeauto.Error, match="several spans; give scores by items"):
            irtg.rescore(grammar, chart, spans=np.zeros((3, 3, 3)))


@pytest.mark.parametrize("method", ["stored", "dense"])
@settings(max_examples=25)
@given(cases())
def test_minimum_risk_is_the_best_of_all_runs(method, case):
    grammar, words, rules, spans = case
    with forced(method):
        chart = irtg.rescore(grammar, grammar.parse(string=words), rules=rules, spans=spans)
    assume(treeauto.count_runs(chart) < 300 and spans[np.isfinite(spans)].min(initial=0) >= -1)
    shares = weights.marginals(chart)
    runs = [d.run.fold(lambda rule, below: sum(below, [rule])) for d in treeauto.k_best(chart)]
    by_rule = {(r.parent, r.label, r.children): uses for r, uses in shares.rules.items()}
    uses = {
        "items": lambda r: shares.states[r.parent],
        "rules": lambda r: by_rule[r.parent, r.label, r.children],
    }
    gains = {"sum": float, "product": lambda uses: math.log(min(uses, 1))}
    for objective, of in product(gains, uses):
        with forced(method):
            found = irtg.minimum_risk(grammar, chart, objective=objective, of=of)
        values = [sum(gains[objective](uses[of](rule)) for rule in run) for run in runs]
        assert (found.log_weight == close(max(values))) if runs else found is None


def test_spans_of_a_lattice_need_numbered_nodes():
    grammar, spans = cfg("S -> S S | 'a'"), np.arange(9.0).reshape(3, 3, 1)
    numbered, mixed = (
        grammar.parse(string=irtg.Lattice([(0, "a", middle, 0.5), (middle, "a", 2, 1)], 0, [2]))
        for middle in (1, "x")
    )
    assert irtg.gradients(grammar, numbered, spans=spans)[0] == close(math.log(0.5) + 1 + 5 + 2)
    with pytest.raises(treeauto.Error, match="no numbered spans"):
        irtg.gradients(grammar, mixed, spans=spans)


def test_minimum_risk_on_a_cycle():
    grammar = cfg("S -> S [0.9] | 'a' [0.1]")
    chart = grammar.parse(string="a")
    assert irtg.minimum_risk(grammar, chart, objective="product").tree.size == 1
    with pytest.raises(weights.CycleError, match='objective="product"'):
        irtg.minimum_risk(grammar, chart)


@pytest.mark.parametrize("method", ["stored", "swept"])
@pytest.mark.parametrize("function", [irtg.rescore, irtg.gradients])
def test_errors_name_their_cause(method, function):
    grammar = cfg("S -> S S [0.5] | 'a' [0.5]")
    with forced(method):
        chart = grammar.parse(string="a a")
    spans = np.zeros((3, 3, 1))
    spans[0, 2, 0] = np.nan
    for scores, message in [
        ({"rules": [0.0]}, r"rules must have the shape \(2,\), .* but has \(1,\)"),
        ({"spans": np.zeros((2, 2, 1))}, r"spans must have the shape \(3, 3, 1\)"),
        ({"items": np.zeros(4)}, r"items must have the shape \(3,\)"),
        ({"spans": spans}, r"spans\[0, 2, 0\] is NaN"),
        ({"rules": [0, np.inf]}, r"rules\[1\] is inf"),
    ]:
        with pytest.raises(treeauto.Error, match=message):
            function(grammar, chart, **scores)
    with pytest.raises(TypeError, match="real numbers, not bool"):
        function(grammar, chart, rules=[True, False])
    with pytest.raises(TypeError, match="not both"):
        function(grammar, chart, spans=spans, items=[0])
    for other in ("S -> S S [0.4] | 'a' [0.5]", "S -> S S [0.5] | 'a' [0.5] | 'b' [1]"):
        with pytest.raises(treeauto.Error, match="another grammar"):
            function(cfg(other), chart)
    with pytest.raises(treeauto.Error, match="another grammar"):
        function(grammar, treeauto.loads("q! -> a"))


def test_a_sum_that_diverges_has_no_gradient():
    grammar = cfg("S -> S [0.5] | 'a' [0.5]")
    for method in METHODS:
        with forced(method), pytest.raises(weights.CycleError, match="diverges"):
            irtg.gradients(grammar, grammar.parse(string="a"), rules=[1.0, 0.0])


def test_scores_do_not_import_torch():
    script = "import sys\nfrom irtg import *\nassert gradients and 'torch' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)
