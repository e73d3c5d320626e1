import warnings
from collections import Counter
from functools import cache
from itertools import combinations, permutations

import pytest
from hypothesis import given, settings, strategies as st

import brute
import irtg
import strategies
from irtg import Grammar, Interpretation, UndefinedError, binarize
from irtg.algebras import by_name
from irtg.algebras._trees import Siblings
from treeauto import Automaton, Error, Homomorphism, Rule, Tree, Variable, read_term

WORDS = [("a", 0), ("b", 0), ("*", 2)]
TREES = [("a", 0), ("b_0", 0), ("g", 1), ("f_2", 2), ("h", 3), ("k", 4)]
TAG_STRINGS = [("a", 0), ("*EE*", 0), ("*WRAP21*", 2), ("*WRAP22*", 2)]
CONCATENATIONS = [(f"*CONC{sorts}*", 2) for sorts in ("11", "11", "11", "12", "21")]

# For each algebra: the symbols of the long rule's term, and the terms of its child number {i}.
ALGEBRAS = {
    "string": (WORDS, ["w{i}", "''"]),
    "wide-string": ([("a", 0), ("c1", 1), ("conc2", 2), ("conc3", 3)], ["w{i}"]),
    "tree": (TREES, ["w{i}"]),
    "tree-with-arities": (TREES, ["w{i}_0"]),
    "binarizing-tree": ([*TREES, ("_@_", 2)], ["w{i}", "_@_(w{i}, a)"]),
    "tag-tree": ([*TREES, ("*", 0), ("@", 2)], ["w{i}", "g(*)"]),
    "tag-string": (TAG_STRINGS + CONCATENATIONS, ["w{i}", "*CONC12*(w{i}, *EE*)"]),
    "lcfrs": (
        [*WORDS, ("*", 2), ("**", 2), ("proj_1", 1), ("proj_2", 1)],
        ["w{i}", "**(w{i}, v{i})"],
    ),
    "right-mbot": ([*TREES, ("**", 2), ("proj_2", 1)], ["w{i}", "**(w{i}, v{i})"]),
    "rdg-string": (
        [("a:0", 0), ("f:201", 2), ("h:13,021", 3), ("k:4130,2", 4), ("m:12", 3)],
        ["'w{i}:0'", "'w{i}:0,0'"],
    ),
    "feature-structure": (
        [("[a: x]", 0), ("unify", 2), ("unify", 2), ("emb_a", 1)],
        ["'[w{i}: x]'", "'[a: v{i}]'"],
    ),
}


def one_long_rule(rank, terms, weight=0.5):
    """`terms` lists (algebra, term). Child i has two rules, which differ where they can."""
    rules = [Rule("S", "long", range(1, rank + 1), weight)]
    rules += [Rule(i, f"leaf{i}{j}", (), 1 / (i + j)) for i in range(1, rank + 1) for j in (0, 1)]
    interpretations = {}
    for number, (name, term) in enumerate(terms):
        leaves = ALGEBRAS[name][1]
        images = {f"leaf{i}{j}": leaves[-j].format(i=i) for i in range(1, rank + 1) for j in (0, 1)}
        images["long"] = term
        interpretations[f"i{number}"] = Interpretation(by_name(name), Homomorphism(images))
    return Grammar(Automaton(rules, ["S"]), interpretations)


def quietly(grammar):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return binarize(grammar)


def rank_of(grammar):
    return max(len(rule.children) for rule in grammar.automaton.rules)


def values_of(grammar, run):
    def value(interpretation):
        try:
            return interpretation.evaluate(brute.tree_of(run))
        except UndefinedError:
            return None

    return tuple(map(value, grammar.interpretations.values()))


def old_run(run):
    """Splice out the new rules, leaving the old parents and labels. Children may be reordered."""

    def below(node):
        if str(node.label.parent).startswith("_q"):
            return [part for child in node.children for part in below(child)]
        parts = sorted(part for child in node.children for part in below(child))
        return [f"{node.label.parent}:{node.label.label}({','.join(parts)})"]

    return below(run)[0]


