"""Tiburon's files and values, the refusals, and the commands."""

import math
import pickle
from pathlib import Path

import pytest

import irtg
import treeauto as ta
from support import pipe
from treeauto import Tree, Variable, transducers as tt
from treeauto.transducers import TransducerRule

SWAP = "q\nq.f(x0: x1:) -> g(q.x1 q.x0) # 0.5\nq.a -> a # 0.25\nq.a -> b # 0.75\n"
SAY = "q\nq.g(x0: x1:) -> q.x0 and q.x1\nq.a -> *e*\nq.b -> *\n"
TWIN = "q\nq.s(x0:) -> f(q.x0 q.x0) # 0.5\nq.z -> z\n"
PAIRS = "q\nq.f(x:) -> g(g(q.x))\nq.a -> a\n"
FIRST = "q\nq.f(x0: x1:) -> q.x0\nq.a -> a\n"


def test_the_values_of_tiburon(shared):
    folder = shared / "bench" / "transducers"
    words = (folder / "parse.string").read_text().replace('"', "").split()
    parser = tt.load(folder / "parse.xrs")
    inputs = tt.apply(parser, words, backward=True)
    # Tiburon's rules hold their words, where an automaton has a state and a rule for each.
    assert (inputs.state_count - 12, inputs.rule_count - 12) == (1154, 22124)
    for chart in inputs, irtg.from_transducer(parser).parse(string=words):
        assert ta.best(chart).weight == pytest.approx(6.337388e-37, rel=1e-6, abs=0)
    pairs = tt.read_pairs(folder / "trainable.ttp")
    trained = tt.train(tt.load(folder / "unweighted_trainable.xr"), pairs, iterations=2, per="root")
    assert trained.log_likelihoods == pytest.approx([-2136.7840, -821.3955, -820.8202], abs=1e-4)
    assert len(trained.skipped) == 1


@pytest.mark.parametrize("strings", [False, True])
def test_odd_names_read_back(strings):
    names = [".", ":", "#", "@", "a b", "(", '"', "'s", "é", "1,2", "*e*", "{}", "a-", "x0:"]
    hole = Tree(Variable(1))
    rules = [
        TransducerRule(
            "q",
            Tree(name, [hole, Tree(name)]),
            (name, Variable(1)) if strings else Tree(name, [hole, Tree(name)]),
            [("a b", 1)],
            -1e-30,
            [name],
            tie,
        )
        for tie, name in enumerate(names, 1)
    ]
    transducer = ta.Transducer(rules, "q", strings=strings, scale="log")
    assert tt.loads(tt.dumps(transducer)) == transducer == pickle.loads(pickle.dumps(transducer))


def test_what_tiburon_reads_otherwise_gets_a_warning():
    with pytest.warns(ta.FormatWarning, match='cannot read the name "%"'):
        assert '"%"' in tt.dumps(tt.loads('q\nq.a -> "%" % a comment'))
    with pytest.warns(ta.FormatWarning, match='3:8: "b" is also used without quotes'):
        tt.loads('q\nq.a -> b\nq.c -> "b"')


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("", "1:1: expected the start state"),
        ("q.a -> b", "1:1: expected the start state"),
        ("q\nq -> a", "2:1: expected a rule"),
        ("q\nq.f(x: x:) -> a", "2:8: the variable x occurs twice"),
        ("q\nq.f(x:) -> g(q.y)", "2:16: the left side has no variable y"),
        ("q\nq.f(x: -> a", "2:7: expected '\\)'"),
        ("q\nq.f() -> a", "2:5: expected a name"),
        ("q\nq.a -> f(a) b", "2:13: expected the end of the tree"),
        ("q\nq.a -> b c # 0.5 d", "2:12: expected `# weight`"),
        ("q\nq.a -> b # 0,5", "2:12: expected a number"),
        ("q\nq.a -> b # 1 @ x", "2:10: expected `# weight`"),
        ("q\nq.a -> b q.c -> d", "2:14: expected `# weight`"),
        ('q\nq.a -> "b', "2:8: this quote is never closed"),
        ("q\nq.a -> b *e*", "2:10: expected a word"),
        ("q\nq.a ->", "2:7: expected a tree"),
    ],
)
def test_mistakes_have_a_place(text, problem):
    with pytest.raises(ta.FormatError, match=problem):
        tt.loads(text)


