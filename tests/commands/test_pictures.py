import re
import shutil
from xml.etree import ElementTree

import pytest

import irtg
import treeauto
from irtg.reports._crossing import crossing_picture
from irtg.reports._marks import Marked, marked_values
from irtg.reports._pictures import pictures_of, shown_derivation
from irtg.reports._sections import parse_html
from support import CORPORA


def best_of(file, **inputs):
    grammar = irtg.load(CORPORA / file)
    return grammar, treeauto.best(grammar.parse(**inputs))


def labels(svg):
    texts = ElementTree.fromstring(svg).iterfind(".//{*}text")
    return [(text.text, float(text.get("x")), float(text.get("y"))) for text in texts]


@pytest.mark.parametrize("file", sorted(path.name for path in CORPORA.glob("*.irtg")))
def test_marks_change_no_value(file):
    grammar = irtg.load(CORPORA / file)
    for found, _ in zip(treeauto.k_best(grammar.automaton), range(20), strict=False):
        for interpretation in grammar.interpretations.values():
            values = marked_values(interpretation, found.tree)
            for tree, value in zip(found.tree.subtrees(), values, strict=True):
                if isinstance(value, irtg.UndefinedError):
                    with pytest.raises(irtg.UndefinedError):
                        interpretation.evaluate(tree)
                else:
                    assert value == interpretation.evaluate(tree)


def test_each_word_is_marked_with_the_rule_that_has_it():
    grammar, best = best_of("tag.irtg", string="who john thinks mary really likes")
    rules = [tree.label for tree in best.tree.subtrees()]
    words = marked_values(grammar.interpretations["string"], best.tree)[0]
    assert [rules[word.node] for word in words] == [
        *("who_likes", "john", "thinks", "mary", "really", "who_likes")
    ]
    shown = shown_derivation(best.tree, grammar.interpretations)
    assert "no_vp" in rules and str(shown) == "who_likes(mary,thinks(john),really)"
    assert all(rules[tree.label.node] == tree.label for tree in shown.subtrees())


def test_a_discontinuous_phrase_is_drawn_over_its_words():
    sentence = "dat jan piet marie de eenden zag helpen voeren"
    grammar, best = best_of("lcfrs.irtg", dutch=sentence)
    value = marked_values(grammar.interpretations["dutch"], best.tree)[0]
    assert all(isinstance(word, Marked) for word in value[0])
    picture = crossing_picture(best.tree, value)
    drawn = labels(picture.svg)
    words, nodes = drawn[:9], {text: (x, y) for text, x, y in drawn[9:]}
    assert [text for text, _, _ in sorted(words, key=lambda w: w[1])] == sentence.split()
    assert nodes["saw"][1] < nodes["embed"][1] < nodes["feed"][1] < nodes["ducks"][1]
    bars = re.findall(r"M([\d.]+) ([\d.]+)L([\d.]+) \2(?=M)", picture.svg)
    assert (nodes["ducks"][0], words[8][1]) in [(float(a), float(b)) for a, _, b in bars]
    assert picture.latex().count(r"\node") == len(drawn)
    assert ">VP</text>" in grammar.interpret(best)._repr_html_()


def test_a_matrix_shows_sharing_and_ends_on_cycles():
    read = irtg.algebras.FeatureStructureAlgebra().read
    [picture] = pictures_of(read("#r [a: #x '<&%', b: [c: #x, d: #r], e: 3]"))
    assert " ".join(text for text, _, _ in labels(picture.svg)) == "1 a 2 <&% b c 2 d 1 e 3"
    assert r"\textit{\textless{}\&\%}" in picture.latex()
    with pytest.raises(treeauto.Error, match="200 nodes"):
        pictures_of(read("[a: " * 300 + "b" + "]" * 300))


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
@pytest.mark.parametrize(
    "text",
    [
        "(s / sleep-01 :ARG0 (f / fox))",
        "(s / sleep-01 :ARG0 (f / fox :mod (r / red) :mod (r2 / red)))",
        "(s / sleep-01 :ARG1 (f / fox))",
    ],
)
def test_parts_of_a_graph_are_pictures(text):
    grammar = irtg.load(CORPORA / "english-amr.irtg")
    values = {"graph": grammar.interpretations["graph"].algebra.read(text)}
    page = parse_html(grammar, values, grammar.parse(values), [], "s")
    assert "root=" not in page and ">fox &lt;root&gt;</text>" in page
    assert not re.search(r"<g[^>]* id=", page)


def test_results_draw_themselves(bilingual):
    chart = bilingual.parse(english="john sleeps")
    best = treeauto.best(chart)
    assert best._repr_svg_() == best.tree._repr_svg_()
    assert dict(bilingual.interpret(best)) == dict(bilingual.interpret(best.tree))
    assert bilingual.interpret(best)._repr_html_().count('<div class="term">') == 2
    drawn = next(irtg.decode(bilingual, chart, "german"))._repr_html_()
    assert "<code>hans schläft</code>" in drawn and ">subject_name</text>" in drawn
