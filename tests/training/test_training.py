import math
import os
from collections import Counter
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import assume, given, settings, strategies as st

import brute
import irtg
import strategies
import treeauto
from irtg import Grammar, Instance, training
from irtg.algebras import by_name
from irtg.training._examples import Evidence, Parser
from irtg.training._log_linear import Objective
from irtg.training._passes import passes
from support import CORPORA
from treeauto import Error, read_term, weights

STRINGS = (by_name("string"), [("a", 0), ("b", 0), ("*", 2)])

TOY = """
interpretation s: string
S! -> pair(S, S) [2]
  [s] *(?1, ?2)
S -> wrap(A, S) [1]
  [s] *(?1, ?2)
S -> a [3]
  [s] a
S -> b [1]
  [s] b
A! -> other_a [1]
  [s] a
A -> c [1]
  [s] c
Unseen -> u [3]
  [s] u
Unseen -> v [1]
  [s] v
"""
SENTENCES = ["a", "a b", "a a b", "b a", "c a a"]
TREES = ["wrap(other_a, b)", "pair(a, b)", "pair(pair(a, a), b)", "wrap(other_a, pair(a, b))"]


def annotated(grammar, texts):
    trees = map(read_term, texts)
    return [Instance({"s": " ".join(grammar.interpret(tree)["s"])}, tree) for tree in trees]


def weights_of(trained):
    """Leave out the copies of start states."""
    rules = trained.grammar.automaton.rules
    return {rule.label: rule.weight for rule in rules if not rule.parent.startswith("root")}


def log_likelihood(grammar, corpus):
    return sum(weights.evaluate(grammar.parse(one), weights.LOG_INSIDE) for one in corpus)


def never_falls(values):
    return all(after >= before - 1e-7 * (1 + abs(before)) for before, after in pairwise(values))


@st.composite
def grammars_with_corpora(draw):
    """Grammars with cycles, shared labels and deleting terms, and values of some of their runs."""
    grammar = draw(strategies.grammars({"s": STRINGS, "t": STRINGS}, missing=False))
    runs = brute.runs_of(grammar.automaton, 4)
    assume(runs)
    names = draw(st.sampled_from([["s"], ["s", "t"]]))
    chosen = draw(st.lists(st.sampled_from(runs), min_size=1, max_size=3))
    trees = [brute.tree_of(run) for run in chosen]
    values = [{name: grammar.interpret(tree)[name] for name in names} for tree in trees]
    return grammar, values, trees


@settings(max_examples=40)
@given(grammars_with_corpora(), st.sampled_from([0, 0.5]))
def test_em_never_lowers_the_likelihood(drawn, smoothing):
    grammar, corpus, _ = drawn
    options = {"iterations": 4, "threshold": 0, "smoothing": smoothing}
    trained = training.em(grammar, corpus, **options)
    assert never_falls([one.objective for one in trained.iterations]) and not trained.skipped
    assert trained.log_likelihood == pytest.approx(
        log_likelihood(trained.grammar, corpus), abs=1e-6
    )


@settings(max_examples=30)
@given(grammars_with_corpora(), st.sampled_from([0.01, 0.5, 3]))
def test_the_variational_bound_never_falls(drawn, alpha):
    grammar, corpus, _ = drawn
    options = {"iterations": 4, "threshold": 0, "alpha": alpha}
    trained = training.variational_bayes(grammar, corpus, **options)
    assert never_falls([one.objective for one in trained.iterations]) and not trained.skipped
    assert trained.log_likelihood == pytest.approx(
        log_likelihood(trained.grammar, corpus), abs=1e-6
    )


@settings(max_examples=30)
@given(grammars_with_corpora())
def test_maximum_likelihood_sums_over_the_runs_of_a_derivation(drawn):
    grammar, values, trees = drawn
    corpus = list(map(Instance, values, trees))
    trained = training.maximum_likelihood(grammar, corpus, iterations=4)
    language = brute.language(trained.grammar.automaton, 4)
    assert trained.log_likelihood == pytest.approx(sum(math.log(language[t]) for t in trees))
    assert never_falls([one.log_likelihood for one in trained.iterations])


