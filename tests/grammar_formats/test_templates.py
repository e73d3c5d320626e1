import itertools
import json

import pytest
from hypothesis import given, settings, strategies as st

import irtg
from treeauto import FormatError, FormatWarning

pytestmark = pytest.mark.filterwarnings("error")

MODEL = {"cup": [["c1"], ["c2"]], "desk": [["d"]], "on": [["c2", "d"]]}
HEAD = "interpretation ref: set\ninterpretation s: string\n"
TEMPLATE = f"""{HEAD}
foreach {{a | cup(a)}}: N_$a! -> cup_$a [-0.5] [ref] cup [s] cup
foreach {{a, ab | on(a, ab) and (desk(ab) and T(a))}}:
N_$a -> on_$a_$ab(N_$a, D_$ab!) [ref] project_1(intersect_2(intersect_1(on, ?1), ?2))
  [s] *(?1, $ab)
foreach {{a | blue(a)}}: N_$a -> blue_$a
D_d -> foreach [ref] desk [s] and
"""


def test_instances():
    grammar = irtg.loads(TEMPLATE, model=MODEL, scale="log")
    assert [str(rule) for rule in grammar.automaton.rules] == [
        "N_c1 -> cup_c1 [-0.5]",
        "N_c2 -> cup_c2 [-0.5]",
        "N_c2 -> on_c2_d(N_c2, D_d) [0.0]",
        "D_d -> foreach [0.0]",
    ]
    assert set(grammar.automaton.finals) == {"N_c1", "N_c2", "D_d"}
    assert str(grammar.interpretations["s"].homomorphism.terms["on_c2_d"]) == "*(?1,d)"
    assert grammar.parse(ref="{c2}").finals


def test_all_ways_to_give_the_model_agree(tmp_path):
    text = json.dumps(MODEL)
    (tmp_path / "m.json").write_text(text)
    grammar = irtg.loads(TEMPLATE, options={"ref": text})
    for model in (MODEL, text, tmp_path / "m.json", str(tmp_path / "m.json")):
        assert irtg.loads(TEMPLATE, model=model) == grammar
    assert irtg.loads(irtg.dumps(grammar), options={"ref": text}) == grammar


def test_an_option_beside_the_model_is_the_algebras():
    grammar = irtg.loads(TEMPLATE, model=MODEL, options={"ref": "{}"})
    assert (grammar.automaton.rule_count, grammar.interpretations["ref"].algebra.model) == (4, {})


def test_without_guards_no_model_is_needed():
    text = f"{HEAD}// foreach {{a | T(a)}}:\nS! -> r$a [s] a"
    assert irtg.loads(text, format="tirtg") == irtg.loads(text)


def test_a_variable_does_not_match_inside_a_longer_name():
    with pytest.warns(FormatWarning, match=r"\$ab is no variable"):
        grammar = irtg.loads("foreach {a | T(a)}: S! -> $a_$ab", model={"p": [["$a"]]})
    assert grammar.automaton.rules[0].label == "$a_$ab"


def test_a_variable_that_only_the_guard_uses_repeats_no_rule():
    grammar = irtg.loads("foreach {a, b | cup(a) and T(b)}: S! -> r_$a", model=MODEL)
    assert grammar.automaton.rule_count == 2


PAIRS = st.tuples(*[st.sampled_from("xyz")] * 2)
ATOMS = st.tuples(st.sampled_from("pq"), *[st.sampled_from("abcx")] * 2)


@settings(max_examples=60)
@given(st.sets(PAIRS), st.sets(PAIRS), st.lists(ATOMS, min_size=1, max_size=3))
def test_guards_agree_with_trying_every_assignment(p, q, atoms):
    model = {"p": p, "q": q}
    guard = " and ".join(f"{name}({u}, {v})" for name, u, v in atoms)
    grammar = irtg.loads(f"S! -> end foreach {{a, b, c | {guard}}}: S -> $a$b$c", model=model)
    expected = []
    for values in itertools.product(sorted({x for pair in p | q for x in pair}), repeat=3):
        value = dict(zip("abcx", (*values, "x"), strict=True))
        if all((value[u], value[v]) in model[name] for name, u, v in atoms):
            expected.append("".join(values))
    assert [rule.label for rule in grammar.automaton.rules] == ["end", *expected]


def test_a_chain_is_joined_but_a_product_is_refused(refused):
    model = {"next": [[i, i + 1] for i in range(1500)]}
    text = "foreach {a, b, c, d | next(a, b) and next(c, d) and next(b, c)}: S! -> r$a_$d"
    assert irtg.loads(text, model=model).automaton.rule_count == 1498
    refused("foreach {a, b | T(a)}: S! -> r$a_$b", None, "1:17", "limit", model=model)


def test_mistakes(refused):
    refused(TEMPLATE, None, "4:14", "needs a model.* option of ref")
    refused(TEMPLATE, "irtg", "4:9", "looks like tirtg")
    refused("foreach {a | p(a) or q(a)}: S -> r", None, "1:19", "'and'", model={})
    refused("foreach {a | p(a)}: S -> r", None, "1:14", "no guard", model={})
    refused(f"{HEAD}foreach {{a | cup(a)}}: S_$a -> r\n[s] $a", None, "4:5", "already", model=MODEL)
    refused(f"{HEAD}{{% for x in y %}}", "tirtg", "3:1", "Jinja")
    with pytest.raises(FormatError, match="<option ref>:1:2: the model is not JSON"):
        irtg.loads(TEMPLATE, options={"ref": "{cup}"})
