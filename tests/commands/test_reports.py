from html.parser import HTMLParser

import pytest

import irtg
from irtg.analysis._pieces import largest_pieces
from irtg.reports import _chart
from irtg.reports._notebook import decoded_html
from treeauto import Tree, read_term

MARKUP = "<script>alert(1)</script>&amp;"
MARKED = f"""
interpretation '{MARKUP}': string
interpretation t: tree
'{MARKUP}'! -> '{MARKUP}'
['{MARKUP}'] '{MARKUP}'
[t] '{MARKUP}'(a)
"""


class Parsed(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.text, self.ids, self.links = [], "", [], []
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.ids += [value for name, value in attributes if name == "id"]
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def report(run, here):
    def page(*args, **options):
        run("parse", *args, "--html", "page.html", **options)
        return Parsed((here / "page.html").read_text("utf-8"))

    return page


def test_a_page_draws_the_derivations_and_links_only_to_itself(report, here):
    (here / "in").write_text("john sees a dog in the park\njohn sleeps\n")
    page = report("english.irtg", "in", "-k", 5, "--jobs", 2)
    assert page.tags.count("svg") == 3 * 4  # each derivation, its two terms and its tree
    assert len(set(page.ids)) == len(page.ids)
    assert page.links and set(page.links) <= {f"#{name}" for name in page.ids}
    assert "2 of 2 instances parsed" in page.text and "Cut" not in page.text


def test_a_large_chart_is_cut_and_says_so(report, monkeypatch):
    monkeypatch.setattr(_chart, "MOST_RULES", 10)
    page = report("english.irtg", "-i", "john sees a dog" + " in the park" * 4)
    assert "with 10 of their rules" in page.text
    assert set(page.links) <= {f"#{name}" for name in page.ids}


def test_a_failed_parse_shows_its_pieces(report):
    page = report("english.irtg", "-i", "the dog quickly sees a woman")
    assert "lacks 'quickly'" in page.text
    assert page.text.index("VP over 3-6: sees a woman") < page.text.index("NP over 0-2: the dog")
    assert "over 4-6" not in page.text


def test_pieces_of_a_tree(english):
    tree = read_term("X(NP(john),NP(Det(the),N(dog)))")
    pieces = largest_pieces(english, "tree", tree)
    assert [str(piece.derivation) for piece in pieces] == ["np(the,dog)", "john"]


def test_users_text_stays_text(report, here):
    (here / "g.irtg").write_text(MARKED)
    (here / "in").write_text(f"{MARKUP}\n{MARKUP} <img>\n")
    grammar = irtg.loads(MARKED)
    shown = grammar._repr_html_(), grammar.interpret(Tree(MARKUP))._repr_html_()
    for page in (report("g.irtg", "in"), *map(Parsed, shown)):
        assert MARKUP in page.text
        assert not {"script", "img"} & set(page.tags)


def test_what_cannot_be_drawn_is_text():
    class Undrawable:
        def to_svg(self):
            raise OSError("no Graphviz")

        def __str__(self):
            return "a -> b"

    deep = Tree("a")
    for _ in range(30_000):
        deep = Tree("f", [deep])
    page = Parsed(decoded_html(Undrawable(), deep))
    assert "a -> b" in page.text and "30,001 nodes" in page.text and "svg" not in page.tags
