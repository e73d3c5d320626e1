"""Split-merge training, checkpoints, coarse-to-fine parsing and max-rule decoding."""

import itertools
import math
from collections import defaultdict

import attrs
import pytest
from hypothesis import given, settings, strategies as st

import irtg
import treeauto
from irtg.training import em, log_linear, split_merge, variational_bayes
from support import CORPORA
from treeauto import FormatWarning, read_penn, weights

SHAPES = {"f": "*(?1, ?2)", "u": "?1", "a": "a", "b": "b"}


@st.composite
def latent_grammars(draw):
    """A grammar with unary cycles. Wide rules and the LCFRS algebra take the general way."""
    algebra, wide = draw(st.sampled_from(["string", "lcfrs"])), draw(st.booleans())
    builder = irtg.GrammarBuilder(s=algebra, t="tree")
    states = ["S@1.0", "S@1.1", "X@1.0", "X@1.1", "X@1.2", "X@1.3", "X@1.4"]
    terms = SHAPES | ({"w": "*(?1, *(?2, ?3))"} if wide else {})
    random = draw(st.randoms(use_true_random=True))
    for parent, (label, term) in itertools.product(states, terms.items()):
        tuples = list(itertools.product(states, repeat=term.count("?")))
        for children in random.sample(tuples, min(len(tuples), 3)):
            tree = treeauto.Tree(
                label, [treeauto.Tree(treeauto.Variable(i + 1)) for i in range(len(children))]
            )
            weight = random.uniform(0.01, 0.2)
            builder.add(parent, children, label=label, weight=weight, s=term, t=tree)
    return builder.build(finals=states[: draw(st.integers(1, 2))])


def anchored(rule):
    states = [(state[0].split("@")[0], state[1]) for state in (rule.parent, *rule.children)]
    return rule.label, *states


@settings(max_examples=20)
@given(latent_grammars(), st.lists(st.sampled_from("ab"), min_size=1, max_size=4))
def test_posteriors_are_the_marginals_of_the_full_chart(grammar, words):
    chart, expected = grammar.parse(s=" ".join(words)), defaultdict(float)
    for rule, uses in weights.marginals(chart).rules.items():
        expected[anchored(rule)] += uses
    parser = irtg.CoarseToFine(grammar, threshold=0)
    found = {anchored(r): math.exp(r.weight) for r in parser.max_rule(s=" ".join(words)).rules}
    assert found == pytest.approx({key: min(uses, 1) for key, uses in expected.items()})
    assert set(parser.parse(s=" ".join(words)).rules) == set(chart.rules)
    pruned = irtg.CoarseToFine(grammar, threshold=0.3).parse(s=" ".join(words))
    assert pruned.finals and set(pruned.rules) <= set(chart.rules)


def test_max_rule_sums_over_latent_states_and_multiplies_grammars():
    def best_tree(*shares):
        lines = ["interpretation s: string"]
        for n, (one, other) in enumerate(shares, 1):
            lines += [f"S@{n}.0! -> one(A@{n}.{k}) [{one / 2}] [s] ?1" for k in (1, 2)]
            lines += [f"A@{n}.{k} -> a [s] x" for k in (1, 2)]
            lines += [f"S@{n}.0 -> other(B@{n}.1) [{other}] [s] ?1", f"B@{n}.1 -> b [s] x"]
        return str(
            treeauto.best(irtg.CoarseToFine(irtg.loads("\n".join(lines))).max_rule(s="x")).tree
        )

    assert best_tree((0.6, 0.4)) == "one(a)"
    assert best_tree((0.6, 0.4), (0.001, 0.009)) == "other(b)"


MISLEADING = """interpretation s: string
S! -> common(A, B) [0.999999] [s] *(?1, ?2)
S -> rare(C, C) [0.000001] [s] *(?1, ?2)
A -> a [s] x
B -> b [s] y
C -> c [s] x
"""


@pytest.mark.parametrize("text", ["___(P(N(A, B), M(C)))", "// fine, coarse\nA N P\nB N P\n"])
def test_pruning_widens_until_there_is_a_parse(text, tmp_path):
    (tmp_path / "map").write_text(text)
    parser = irtg.CoarseToFine(irtg.loads(MISLEADING), irtg.read_projections(tmp_path / "map"))
    found = treeauto.best(parser.parse(s="x x"))
    assert (str(found.tree), found.weight) == ("rare(c,c)", 1e-6)
    assert not parser.parse(s="y x").finals and not parser.max_rule(s="y x").finals


AGREEING = ["(S (N owl) (V hoots))", "(S (N owls) (V hoot))"] * 100
CROSSED = [
    "(S (VP (V 0=wakes) (P 2=up)) (N 1=owl))",
    "(S (VP (V 0=wake) (P 2=all)) (N 1=owls))",
] * 100