def test_files_are_recognized_by_content():
    assert [tt.loads(text).strings for text in (SWAP, SAY, FIRST)] == [False, True, False]
    assert list(irtg.loads(SWAP).interpretations) == ["input", "output"]
    grammar = irtg.loads("% a comment\n" + SAY)
    assert str(grammar.interpret(ta.best(grammar.parse(string="and *")).tree)["tree"]) == "g(a,b)"
    with pytest.raises(ta.FormatError, match="this is a transducer"):
        ta.loads("q\nq.a -> b")
    assert ta.loads("q\nq -> f(q.1)\nq.1 -> a").rule_count == 2


def composing(first, second):
    return lambda: tt.compose(tt.loads(first), tt.loads(second))


@pytest.mark.parametrize(
    ("call", "problem"),
    [
        (lambda: tt.range_of(tt.loads(TWIN)), r"`q.s\(x0:\) -> f\(q.x0 q.x0\)` copies one of"),
        (
            lambda: tt.apply(tt.loads(TWIN), ta.universal([("f", 2), ("z", 0)]), backward=True),
            "own",
        ),
        (lambda: tt.invert(tt.loads(FIRST)), "deletes a subtree"),
        (lambda: tt.invert(tt.loads(SAY)), "no inverse"),
        (lambda: irtg.loads(TWIN), "copies a subtree"),
        (lambda: tt.apply([tt.loads(SAY), tt.loads(SWAP)], "a"), "only the last"),
        (lambda: tt.apply(tt.loads(SAY), ta.from_trees(["a"]), backward=True), "is a string"),
        (lambda: tt.apply(tt.loads(FIRST), ta.universal([("f", 2), ("a", 0)])), 'weights="drop"'),
        (lambda: tt.train(tt.loads(SWAP), [("a", "c")]), "no pair has a derivation"),
        (lambda: irtg.to_transducer(irtg.loads(SAY), "string", "tree"), "'string' is a String"),
        (lambda: ta.Transducer([TransducerRule("q", "f(?2, ?1)", "a")], "q"), "in order"),
        (lambda: ta.Transducer([TransducerRule("q", "f(?1)", "?1", [("q", 2)])], "q"), "not fit"),
        (composing(TWIN, "p\np.f(z x:) -> p.x\np.z -> z"), "looks beyond"),
        (composing(PAIRS, "p\np.g(x:) -> r.x\nr.g(g(x:)) -> r.x\nr.g(a) -> a"), "looks beyond"),
        (composing(SWAP, "p\np.g(x: y:) -> p.x\np.a -> a"), "deletes a call"),
        (composing(SWAP, "p\np.g(x: y:) -> h(p.x p.x p.y)\np.a -> a"), "copies a call"),
        (composing(SWAP, "p\np.x: -> h(p.x)\np.a -> a"), "repeated without reading"),
    ],
)
def test_refusals(call, problem):
    with pytest.raises(ta.Error, match=problem):
        call()


def test_a_rule_that_leads_nowhere_is_not_in_the_way():
    dead = tt.loads("q\nq.s(x:) -> f(q.x dead.x)\nq.s(x:) -> s(q.x)\nq.z -> z")
    numbers = ta.universal([("s", 1), ("z", 0)])
    assert ta.is_equivalent(tt.apply(dead, numbers), numbers)


def test_a_deterministic_first_transducer_may_be_copied():
    both = tt.compose(tt.loads("p\np.t(x:) -> s(p.x)\np.y -> z"), tt.loads(TWIN))
    assert tt.weight_of(both, "t(t(y))", "f(f(z,z),f(z,z))") == pytest.approx(0.125)


def test_a_left_side_may_reach_over_several_rules_of_the_first():
    both = tt.compose(tt.loads(SWAP), tt.loads("p\np.g(b g(x: a)) -> h(p.x)\np.a -> c"))
    assert list(map(str, both.rules)) == ["q,p.f(f(a x0:) a) -> h(q,p.x0)", "q,p.a -> c"]
    assert both.rules[0].weight == 0.5 * 0.5 * 0.25 * 0.75


def test_rules_that_read_nothing_are_summed_round_their_cycle():
    looping = tt.loads("q\nq.x: -> q.x # 0.5\nq.a -> b")
    results = tt.apply(looping, "a"), tt.apply(looping, "b", backward=True)
    assert [ta.best(result).weight for result in results] == pytest.approx([2, 2])
    assert tt.weight_of(looping, "a", "b") == pytest.approx(2)


def test_deleted_subtrees_take_a_signature():
    with pytest.warns(ta.FormatWarning, match="deletes a subtree"):
        assert "f(a, c)" not in tt.apply(tt.loads(FIRST), "a", backward=True)
    assert "f(a, c)" in tt.apply(tt.loads(FIRST), "a", backward=True, signature=[("c", 0)])
    assert "a" in tt.range_of(tt.loads("q\nq.f(x:) -> a"))