def parses(grammar, sentence):
    return [
        run
        for run in brute.runs_of(grammar.automaton, 5)
        if " ".join(grammar.interpret(brute.tree_of(run))["s"]) == sentence
    ]


def test_a_step_of_em_is_that_of_enumeration():
    grammar = irtg.loads(TOY)
    totals = {"S": 7, "A": 2}
    counts, starts = Counter(), Counter()
    for sentence in SENTENCES:
        runs = [[node.label for node in run.subtrees()] for run in parses(grammar, sentence)]
        shares = [
            totals[run[0].parent] * math.prod(rule.weight / totals[rule.parent] for rule in run)
            for run in runs
        ]
        for run, share in zip(runs, shares, strict=True):
            starts[run[0].parent] += share / sum(shares) / len(SENTENCES)
            for rule in run:
                counts[rule] += share / sum(shares)
    expected = {
        rule.label: count / sum(n for other, n in counts.items() if other.parent == rule.parent)
        for rule, count in counts.items()
    }
    trained = training.em(grammar, SENTENCES, iterations=1)
    assert weights_of(trained) == pytest.approx(expected | {"u": 0.75, "v": 0.25})
    assert weights.weight_of(trained.grammar.automaton, read_term("c")) == pytest.approx(
        starts["A"] * expected["c"]
    )
    assert not trained.converged


def log_evidence(runs, alpha):
    """Integrate the weights out, for rules that have 4 (S) or 2 (A) to a parent, and 2 starts."""
    counts = Counter(node.label for run in runs for node in run.subtrees())
    counts.update(treeauto.Rule("start", run.label.parent) for run in runs)
    total = sum(math.lgamma(alpha + n) - math.lgamma(alpha) for n in counts.values())
    for parent, size in (("S", 4), ("A", 2), ("start", 2)):
        seen = sum(n for rule, n in counts.items() if rule.parent == parent)
        total += math.lgamma(size * alpha) - math.lgamma(size * alpha + seen)
    return total


@pytest.mark.parametrize(("corpus", "exact"), [(["b", "b a", "c b"], True), (SENTENCES[:3], False)])
def test_the_bound_is_below_the_evidence_and_meets_it_without_ambiguity(corpus, exact):
    grammar = irtg.loads(TOY)
    choices = product(*(parses(grammar, sentence) for sentence in corpus))
    evidence = math.log(sum(math.exp(log_evidence(runs, 0.7)) for runs in choices))
    bound = training.variational_bayes(grammar, corpus, alpha=0.7).iterations[-1].objective
    assert bound == pytest.approx(evidence) if exact else bound < evidence


def test_relative_frequencies_are_exact_and_revive_rules():
    grammar = irtg.loads(TOY.replace("b [1]", "b [0]"))
    trained = training.maximum_likelihood(grammar, annotated(grammar, TREES))
    assert weights_of(trained) == {
        **{"pair": 4 / 14, "wrap": 2 / 14, "a": 4 / 14, "b": 4 / 14},
        **{"other_a": 1, "c": 0, "u": 0.75, "v": 0.25},
    }
    assert trained.converged and len(trained.iterations) == 2
    smoothed = training.maximum_likelihood(grammar, map(read_term, TREES), smoothing=1)
    assert [weights_of(smoothed)[label] for label in ("c", "u")] == [0.25, 0.5]


@pytest.mark.parametrize(
    ("text", "derivation", "reason"),
    [
        ("a", "nothing", "nothing is not the label of a rule"),
        ("a", "pair(a)", "pair has 1 children, but its rule has 2"),
        ("a b", "wrap(a, b)", "child 1 of wrap must be A, but a gives S"),
        ("u", "u", "ends in the state Unseen, which is not final"),
        ("b a", "pair(a, b)", "does not match the input in s; it gives a b"),
        ("a", "pair(", "expected a label"),
        ("a", "_null_", "there is no derivation"),
    ],
)
@pytest.mark.parametrize("method", ["maximum_likelihood", "log_linear"])
def test_a_bad_derivation_is_located_and_skipped(tmp_path, method, text, derivation, reason):
    path = tmp_path / "c.txt"
    header = "# IRTG annotated corpus file, v1.0\n# interpretation s: string\n"
    path.write_text(f"{header}a\na\n{text}\n{derivation}\nb\nb\n")
    trained = getattr(training, method)(irtg.loads(f"{TOY}feature f: RuleNameFeature(a)"), path)
    [skipped] = trained.skipped
    assert reason in skipped.reason and skipped.failed and skipped.place.line in (5, 6)
    assert trained.iterations[-1].instances == 2


