import pytest

GRAMMAR = """
interpretation s: string
interpretation t: tree
interpretation g: graph
interpretation f: feature-tree
S! -> r
[s] a
[t] S('(', X('50%'))
[g] '(b / boy :ARG0-of (w<root> / want_1 :ARG1 (g / go :ARG0 b)))'
[f] agent(nap, nmod(det(cat, the), case(det(mat, a), on)))
"""


@pytest.fixture
def shown(run, here):
    def show(output, grammar=GRAMMAR, **options):
        (here / "g.irtg").write_text(grammar)
        return run("parse", "g.irtg", "-i", "s=a", "--no-derivations", "-O", output, **options)

    return show


@pytest.mark.parametrize(
    ("output", "text"),
    [
        ("t=ptb-out", "(S -LRB- (X 50%))"),
        ("t=tree-yield", "( 50%"),
        ("t=tikz-qtree", r"{50\%}"),
        ("t=GraphViz-dot", "graph"),
        ("g=amr-sgraph", "/ want_1  :ARG"),
        ("g=amr-sgraph-src", "<root> / want_1"),
        ("g=bolinas-sgraph", "(n1. :want_1 :ARG0 (n0. :boy) :ARG1 (n2. :go :ARG0 n0.))"),
        ("g=tikz-sgraph", r"want\_1"),
        ("g=GraphViz-dot", "digraph"),
        ("f=cogs", "nap ( agent = * cat ( nmod . on = mat ) )"),
    ],
)
def test_each_codec_gives_one_line(shown, output, text):
    [line] = shown(output).stdout.splitlines()
    assert text in line


def test_a_value_that_its_codec_cannot_write_is_an_error(shown):
    two_tops = GRAMMAR.replace(":ARG1 (g", ":ARG1-of (g").replace("/ boy", "/ boy :x-of (z / z)")
    result = shown("g=bolinas-sgraph", two_tops, status=1)
    assert result.stdout == "<null>\n" and "Bolinas needs" in result.stderr