def language(grammar, automaton, size):
    """Count the runs with at most `size` of the old rules, by their weights and values."""
    return Counter(
        (old_run(run), round(brute.weight_of(run), 12), values_of(grammar, run))
        for run in map(brute.grammar_run, brute.runs_of(automaton, size + size // 3))
        if old_run(run).count(":") <= size
    )


@pytest.mark.parametrize("name", ALGEBRAS)
@settings(max_examples=15)
@given(data=st.data())
def test_a_long_rule_keeps_its_values_and_parses(name, data):
    rank = data.draw(st.integers(3, 4))
    term = data.draw(strategies.terms(rank, ALGEBRAS[name][0], copying=data.draw(st.booleans())))
    order = data.draw(strategies.terms(rank, WORDS))
    old = one_long_rule(rank, [(name, term), ("string", order)])
    new = irtg.loads(irtg.dumps(quietly(old)))
    expected = language(old, old.automaton, 6)
    assert len(expected) == 2**rank
    assert language(new, new.automaton, 6) == expected
    value = next((values[0] for *_, values in expected if values[0] is not None), None)
    linear = old.interpretations["i0"].homomorphism.linear
    if value is not None and linear and not isinstance(value, Siblings):
        try:
            chart = old.parse(i0=value)
        except Error:  # such as a pair of strings, which is no input
            return
        assert language(new, new.parse(i0=value), 6) == language(old, chart, 6)


@settings(max_examples=40)
@given(
    strategies.grammars(
        {"s": (by_name("string"), WORDS), "t": (by_name("tree"), TREES[:5])}, copying=True
    )
)
def test_runs_correspond_with_shared_labels_and_missing_terms(old):
    new = quietly(old)
    assert language(new, new.automaton, 5) == language(old, old.automaton, 5)


def contractions(word, x, y):
    """List each way to write `word` with copies of one factor, which alone holds x and y."""
    if y not in word or x not in word:
        return [word.replace(y, x)]
    factors = {word[i:j] for i, j in combinations(range(len(word) + 1), 2)}
    factors = [f for f in factors if set(f) <= {x, y, "a"} and f[0] != "a" != f[-1]]
    rests = [word.replace(factor, "#") for factor in factors]
    return [rest.replace("#", x) for rest in rests if x not in rest and y not in rest]


@cache
def has_bracketing(words, children):
    def stages(x, y, done=()):
        if len(done) == len(words):
            return [done]
        return [s for w in contractions(words[len(done)], x, y) for s in stages(x, y, (*done, w))]

    return len(children) == 2 or any(
        has_bracketing(stage, children.replace(y, ""))
        for x, y in combinations(children, 2)
        for stage in stages(x, y)
    )


def string_term(word):
    return Tree("c", [Tree(Variable(int(c)) if c.isdigit() else c) for c in word])


@settings(max_examples=150)
@given(
    st.lists(
        st.one_of(
            st.text("12345a", min_size=1, max_size=6),
            st.permutations("12345").flatmap(lambda p: st.sampled_from([p, p[:4], p[:3]])),
        ).map("".join),
        min_size=1,
        max_size=5,
    )
)
def test_strings_are_binarized_whenever_a_bracketing_exists(words):
    grammar = one_long_rule(5, [("string", string_term(word)) for word in words])
    assert (rank_of(quietly(grammar)) == 2) == has_bracketing(tuple(words), "12345")


def bracketings(children):
    """Yield each binary tree over `children`, as the list of its groups."""
    if len(children) == 1:
        yield []
    for size in range(1, len(children)):
        for others in combinations(children[1:], size):
            rest = tuple(child for child in children if child not in others)
            for left in bracketings(rest):
                yield from ([set(children), *left, *right] for right in bracketings(others))


def groups(term):
    """List the sets of variables that lie in a run of siblings."""

    def inside(trees):
        return {f.index for tree in trees for f in tree.leaves() if isinstance(f, Variable)}

    runs = [
        node.children[i:j]
        for node in term.subtrees()
        for i, j in combinations(range(len(node.children) + 1), 2)
    ]
    return [inside([term]), set(), *map(inside, runs)]


@settings(max_examples=60)
@given(st.lists(strategies.terms(5, TREES), min_size=1, max_size=3))
def test_trees_are_binarized_whenever_a_bracketing_exists(terms):
    allowed = [groups(term) for term in terms]
    exists = any(
        all(group & sets[0] in sets for sets in allowed for group in bracketing)
        for bracketing in bracketings((1, 2, 3, 4, 5))
    )
    assert (rank_of(quietly(one_long_rule(5, [("tree", t) for t in terms]))) == 2) == exists


def test_the_binarizable_permutations_are_counted_by_schroeder_numbers():
    def binarizable(order):
        terms = [("string", string_term(word)) for word in ("12345", order)]
        return rank_of(quietly(one_long_rule(5, terms))) == 2

    assert sum(map(binarizable, permutations("12345"))) == 90


def test_a_join_that_is_not_safe_can_be_the_only_way():
    words = ["123", "134", "342", "421"]  # each child is deleted somewhere
    grammar = one_long_rule(4, [("string", string_term(word)) for word in words])
    new = binarize(grammar, strict=True)
    assert language(new, new.automaton, 6) == language(grammar, grammar.automaton, 6)


@pytest.mark.parametrize(
    ("name", "term"),
    [
        ("tag-string", "*CONC12*(?1, *CONC21*(?2, ?3))"),
        ("tag-tree", "@(f(?1, ?2, ?3, *), a)"),
        ("lcfrs", "*(proj_1(?2), *(?3, *(?1, proj_2(?2))))"),
        ("right-mbot", "h(?2, ?3, ?1)"),
        ("rdg-string", "'h:20312'(?1, ?2, ?3)"),
        ("feature-structure", "unify(?1, unify(?3, emb_a(?2)))"),
    ],
)
def test_the_laws_of_an_algebra_let_it_follow_another(name, term):
    old = one_long_rule(3, [(name, term), ("tree", "f(f(?1, ?2), ?3)")])
    new = irtg.loads(irtg.dumps(binarize(old, strict=True)))
    expected = language(old, old.automaton, 6)
    assert any(values[0] is not None for *_, values in expected)
    assert language(new, new.automaton, 6) == expected


GRAPHS = """
interpretation g: graph
S! -> r(A, B, B) [0.5]
  [g] merge(f_a(merge(?1, r_a(?3))), r_b(?2))
A -> a
  [g] '(x<root> / see :ARG0 (y<a>) :ARG1 (z<b>))'
B -> b
  [g] '(x<root> / boy)'
B -> c
  [g] '(x<root> / girl)'
"""


def test_graphs_are_split_along_their_terms():
    new = binarize(irtg.loads(GRAPHS), strict=True)
    chart = new.parse(g="(x / see :ARG0 (y / boy) :ARG1 (z / girl))")
    assert brute.language(chart, 9) == {read_term("r(_b1(a, b), c)"): 0.5}


CROSSING = """
interpretation left: string
interpretation right: string
S! -> cross(A, A, A, A) [0.5]
  [left] *(?1, *(?2, *(?3, ?4)))
  [right] *(?2, *(?4, *(?1, ?3)))
S -> plain(A, A, A) [0.5]
  [left] *(?1, *(?2, ?3))
  [right] *(?3, *(?2, ?1))
A -> a
  [left] a
  [right] b
"""


def test_rules_that_cannot_be_binarized_are_kept_and_named():
    grammar = irtg.loads(CROSSING)
    with pytest.warns(UserWarning, match=r"S -> cross\(A, A, A, A\).*'left' and 'right'") as seen:
        new = binarize(grammar)
    assert "plain" not in str(seen[0].message)
    assert [rule.label for rule in new.automaton.rules if len(rule.children) > 2] == ["cross"]
    with pytest.raises(Error, match="cannot binarize 1 rule"):
        binarize(grammar, strict=True)


def test_a_tree_algebra_that_uses_the_sibling_symbol_as_a_label_stays():
    grammar = one_long_rule(3, [("tree", "_@_(?1, ?2, ?3)")])
    with pytest.raises(Error, match="its term in 'i0' cannot be split"):
        binarize(grammar, strict=True)


@pytest.mark.parametrize(("scale", "neutral"), [("probability", 1), ("log", 0), ("cost", 0)])
def test_new_rules_are_shared_neutral_and_freshly_named(scale, neutral):
    text = """interpretation s: string
        _q1! -> _b1(A, A, _q2) [3]  [s] *(?1, *(?2, ?3))
        _q1 -> _b2(A, A, A) [2]  [s] *(?1, *(?2, *(x, ?3)))"""
    automaton = binarize(irtg.loads(text, scale=scale)).automaton
    assert automaton.scale == scale
    assert automaton.rules == (
        Rule("_q1", "_b1", ["_q3", "_q2"], 3),
        Rule("_q1", "_b2", ["_q3", "A"], 2),
        Rule("_q3", "_b3", ["A", "A"], neutral),
    )


def test_a_label_with_two_ranks_keeps_its_term_for_the_short_one():
    rules = [Rule(0, "f", [1, 1]), Rule(0, "f", [1, 1, 1], 0.5), Rule(1, "a")]
    terms = Homomorphism({"f": "*(?2, *(x, ?1))", "a": "a"})
    old = Grammar(Automaton(rules, [0]), {"s": Interpretation(by_name("string"), terms)})
    assert sorted(brute.language(binarize(old).parse(s="a x a"), 9).values()) == [0.5, 1]


def test_features_are_kept_only_if_they_still_fit():
    def grammar(feature):
        return irtg.loads(f"{CROSSING.replace('*(?2, *(?4, *(?1, ?3)))', '?1')}\n{feature}")

    assert binarize(grammar("feature f: RuleNameFeature(plain)")).features
    old = grammar("feature f: ChildOfFeature(S, A)\nS -> two(B, B, B, A)\n [left] *(?4, ?1)")
    with pytest.warns(UserWarning, match="features are dropped"):
        new = binarize(old)
    assert not new.features
    assert new.automaton.rules[-1].weight == 1 < new.automaton.rules[0].weight


def test_high_rank_and_deep_terms():
    order = [*range(2, 41, 2), *range(39, 0, -2)]
    terms = [Tree("c", [Tree(Variable(i)) for i in o]) for o in (range(1, 41), order)]
    deep = terms[0]
    for _ in range(1500):
        deep = Tree("g", [deep])
    new = binarize(one_long_rule(40, [("tree", deep), ("string", terms[1])]), strict=True)
    assert (rank_of(new), new.automaton.rule_count) == (2, 80 + 39)