def test_instances_without_a_parse_or_past_a_limit_are_reported():
    grammar = irtg.loads(TOY.replace("c [1]", "c [0]"))
    with treeauto.limits(steps=200):
        trained = training.em(grammar, ["a b", "a z", "c a", "a " * 30, {"t": "a"}])
    assert [(one.number, one.failed) for one in trained.skipped] == [
        *((2, False), (3, False), (4, True), (5, True))
    ]
    assert "unknown: z" in str(trained.skipped[0]) and "weight 0" in str(trained.skipped[1])
    assert trained.grammar == training.em(grammar, ["a b"]).grammar
    with pytest.raises(Error, match=r"none of the 1 instances can be used:\s+instance 1: no parse"):
        training.em(grammar, ["z"])
    with pytest.raises(Error, match="no instances"):
        training.em(grammar, [])


def test_a_limit_on_charts_is_none_on_the_grammar():
    grammar = irtg.loads(TOY + "".join(f"S -> w{i} [s] w{i}\n" for i in range(300)))
    with treeauto.limits(steps=200):
        trained = training.em(grammar, ["w7"])
    assert weights_of(trained)["w7"] == 1


@pytest.mark.parametrize(("scale", "sign"), [("log", 1), ("cost", -1)])
def test_other_scales_give_the_same_model(scale, sign):
    grammar = irtg.loads(TOY)
    rules = [
        treeauto.Rule(r.parent, r.label, r.children, sign * (math.log(r.weight) - 2000))
        for r in grammar.automaton.rules
    ]
    scaled = Grammar(treeauto.Automaton(rules, ["S", "A"], scale=scale), grammar.interpretations)
    found = weights_of(training.em(scaled, SENTENCES, iterations=3))
    expected = weights_of(training.em(grammar, SENTENCES, iterations=3))
    assert {label: math.exp(sign * w) for label, w in found.items()} == pytest.approx(expected)


def test_em_leaves_a_critical_start():
    grammar = irtg.loads("interpretation s: string\nS! -> f(S, S) [s] *(?1, x)\nS -> a [s] a")
    trained = training.em(grammar, ["a x", "a", "a"], threshold=1e-12, iterations=500)
    assert not trained.skipped  # a deleted S has the sum 1, so the likelihood is f × a³
    assert weights_of(trained)["f"] == pytest.approx(1 / 4, abs=1e-4)


def test_smoothing_may_pull_towards_critical_weights():
    rules = "".join(f"S -> f{i}(S, S) [0.1] [s] *(?1, x{i})\n" for i in range(3))
    grammar = irtg.loads(f"interpretation s: string\nS! -> a [s] a\n{rules}")
    trained = training.em(grammar, ["a x0", "a x1"], smoothing=1, threshold=1e-9)
    assert not trained.skipped and never_falls([one.objective for one in trained.iterations])
    assert weights_of(trained)["a"] == pytest.approx(0.5, abs=1e-3)


def test_the_weights_of_an_input_count():
    grammar = irtg.loads(TOY.replace("A!", "A"))
    either = treeauto.Automaton(
        [treeauto.Rule(0, "a", (), 0.1), treeauto.Rule(0, "b", (), 0.9)], [0]
    )
    trained = training.em(grammar, [{"s": either}], iterations=1)
    assert weights_of(trained)["b"] == pytest.approx(0.9 / (0.9 + 0.1 * 3))


def test_graphs_train_and_match_by_parsing():
    grammar = irtg.loads("""interpretation g: graph
        S! -> sleep(N) [g] f_a(merge('(x<root> / sleep :ARG0 (y<a>))', r_a(?1)))
        N -> boy [g] '(x<root> / boy)'
        N -> girl [g] '(x<root> / girl)'""")
    graphs = [{"g": f"(s / sleep :ARG0 (b / {who}))"} for who in ("boy", "boy", "boy", "girl")]
    assert weights_of(training.em(grammar, graphs))["boy"] == pytest.approx(0.75)
    corpus = [Instance(graph, read_term("sleep(boy)")) for graph in graphs]
    assert [one.number for one in training.maximum_likelihood(grammar, corpus).skipped] == [4]


