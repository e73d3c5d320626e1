import pickle

import pytest

import treeauto
from irtg.algebras import OrderedFeatureTreeAlgebra, decompose

ALGEBRA = OrderedFeatureTreeAlgebra()


@pytest.mark.parametrize(
    ("term", "value"),
    [
        ("'a b'", "a b"),
        ("theme(agent(eat, cat), cake)", "eat(agent = cat , theme = cake)"),
        ("pre_agent(post_theme(eat, cake), cat)", "eat(agent = cat , theme = cake)"),
        ("m(m(x, a), b)", "x(m = a , m = b)"),
        ("'m<it>'(cat, o(s(see, it), d(it, the)))", "cat(m = see(s = cat , o = cat))"),
        ("'pre_m<it>'(d(cat, a), it)", "cat(m = cat(d = a) , d = a)"),
        ("'m<s>'(cat, s(see, x))", "cat(m = see(s = x))"),
        ("c(a('v[a=c!b]', x), d(w, y))", "v(a = x , c = w(d = y , b = x))"),
        ("a(c('v[a = c ! b]', w), x)", "v(c = w(b = x) , a = x)"),
        ("c(a('v[a->c!b]', x), w)", "v(c = w(b = x))"),
        ("a('v[a=c!b]', x)", "v[a=c!b](a = x)"),
        ("a(c('u[a=c!a]', c('v[a->c!a]', w)), x)", "u(c = v(c = w(a = x)) , a = x)"),
        ("c(a('v[a=c!b]', x), b(w, y))", "<null>"),
        ("e(x)", "<null>"),
    ],
)
def test_values(shown, term, value):
    assert shown(ALGEBRA, term) == value


def test_a_value_has_a_label_and_edges():
    value = treeauto.read_term("theme(agent(eat, cat), cake)").fold(ALGEBRA.evaluate)
    assert value.label == "eat"
    assert [(e, below.label) for e, below in value.edges] == [("agent", "cat"), ("theme", "cake")]


def test_control_goes_down_any_depth():
    depth, value = 3000, ALGEBRA.evaluate("go", [])
    for _ in range(depth):
        value = ALGEBRA.evaluate("c", [ALGEBRA.evaluate("seem[a->c!a]", []), value])
    value = ALGEBRA.evaluate("a", [value, ALGEBRA.evaluate("cat", [])])
    assert str(value) == "seem(c = " * depth + "go(a = cat)" + ")" * depth
    assert pickle.loads(pickle.dumps(value)) == value


def test_it_is_for_output_only(toy):
    with pytest.raises(treeauto.Error, match="output only"):
        toy("feature-tree", "S -> : cat").parse(i="cat")
    with pytest.raises(treeauto.Error, match="output only"):
        decompose(ALGEBRA, ALGEBRA.evaluate("cat", []))
