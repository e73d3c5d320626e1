import pytest

import irtg
import treeauto
from treeauto import FormatError, FormatWarning

pytestmark = pytest.mark.filterwarnings("error")

AGREEMENT = """
tree clause: S { NP![num=?n] VP { V+[num=?n] } }
tree noun: NP[][num=?n] { N+[num=?n] }
tree adverb: VP { VP* Adv+ }
family verbs: { clause }
word frog: noun[num=sg]
word frogs: noun[num=pl]
lemma croak: <verbs>[tense=now] { word croak: [num=pl]  word croaks: [num=sg] }
word loudly: adverb
"""


def test_the_rules_and_terms_are_altos(read):
    grammar = read(AGREEMENT)
    rules = [str(rule) for rule in grammar.automaton.rules]
    assert rules[0] == "NP_S -> noun-frog_num__sg_(N_A, NP_A) [1.0]"
    assert rules[2] == "S_S -> clause-croak_num__pl__tense__now_(NP_S, V_A, VP_A, S_A) [1.0]"
    assert rules[4:6] == ["VP_A -> adverb-loudly__(Adv_A, VP_A) [1.0]", "N_A -> *NOP*_N_A [1.0]"]
    terms = {
        n: str(i.homomorphism.terms["adverb-loudly__"]) for n, i in grammar.interpretations.items()
    }
    assert terms["string"] == "*WRAP22*(?2,*CONC21*(*EE*,*WRAP21*(?1,loudly)))"
    assert terms["tree"] == "'@'(?2,VP_2(*,'@'(?1,Adv_1(loudly))))"


def test_agreement(read, count, best):
    grammar = read(AGREEMENT)
    texts = ["frog croaks", "frogs croak loudly", "frogs croaks"]
    assert [count(grammar, string=text) for text in texts] == [1, 1, 0]
    assert best(grammar, string=texts[1])["tree"] == "S(NP(N(frogs)),VP(VP(V(croak)),Adv(loudly)))"
    (clashing,) = treeauto.k_best(grammar.parse(string=texts[2], filter=False))
    with pytest.raises(irtg.UndefinedError, match=r"(sg|pl) clashes with (sg|pl)"):
        grammar.interpret(clashing.tree)["ft"]


def test_a_variable_shared_by_root_and_foot(read, count, best):
    grammar = read(
        "tree main: S[][act=?a] { V+[act=?a] }  tree again: S[act=?a][act=?a] { Adv+ S*[act=?a] }"
        "word stop: main[act=command]  word now: again"
    )
    for text in ("stop", "now stop", "now now now stop"):
        assert count(grammar, string=text) == 1
        assert "command" in best(grammar, string=text)["ft"]


def test_without_features_there_is_no_ft(read):
    assert list(read("tree t: S+ word a: t[x=y]").interpretations) == ["string", "tree"]


@pytest.mark.parametrize(
    "tree",
    [
        "S { A @NA [f=p][f={}] { V+ } N! }",
        "S { V+ @NA [f=p][f={}] N! }",
        "S { V+ @NA N![f={}] }",  # the node after an @NA node has its own features
        "S { V+ N![][f={}] }",
        "S { V+ N![f=p][f={}] }",
    ],
)
def test_no_features_are_ignored(tree, read, count):
    for value, expected in (("p", 1), ("q", 0)):
        grammar = read(f"tree t: {tree.replace('{}', value)} tree n: N+[f=p] word v: t word n: n")
        assert count(grammar, string="v n") == expected
        assert count(grammar, string="v n", filter=False) == 1


def test_the_bottom_of_a_foot_counts(read, count):
    text = "tree t: S[][f=p] { V+ } tree a: S { A+ S*[][f=?] } word v: t word a: a"
    assert [count(read(text.replace("?", f)), string="a v") for f in "pq"] == [1, 0]


def test_adjunction_constraints(read, count):
    text = "tree t: S { VP ? { V+ } } tree a: VP { Aux+ VP* } word go: t word will: a"
    for annotation, expected in (("", [1, 1, 1]), ("@NA", [1, 0, 0]), ("@OA", [0, 1, 1])):
        grammar = read(text.replace("?", annotation))
        assert [count(grammar, string="will " * n + "go") for n in range(3)] == expected


