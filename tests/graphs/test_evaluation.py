"""The operations of both algebras, and how grammar files use them."""

import re

import pytest

import irtg
from irtg.algebras import UndefinedError
from irtg.algebras._graphs import ApplyModifyGraphAlgebra, GraphAlgebra
from treeauto import FormatError, FormatWarning, Tree, read_term

GRAPHS, TYPED = GraphAlgebra(), ApplyModifyGraphAlgebra()
NAP = "'(n<root> / nap :ARG0 (a<s>))--TYPE--(s)'"
WANT = "'(w<root> / want :ARG0 (a<s>) :ARG1 (b<o>))--TYPE--(o(s))'"
ASK = "'(w<root> / ask :ARG1 (a<t>) :ARG2 (b<o>))--TYPE--(o(s_UNIFY_t))'"
GLADLY = "'(g<root> / glad :ARG1 (a<s>) :manner-of (e<m>))--TYPE--(m, s)'"
CAT = "'(c<root> / cat)'"


@pytest.mark.parametrize(
    ("algebra", "term", "expected"),
    [
        (GRAPHS, "merge('(x<a> :e (y<b>))', '(z<b> / c)')", "[x<a> -e-> y<b>/c]"),
        (GRAPHS, "merge('(x<a> / p)', '(x<b> / p)')", "[x<a>/p; y<b>/p]"),
        (GRAPHS, "merge('(x<a> / p :e x)', '(x<a> / q :e x)')", "[x<a>/q -e-> x]"),
        (GRAPHS, "merge('(x<a> :e (y<b>))', '(z<a,b>)')", "[x<a,b> -e-> x]"),
        (GRAPHS, "merge('(z<a,b>)', '(x<a> :e (y<b>))')", "[x<a,b> -e-> x]"),
        (GRAPHS, "merge_a_b('(x<a> :e (y<b>))', '(z<a> / c)')", "[x<a> -e-> y<b>/c]"),
        (GRAPHS, "r_a_a(r_a('(x<root>)'))", "[x<a>]"),
        (GRAPHS, "s_a('(x<root> :e (y<a>))')", "[x<a> -e-> y<root>]"),
        (GRAPHS, "f_a_b_c('(x<a,d> :e (y<b>))')", "[x<d> -e-> y]"),
        (
            TYPED,
            f"APP_s(APP_o({WANT}, {NAP}), {CAT})",
            "(w<root> / want :ARG0 (c / cat) :ARG1 (n / nap :ARG0 c))",
        ),
        (
            TYPED,
            f"APP_o({ASK}, {NAP})",
            "(w<root> / ask :ARG1 (a<t>) :ARG2 (n / nap :ARG0 a))--TYPE--(t)",
        ),
        (
            TYPED,
            f"MOD_m({NAP}, {GLADLY})",
            "(n<root> / nap :ARG0 (a<s>) :manner (g / glad :ARG1 a))--TYPE--(s)",
        ),
        (TYPED, f"APP_s({NAP}, COREF_1)", "(n<root> / nap :ARG0 (a<COREF1>))"),
        (TYPED, "'MARKER_1_(c<root,COREF1> / cat)--TYPE--()'", "(c<root,COREF1> / cat)"),
    ],
)
def test_operations(algebra, term, expected):
    term = read_term(term)
    assert term.fold(algebra.evaluate) == algebra.evaluate_term(term) == algebra.read(expected)


@pytest.mark.parametrize(
    ("algebra", "term", "reason"),
    [
        (GRAPHS, "r_a_b('(x<b>)')", "the graph has no source a; it has b"),
        (GRAPHS, "r_a_b('(x<a> :e (y<b>))')", "already has the source b"),
        (GRAPHS, "s_a_b('(x<a>)')", "no source b"),
        (GRAPHS, "merge_a_b('(x<a>)', '(x<b>)')", "the second graph has no source a"),
        (GRAPHS, "r_a_b_c('(x<a>)')", "cannot contain '_'"),
        (GRAPHS, "join('(x<a>)', '(x<a>)')", "the operations are merge"),
        (TYPED, f"APP_s({WANT}, {CAT})", "another source requests s"),
        (TYPED, f"APP_o({WANT}, {CAT})", "requests the type (s()) at o, but the argument has ()"),
        (TYPED, f"APP_o({NAP}, {CAT})", "has no source o"),
        (TYPED, f"APP_s({NAP}, '(c / cat)')", "the argument has no source root"),
        (TYPED, f"MOD_m({CAT}, {GLADLY})", "is not part of the head's"),
        (TYPED, f"MOD_o({NAP}, {WANT})", "has a request at o"),
    ],
)
def test_undefined_operations_say_why(algebra, term, reason):
    with pytest.raises(UndefinedError, match=re.escape(reason)):
        algebra.evaluate_term(read_term(term))


def test_a_deep_term_is_evaluated():
    term, link = Tree("(x<root> / end)"), Tree("(x<root> :e (y<a>))")
    for _ in range(5000):
        term = Tree("f_a", [Tree("merge_root_a", [link, term])])
    assert len(GRAPHS.evaluate_term(term).edges) == 5000


def test_a_malformed_constant_is_located_and_undefined(tmp_path):
    path = tmp_path / "bad.irtg"
    path.write_text("interpretation g: graph\nS! -> link\n[g] '(u :next v<end>)'\n")
    with pytest.warns(FormatWarning, match=r"bad.irtg:3:5: '\(u :next v<end>\)'.* needs brackets"):
        grammar = irtg.load(path)
    with pytest.raises(UndefinedError, match=r"bad.irtg:3:5: .*v<end> needs brackets"):
        grammar.interpret(Tree("link"))["g"]
    assert not grammar.parse(g="(u :next v)").finals


def test_an_operation_with_the_wrong_rank_is_refused(tmp_path):
    path = tmp_path / "bad.irtg"
    path.write_text("interpretation g: graph\nS! -> link\n[g] merge('(u)')\n")
    with pytest.raises(FormatError, match=r"bad.irtg:3:5: .*takes two arguments, not 1"):
        irtg.load(path)