def test_a_derivation_may_be_very_deep():
    tree = treeauto.Tree("b")
    for _ in range(3000):
        tree = treeauto.Tree("wrap", [treeauto.Tree("c"), tree])
    assert weights_of(training.maximum_likelihood(irtg.loads(TOY), [tree]))["b"] == 1 / 3001


# Log-linear models.


def by_rule(rule):
    return {f"label {rule.label}": 1, "rank": len(rule.children) / 2}


def by_span(rule, inputs):
    span = rule.parent[1]
    return [f"{rule.label} from {inputs['s'][span.start]}"] if rule.children else []


def check_gradient(grammar, corpus, evidence, seed):
    with passes(grammar, corpus, evidence, {}) as data:
        objective = Objective(grammar, by_rule, data, l2=0.3)
        start = objective.first_point({})
        at = start.weights - 0.5 - np.random.default_rng(seed).random(len(start.weights))
        for step, slope in zip(np.eye(len(at)) * 1e-5, objective.at(at).gradient, strict=True):
            rise = objective.at(at + step).value - objective.at(at - step).value
            assert slope == pytest.approx(rise / 2e-5, abs=1e-5)


@settings(max_examples=20)
@given(grammars_with_corpora(), st.integers(0, 9), st.booleans())
def test_gradients_match_finite_differences(drawn, seed, hidden):
    grammar, values, trees = drawn
    hidden = hidden and "t" in values[0]
    corpus = values if hidden else list(map(Instance, values, trees))
    check_gradient(grammar, corpus, Evidence(kind="condition", given=("s",)), seed)


def test_gradients_of_chart_features_match_finite_differences():
    grammar = irtg.loads(TOY)
    evidence = Evidence(kind="condition", chart_features=by_span)
    check_gradient(grammar, annotated(grammar, TREES), evidence, 0)


def test_the_conditional_likelihood_is_that_of_the_model_in_use():
    grammar = irtg.loads(f"{TOY}feature f: ChildOfFeature(S, A)")
    corpus = annotated(grammar, TREES)
    trained = training.log_linear(grammar, corpus, features=by_rule, chart_features=by_span, l2=0.1)
    total = 0
    for instance in corpus:
        inputs = instance.values(grammar)
        chart = trained.grammar.parse(inputs)
        language = brute.language(
            training.weigh_chart(chart, inputs, trained.feature_weights, by_span), 5
        )
        total += math.log(language[instance.derivation] / sum(language.values()))
    assert trained.converged and trained.log_likelihood == pytest.approx(total)
    assert never_falls([one.objective for one in trained.iterations])
    assert {"f", "rank", "pair from a"} <= trained.feature_weights.keys()


def test_a_translation_is_predicted_without_derivations():
    grammar = irtg.load(CORPORA / "english-german.irtg")
    pairs = [
        {"english": "john likes mary", "german": f"hans {verb} maria"}
        for verb in ("mag", "schätzt", "schätzt", "schätzt")
    ]
    trained = training.log_linear(grammar, pairs, features=lambda r: [r.label], given="english")
    assert weights_of(trained)["values"] / weights_of(trained)["likes"] == pytest.approx(3, 1e-2)


CYCLIC = """
interpretation s: string
feature again: RuleNameFeature(again)
S! -> again(S) [s] ?1
S -> a [s] a
S -> t(T) [s] ?1
T -> loop(T) [s] ?1
T -> b [s] b
"""


def test_the_search_stays_where_cyclic_charts_converge():
    """Twenty turns of a geometric loop are most likely at 20/21, close to divergence at 1."""
    grammar = irtg.loads(CYCLIC)
    trained = training.log_linear(
        grammar, annotated(grammar, ["again(" * 20 + "a" + ")" * 20, "t(b)"])
    )
    assert trained.converged
    assert math.exp(trained.feature_weights["again"]) == pytest.approx(20 / 21, 1e-4)
    [skipped] = trained.skipped  # no feature can damp `loop`
    assert skipped.number == 2 and "infinity" in skipped.reason