@pytest.mark.parametrize(
    ("bank", "right", "wrong"),
    [(AGREEING, "owl hoots", "owl hoot"), (CROSSED, "wakes owl up", "wakes owls up")],
)
def test_latent_states_learn_agreement(bank, right, wrong, tmp_path):
    (tmp_path / "bank.mrg").write_text("\n".join(bank))
    plain = irtg.extract(tmp_path / "bank.mrg", markov=(0, 1))
    trained = split_merge(plain, tmp_path / "bank.mrg", cycles=2, grammars=2)
    grammar = irtg.loads(irtg.dumps(trained.grammar))
    inside = [treeauto.evaluate(grammar.parse(string=s), weights.INSIDE) for s in (right, wrong)]
    assert inside[0] > max(0.3, 2 * inside[1])  # without latent states the two are equal
    assert treeauto.evaluate(grammar.automaton, weights.INSIDE) == pytest.approx(1, abs=1e-4)
    assert trained.iterations[0].log_likelihood == pytest.approx(
        200 * len(right.split()) * math.log(0.5)
    )
    found = treeauto.best(irtg.CoarseToFine(grammar).max_rule(string=right))
    assert grammar.interpret(found.tree)["tree"] == read_penn(bank[0])


class Killed(Exception):
    pass


def kill(iteration):
    if iteration.number >= 1:
        raise Killed


@pytest.fixture(scope="module")
def woods():
    return irtg.extract(CORPORA / "woods.mrg", strip=True, unknown_words=True, markov=(0, 1))


def test_split_merge_is_the_same_on_any_jobs_and_after_a_kill(woods, tmp_path, monkeypatch):
    def train(**options):
        return split_merge(woods, CORPORA / "woods.mrg", cycles=1, grammars=2, **options)

    shares, file = [], tmp_path / "saved"
    whole = train(progress=shares.append)
    assert shares == sorted(shares) and shares[-1] == pytest.approx(1)
    assert whole == train(jobs=2) != train(seed=1)
    with pytest.raises(Killed):
        train(checkpoint=file, report=kill)
    monkeypatch.setattr("irtg.training._split_merge.split", None)  # that step is done
    assert train(checkpoint=file) == whole


@pytest.mark.parametrize("method", [em, variational_bayes, log_linear])
def test_other_methods_resume_too(method, tmp_path):
    grammar, file = irtg.load(CORPORA / "english.irtg"), tmp_path / "saved"
    corpus = [*itertools.islice(irtg.generate(grammar, seed=1), 12)]
    corpus.append(irtg.Instance({"string": "no parse"}))
    if method is log_linear:
        features = [irtg.Feature(f, "RuleNameFeature", [f]) for f in ("vp_pp", "n_pp", "sees")]
        grammar = attrs.evolve(grammar, features=features)
        options = {"given": ["string"], "l2": 0.1, "iterations": 4, "threshold": 0}
    else:
        corpus = [{"string": one.inputs["string"]} for one in corpus]
        options = {"iterations": 4, "threshold": 0}
    steps, resumed = [], []
    whole = method(grammar, corpus, progress=steps.append, **options)
    with pytest.raises(Killed):
        method(grammar, corpus, checkpoint=file, report=kill, **options)
    file.write_bytes(file.read_bytes()[:-9])
    assert method(grammar, corpus, checkpoint=file, progress=resumed.append, **options) == whole
    assert len(resumed) < len(steps)
    with pytest.warns(FormatWarning, match="other data"):
        method(grammar, corpus[1:], checkpoint=file, **options)
    file.write_text("my notes")
    with pytest.raises(treeauto.Error, match="no checkpoint"):
        method(grammar, corpus, checkpoint=file, **options)


def test_split_merge_says_what_it_cannot_use(woods):
    with pytest.raises(treeauto.Error, match="at most two children"):
        split_merge(irtg.extract(CORPORA / "woods.mrg"), CORPORA / "woods.mrg")
    with pytest.raises(treeauto.Error, match="needs a tree"):
        split_merge(woods, ["The owl waited ."])


def test_a_sentence_that_the_tags_rule_out_still_gets_a_tree(woods):
    words = "the the of ."
    assert not woods.parse(string=words).finals
    found = treeauto.best(irtg.CoarseToFine(woods).max_rule(string=words))
    assert " ".join(woods.interpret(found.tree)["tree"].leaves()) == words


@pytest.mark.parametrize("weight", ["1e-9", "1e9"])
def test_weights_beyond_a_float_are_rescaled(weight, monkeypatch):
    grammar = irtg.loads(
        f"interpretation s: string S! -> f(S, S) [{weight}] [s] *(?1, ?2) S -> a [s] a"
    )
    monkeypatch.setattr("irtg.latent._decoding._pruner", None)  # the slow way round
    found = treeauto.best(irtg.CoarseToFine(grammar, threshold=0).parse(s="a " * 45))
    assert found.log_weight == pytest.approx(44 * math.log(float(weight)))