def test_an_unmarked_leaf_is_a_word(read, best):
    grammar = read("tree t: S { V+ P { up } T { '' } } word wake: t")
    assert best(grammar, string="wake up")["tree"] == "S(V(wake),P(up),T(''))"


@pytest.mark.parametrize("word", ["*", "@", "V_1", "tree", "3", "größer"])
def test_odd_words_come_back(word, read):
    grammar = read(f"tree t: S {{ V+ }} word '{word}': t")
    values = grammar.interpret(treeauto.best(grammar.parse(string=word)).tree)
    assert (values["string"], list(values["tree"].leaves())) == ((word,), [word])


def test_entries_whose_labels_collide_stay_apart(read, count):
    grammar = read("tree t: S+[f='+'] word a: t[f='-'] word a: t[f='+']")
    assert (count(grammar, string="a"), count(grammar, string="a", filter=False)) == (1, 2)


def test_a_deep_tree():
    grammar = irtg.loads("tree t: " + "S @NA {" * 3000 + "V+ @NA" + "}" * 3000 + " word a: t")
    assert grammar.interpret(treeauto.Tree("t-a__"))["tree"].height == 3001


def test_includes_are_found_beside_the_including_file_first(tmp_path, monkeypatch, count):
    files = {
        "g/main.tag": "#include 'parts/words.tag' #include 'parts/trees.tag' #include 'extra.tag'",
        "g/parts/words.tag": "#include 'trees.tag' word near: t",
        "g/parts/trees.tag": "tree t: S+",
        "trees.tag": "this is not read",
        "extra.tag": "word far: t",
    }
    (tmp_path / "g/parts").mkdir(parents=True)
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    grammar = irtg.load("g/main.tag")
    assert [count(grammar, string=word) for word in ("near", "far")] == [1, 1]
    for text, problem in (
        ("\n#include '../main.tag'", r"trees.tag:2:10: the files include each other"),
        ("tree t: S+ word x: u", r"trees.tag:1:20: no tree u"),
        ("#include '.'", r"trees.tag:1:10: there is no file"),
    ):
        (tmp_path / "g/parts/trees.tag").write_text(text)
        with pytest.raises(FormatError, match=problem):
            irtg.load("g/main.tag")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("tree t: T+\ntree t: S+", ":2:6: the tree t replaces the one at <string>:1:6"),
        ("tree t: S+ word a: t", ":2:6: this rule repeats"),
        ("tree t: S+ @SA", ":1:12: @SA is ignored"),
        ("tree t: S { x }", "no node is marked"),
        ("tree t: S+ tree u: S { T* A+ }", "the foot has another label"),
        ("tree t: NP+", "the start symbol S_S has no rule"),
    ],
)
def test_warnings(text, warning):
    with pytest.warns(FormatWarning, match=warning):
        irtg.loads(f"{text}\nword a: t")


@pytest.mark.parametrize(
    ("text", "place", "problem"),
    [
        ("// family f: { t }\ntree t: S+\nword a: <f>", "3:9", "no family f"),
        ("family f: { t, u }\ntree t: S+\nword a: <f>", "1:16", "no tree u"),
        ("tree t: S { S* A+ S* }", "1:19", "only one foot"),
        ("tree t: S { N! { A+ } }", "1:13", "cannot have children"),
        ("tree t: S { N! @OA A+ }", "1:16", "nothing adjoins"),
        ("tree t: S+[a=b, a=c]", "1:17", "twice"),
        ("tree t: S+ lemma a: t[n=sg] { word b: [n=pl] }", "1:36", "contradict"),
        ("tree t: S+ word '*E*': t", "1:17", "cannot hold"),
        ("tree t: S { A+\nword a: t", "2:1", "expected"),
        ("tree t: S+ word well-off: t", "1:21", "needs quotes"),
        ("tree t: S+", "1:11", "found none"),
    ],
)
def test_mistakes(text, place, problem, refused):
    refused(text, "tag", place, problem)
