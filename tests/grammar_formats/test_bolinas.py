import pytest
from hypothesis import given, settings, strategies as st

import irtg
import treeauto
from treeauto import FormatWarning

pytestmark = pytest.mark.filterwarnings("error")


def test_reentrancy_and_weights(read, count):
    grammar = read(
        """
        S -> (. :try :agent (p. :Who$) :goal (. :S$ p.)); 1  # an integer is a weight too
        S -> (."swim-01" :agent .*); .5
        Who -> (.otter);
        """
    )
    assert [str(rule) for rule in grammar.automaton.rules] == [
        "'S$1' -> INS0('Who$1', 'S$2') [1.0]",
        "'S$2' -> INS1 [0.5]",
        "'Who$1' -> INS2 [1.0]",
    ]
    chart = grammar.parse(Graph="(t<0> / try :agent (o / otter) :goal (s / swim-01 :agent o))")
    assert treeauto.best(chart).weight == 0.5
    assert count(grammar, Graph="(t<0> / try :agent (o / otter) :goal (s / swim-01 :agent x))") == 0


@pytest.mark.parametrize(
    ("side", "graph"),
    [
        ("(a.x :e b.y :f b.)", "(a / x :e (b / y) :f b)"),
        ("(a.x :loop a.)", "(a / x :loop a)"),
        ('(. :"New York" :part-of 1.)', '(b :part (a / "New York"))'),
        ("(.x :e a. :e a. :f a.y)", "(r / x :e (a / y) :f a)"),
    ],
)
def test_terminal_graphs(side, graph, read, count):
    assert count(read(f"S -> {side};"), Graph=graph) == 1


@st.composite
def replacements(draw):
    """A grammar of one derivation, and its graph, made by replacing the holes directly."""
    rules, edges, labels = [], [], []

    def expand(external, depth):
        name = f"N{len(rules)}"
        rules.append(None)
        row = len(rules) - 1
        inner = list(range(len(labels), len(labels) + draw(st.integers(0, 2))))
        labels.extend(f"n{node}" for node in inner)
        marks = {node: f"*{3 * i}" for i, node in enumerate(external) if i}
        marks |= {node: labels[node] for node in inner}
        reached, parts = [external[0]], []
        waiting = list(draw(st.permutations(external[1:] + inner)))
        for _ in range(draw(st.integers(1, 2))):
            waiting.insert(draw(st.integers(0, len(waiting))), external[0])
        below = {node: [] for node in external + inner}
        for node in waiting:
            head = draw(st.sampled_from(reached))
            if depth and node != head and draw(st.booleans()):
                others = [n for n in reached if n not in (head, node)]
                targets = draw(st.permutations([node, *others[: draw(st.integers(0, 2))]]))
                label = expand([head, *targets], depth - 1) + "$"
            else:
                targets, label = [node], f"e{len(edges)}"
                edges.append((head, label, node))
            below[head].append((label, targets, node not in reached and [node]))
            reached += [node] * (node not in reached)

        def write(node):
            for label, targets, new in below[node]:
                parts.append(f":{label}")
                for target in targets:
                    if new == [target]:
                        parts.append(f"({target}.{marks[target]}")
                        write(target)
                    else:
                        parts.append(f"{target}.")
            parts.append(")")

        write(external[0])
        rules[row] = f"{name} -> ({external[0]}.{'n0' * (not row)} {' '.join(parts)};"
        return name

    labels.append("n0")
    expand([0], 2)
    listed = [f"v{a}/{labels[a]} -{label}-> v{b}/{labels[b]}" for a, label, b in edges]
    return "\n".join(rules), f"[v0<0>/n0; {'; '.join(listed)}]"


@settings(max_examples=50)
@given(replacements())
def test_terms_build_the_graph_of_hyperedge_replacement(case):
    text, graph = case
    grammar = irtg.loads(text)
    (derivation,) = treeauto.k_best(grammar.automaton)
    value = grammar.interpret(derivation.tree)["Graph"]
    assert value == grammar.interpretations["Graph"].algebra.read(graph)
    assert [found.tree for found in treeauto.k_best(grammar.parse(Graph=graph))] == [
        derivation.tree
    ]


def test_a_long_chain_needs_few_sources():
    grammar = irtg.loads("S -> " + "(. :next " * 2000 + "." + ")" * 2000 + ";")
    forgotten = {s for s, _ in grammar.interpretations["Graph"].symbols if s.startswith("f_")}
    assert forgotten <= {"f_0", "f_1", "f_2"}


def test_a_nonterminal_of_another_rank_gets_a_warning():
    with pytest.warns(FormatWarning, match=r":1:9: the nonterminal T\$2 has no rule"):
        irtg.loads("S -> (. :T$ .);\nT -> (.a);")


@pytest.mark.parametrize(
    ("text", "place", "problem"),
    [
        ("# two sides\nS -> (. :X$1 :a .) | (. :X$1);", "2:20", "synchronous rules are not"),
        ("S -> (. :a . .);", "1:9", "2 targets"),
        ("S -> (.a :b);", "1:10", "already labelled a"),
        ("S -> (. :T$ x. x.);", "1:9", "distinct"),
        ("S -> (.* :a .);", "1:7", "the root is always"),
        ("S -> (. :a .*0 :b .*);", "1:19", "another node is already"),
        ("S -> (. :a x.*1 :b x.*2);", "1:20", "already external"),
        ("S -> (. :a b.c.d);", "1:12", "expected"),
        ("S -> (.a));\nS -> (.b);", "1:10", "expected ';'"),
    ],
)
def test_mistakes(text, place, problem, refused):
    refused(text, "hrg", place, problem)