def test_the_states_of_a_grammar_are_names():
    transducer = tt.loads("q\nq.f(x:a y:) -> q.x\nq.a -> a\nq.b -> b\nq_a.b -> b")
    states = irtg.from_transducer(transducer, []).automaton.states
    assert len(states) == 4 and all(isinstance(state, str) for state in states)


def test_scales_mix():
    costs = tt.loads("p\np.a -> c # 2\np.b -> c # 3", scale="cost")
    expected = 0.25 * math.exp(-2) + 0.75 * math.exp(-3)
    swap = tt.loads(SWAP)
    assert ta.best(tt.apply([swap, costs], "a")).weight == pytest.approx(-math.log(expected))
    assert ta.best(tt.apply([swap, costs], "c", backward=True)).weight == pytest.approx(expected)
    assert tt.weight_of(tt.compose(swap, costs), "a", "c") == pytest.approx(expected)
    trained = tt.train(costs, [("a", "c", 3), ("b", "c")]).transducer
    assert trained.rules[0].weight == pytest.approx(-math.log(0.75))


def test_depth_is_no_limit():
    chain, tree = tt.loads("q\nq.s(x:) -> s(q.x)\nq.z -> z"), Tree("z")
    for _ in range(1500):
        tree = Tree("s", [tree])
    assert all(tree in tt.apply(chain, tree, backward=backward) for backward in (False, True))
    deep = ta.Transducer([TransducerRule("q", "a", tree)], "q")
    assert tt.loads(tt.dumps(tt.compose(deep, chain))).rules[0].right == tree


def test_a_tie_gets_the_most_likely_weight():
    # With t for the tie, the likelihood is t * t * (1 - t) * (1 - 2t), for the groups a and b.
    text = "q\nq.a -> x @ 1\nq.a -> y\nq.b -> x @ 1\nq.b -> y @ 1\nq.b -> z"
    pairs = [("a", "x"), ("a", "y"), ("b", "x"), ("b", "z")]
    t = (9 - math.sqrt(17)) / 16
    rules = tt.train(tt.loads(text), pairs, iterations=1, per="left").transducer.rules
    assert [rule.weight for rule in rules] == pytest.approx([t, 1 - t, t, t, 1 - 2 * t])


def test_a_grammar_with_several_final_states_converts():
    builder = irtg.GrammarBuilder(tree="tree", string="string")
    builder.add("A", tree="a", string="*(__*__, '')", weight=0.5)
    builder.add("B", ["A", "A"], tree="f(?2, g(?1))", string="*(?1, *(x, ?2))")
    transducer = irtg.to_transducer(builder.build(finals=["A", "B"]), "tree", "string")
    assert tt.weight_of(transducer, "a", "*") == 0.5
    assert tt.weight_of(transducer, "f(a, g(a))", "* x *") == 0.25


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pairs = "3\nf(a a)\ng(a, b)\n% a comment\n1\n(f a a)\ng(a a)\n1\nb\nb\n"
    for name, text in {
        "swap.xr": SWAP,
        "say": SAY,
        "pairs": pairs,
        "t.auto": "q! -> a [2]",
    }.items():
        Path(name).write_text(text)


@pytest.mark.parametrize(
    ("line", "printed"),
    [
        ("apply swap.xr --automaton t.auto | best", "b\t1.5\n"),
        ("apply swap.xr say --tree '(f a a)' | best --as words", "* and *\t0.28125\n"),
        ("apply swap.xr say --backward --string '\"and\" *' | best", "f(a,a)\t0.09375\n"),
        ("compose swap.xr say | apply - --backward --string '' | best", "a\t0.25\n"),
        ("invert swap.xr | apply - --tree b --scale log | best", "a\t0.75\n"),
        ("domain swap.xr | list -n 2", "a\nf(a,a)\n"),
        ("range swap.xr | accepts - 'g(a, b)'", "true\n"),
        ("train swap.xr pairs --per left | apply - --tree a | best", "a\t0.625\n"),
        ("info say --json", '{"rules": 3, "states": 1, "output": "strings",'),
    ],
)
def test_commands(files, line, printed):
    assert pipe(line).stdout.startswith(printed)


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("apply swap.xr", "give one of"),
        ("apply say --backward --tree a", "--string goes with"),
        ("compose swap.xr say -o both.xr", "format is .xrs"),
        ("compose swap.xr swap.xr -o swap.xr", "is an input"),
        ("best swap.xr", "this is a transducer"),
        ("train swap.xr t.auto", "t.auto:1:1: this pair is not complete"),
    ],
)
def test_unusable_arguments(files, line, problem):
    result = pipe(line)
    assert result.exit_code == 2 and problem in result.stderr