def test_faulty_features_are_refused():
    grammar = irtg.loads(TOY)
    corpus = annotated(grammar, TREES)
    for features, message in [
        (None, "needs features"),
        (lambda rule: rule.label, "a mapping or a list"),
        (lambda rule: {"f": math.nan}, "finite"),
        (lambda rule: [], "no feature"),
    ]:
        with pytest.raises(Error, match=message):
            training.log_linear(grammar, corpus, features=features)


# Memory and workers.


def bilingual():
    grammar = irtg.load(CORPORA / "english-german.irtg")
    runs = brute.runs_of(grammar.automaton, 7)[::11][:12]
    trees = [brute.tree_of(run) for run in runs]
    texts = [{name: " ".join(x) for name, x in grammar.interpret(t).items()} for t in trees]
    return grammar, [*map(Instance, texts, trees), Instance({"english": "no"}, trees[0])]


def each_method(**options):
    grammar, corpus = bilingual()
    toy = irtg.loads(TOY)
    options["iterations"] = 2
    return [
        training.em(toy, [*SENTENCES, "a a b a b a a", "z"], **options),
        training.variational_bayes(grammar, corpus, **options),
        training.maximum_likelihood(grammar, corpus, **options),
        training.log_linear(
            grammar, corpus, features=lambda rule: [rule.label], given=["english"], **options
        ),
    ]


@pytest.mark.parametrize("options", [{"memory": 0}, {"jobs": 2}, {"jobs": 3, "memory": 12_000}])
def test_workers_and_memory_change_no_bit(options):
    assert each_method(**options) == each_method()


def test_a_cluster_changes_no_bit():
    distributed = pytest.importorskip("distributed")
    settings = {"host": "127.0.0.1", "dashboard_address": None, "processes": False}
    grammar, corpus = bilingual()
    with distributed.LocalCluster(n_workers=2, protocol="tcp://", **settings) as cluster:
        options = {"scheduler": cluster.scheduler_address, "memory": 12_000, "iterations": 2}
        model = {"chart_features": lambda rule, _: [rule.label], "given": "english"}
        far = training.log_linear(grammar, corpus, **model, **options)
    assert far == training.log_linear(grammar, corpus, **model, iterations=2)


@pytest.mark.parametrize(("memory", "parsed"), [(1 << 20, 5), (0, 20)])
def test_charts_are_parsed_once_if_they_fit(monkeypatch, memory, parsed):
    calls, example = [], Parser.example
    monkeypatch.setattr(Parser, "example", lambda *args: calls.append(1) or example(*args))
    training.em(irtg.loads(TOY), SENTENCES, iterations=3, threshold=0, memory=memory)
    assert len(calls) == parsed


def test_an_instance_that_kills_its_worker_is_left_out():
    def deadly(rule, inputs):
        return os._exit(9) if inputs["s"] == ("b", "b") else by_span(rule, inputs)

    grammar = irtg.loads(TOY)
    corpus = annotated(grammar, ["pair(b, b)", *TREES])
    [skipped] = training.log_linear(grammar, corpus, chart_features=deadly, l2=1, jobs=2).skipped
    assert skipped.number == 1 and "died" in skipped.reason


def test_an_instance_that_fails_late_restarts_the_search():
    calls = Counter()

    def tiring(rule, inputs):
        calls[inputs["s"], rule] += 1
        assert inputs["s"] != ("b", "b") or calls[inputs["s"], rule] < 3
        return by_span(rule, inputs)

    grammar = irtg.loads(TOY)
    corpus = annotated(grammar, ["pair(b, b)", *TREES])
    late = training.log_linear(grammar, corpus, chart_features=tiring, l2=1, memory=0)
    never = training.log_linear(grammar, corpus[1:], chart_features=by_span, l2=1)
    assert [one.number for one in late.skipped] == [1] and late.converged
    assert late.iterations[-1].objective == pytest.approx(never.iterations[-1].objective, abs=1e-5)
