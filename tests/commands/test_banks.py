"""AMR banks, packed corpora, inputs that only look right, and graph corpora for Alto."""

import bz2
import gzip
import lzma
import os
import pickle
import re
import warnings

import pytest

import irtg
from support import CORPORA
from treeauto import FormatError, FormatWarning

AMR = CORPORA / "english-amr.irtg"
HEN, FOX = "(s / sleep-01 :ARG0 (h / hen))", "(s / sleep-01 :ARG0 (f / fox))"
BANK = """\
# Sleepers, a bank

# ::id t.1 ::preferred
# ::snt The hen sleeps.
# ::tok the hen sleeps
(s / sleep-01   # a remark (
      :ARG0 (h / hen))

# ::id t.2
# ::snt the fox sleeps
(s / sleep-01

:ARG0
(f / fox))
"""


@pytest.fixture(scope="module")
def grammar():
    return irtg.load(AMR)


@pytest.fixture
def read(here, grammar):
    def instances(text, grammar=grammar, **options):
        (here / "bank").write_text(text, "utf-8")
        return list(irtg.read_corpus("bank", grammar, **options))

    return instances


def test_a_bank_gives_graphs_and_sentences(read, english):
    assert [one.inputs for one in read(BANK)] == [{"graph": HEN}, {"graph": FOX}]
    first, second = read(BANK, interpretations=["string", "graph"])
    assert second.inputs == {"string": "the fox sleeps", "graph": FOX}
    assert (first.inputs["string"], str(first.place)) == ("the hen sleeps", "bank:3:1")
    assert pickle.loads(pickle.dumps(first)).metadata["snt"] == "The hen sleeps."
    assert [one.inputs["string"] for one in read(BANK, english)][1] == "the fox sleeps"


@pytest.mark.parametrize("between", ["\n", "\n\n", " ", "\n# remark\n"])
def test_graphs_need_no_metadata(read, between):
    assert [one.inputs["graph"] for one in read(HEN + between + FOX)] == [HEN, FOX]


def test_sentences_and_columns_are_no_bank(read):
    assert len(read("# of hens\n(the hen)\n\n")) == 3
    [pair] = read(f"{HEN}\tthe hen\n", interpretations=["graph", "string"])
    assert pair.inputs == {"graph": HEN, "string": "the hen"}


@pytest.mark.parametrize("before", ["", "# ::id 2\n"])
@pytest.mark.parametrize(
    ("graph", "message"),
    [
        ("(a / b\n   :c (d / e)", "bank:3:14: expected a role"),
        ("(a / b)\n   :c (d / e))", "bank:3:4: expected nothing after the graph"),
        ('(a / b\n   :c "d)', "bank:3:7: expected a node"),
        ("(a / b\n   :c (d / e)))", "bank:3:15: expected nothing after the graph"),
    ],
)
def test_a_bad_graph_costs_only_its_instance(read, grammar, graph, message, before):
    bad, good = read(f"# ::id 1\n{graph}\n\n{before}{HEN}\n")
    assert good.inputs == {"graph": HEN}
    with pytest.raises(FormatError, match=message):
        bad.values(grammar)


def test_what_an_instance_lacks(read):
    text = f"# ::id 1\n# ::snt a\n\n# ::id 2\n{HEN}\n"
    first, second = read(text, interpretations=["string", "graph"], strict=False)
    assert "bank:1:1: no graph follows" in str(first.error)
    assert "bank:4:1: this instance has no line # ::snt" in str(second.error)


def test_the_top_is_the_root_for_apply_modify(read):
    grammar = irtg.loads("interpretation g: apply-modify\nS! -> r [g] '(a<root> / b :c 1)'")
    good, bad = read("(x / b\n  :c 1)\n(x / b ~)\n", grammar)
    assert grammar.parse(good.values(grammar)).finals
    with pytest.raises(FormatError, match="bank:3:8: "):
        bad.values(grammar)


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="pipes have no names here")
def test_a_graph_on_a_pipe_does_not_wait_for_the_next(grammar):
    outlet, inlet = os.pipe()
    with open(outlet, "rb"), open(inlet, "wb", 0) as pipe:
        pipe.write(b"# ::id 1\n(s / sleep-01\n  :ARG0 (h / hen))\n")
        assert next(irtg.read_corpus(f"/dev/fd/{outlet}", grammar)).inputs == {"graph": HEN}


def test_the_commands_read_banks(run, here):
    (here / "bank").write_text(BANK)
    assert run("decode", AMR, "bank", "--plain").stdout == "the hen sleeps\nthe fox sleeps\n"
    records = run("parse", AMR, "bank", "-I", "string", "--json").records
    assert [(one["id"], one["parsed"]) for one in records] == [("t.1", True), ("t.2", True)]
    assert "2 used" in run("train", AMR, "bank", "-I", "string,graph", "-o", "new.irtg").stderr


def test_an_instance_stored_without_metadata_opens():
    instance = irtg.Instance.__new__(irtg.Instance)
    instance.__setstate__({"inputs": {"s": "a"}, "derivation": None})
    assert instance.metadata == {}


@pytest.mark.parametrize(("ending", "packer"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_packed_corpora(run, here, grammar, ending, packer):
    (here / "bank").write_bytes(packer.compress(BANK.encode("utf-16")))
    instances = list(irtg.read_corpus("bank", grammar))
    assert [one.inputs["graph"] for one in instances] == [HEN, FOX]
    for name, start in ((f"c.jsonl.{ending}", b"{"), (f"c.corpus.{ending}", b"# IRTG")):
        irtg.write_corpus(name, grammar, instances)
        assert list(irtg.read_corpus(name, grammar)) == instances
        run("generate", AMR, "-n", 2, "-o", name)
        assert packer.decompress((here / name).read_bytes()).startswith(start)
    run("parse", AMR, "bank", "--json", "-o", f"out.{ending}")
    assert packer.decompress((here / f"out.{ending}").read_bytes()).count(b'"parsed": true') == 2
    assert "packed" in run("parse", AMR, "bank", "-o", f"out.{ending}", "--resume", status=2).stderr
    (here / "cut").write_bytes((here / "bank").read_bytes()[:-9])
    with pytest.raises(FormatError, match="cut off"):
        list(irtg.read_corpus("cut", grammar))


def test_a_header_cannot_command_the_terminal(read):
    with pytest.raises(FormatError, match="no interpretation is shared") as caught:
        read("# IRTG unannotated corpus file, v1.0\n# interpretation \x1b[2J: x\na\n")
    assert "\x1b" not in str(caught.value)


WORDS = """interpretation s: string
S! -> r [s] *('café', *("don't", *('"', *('u\u0308', '“x'))))"""


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("“x cafe\u0301", "2:7: the accent here is a character of its own"),
        ("café ü", "2:6: the letter here is composed"),
        ("café don\u2019t", "2:9: this quote is curly, where the grammar needs '"),
        ("café ”", '2:6: this quote is curly, where the grammar needs "'),
        ("ca\xadfé", "2:3: here is an invisible character"),
    ],
)
def test_lookalikes_get_a_warning_at_their_place(read, run, here, line, message):
    (here / "g.irtg").write_text(WORDS, "utf-8")
    with warnings.catch_warnings(action="ignore"):
        grammar = irtg.load("g.irtg")
    with pytest.warns(FormatWarning, match=re.escape(f"bank:{message}")) as caught:
        read(f"café\xa0u\u0308 “x naïve\n{line}\n", grammar)
    assert len(caught) == 1
    assert f"<input s>:1{message[1:]}" in run("parse", "g.irtg", "-i", line).stderr


def test_such_warnings_are_few(read):
    grammar = irtg.loads("interpretation s: string\nS! -> r [s] 'é'")
    with pytest.warns(FormatWarning) as caught:
        assert len(read("e\u0301\n" * 50, grammar)) == 50
    assert len(caught) == 10 and "further" in str(caught[-1].message)


def test_json_with_curly_quotes_is_no_sentence(read):
    with pytest.raises(FormatError, match="bank:1:2: not JSON"):
        read("{“inputs”: {“string”: “the hen”}}\n")


def test_generated_graphs_are_in_brackets(run, here):
    constant = '(c<root> / café :name "New York" :consist-of (s / stone))'
    (here / "g.irtg").write_text(f"interpretation g: graph\nS! -> r [g] '{constant}'", "utf-8")
    result = run("generate", "g.irtg", "-n", 1, "--skip-header")
    assert (result.stdout, result.stderr) == (constant.replace("café", '"café"') + "\n", "")


def test_a_graph_that_alto_cannot_be_told_gets_a_warning(run, here):
    term = "merge('(a<s> / \"New York\")', '(b<t> / x)')"
    (here / "g.irtg").write_text(f"interpretation g: graph\nS! -> r [g] {term}")
    assert run("generate", "g.irtg").stderr.count("Alto would misread the graph of instance 1") == 1


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("(a / b :c d2 :e (d2 / f))", "(a / b :c d2 :e (d2 / f))"),
        ("(a / b :c dd :e (dd / f))", "(b / b :c (f / f) :e f)"),
        ("(a / b~e.1 :c(d / 1,5))", '(b / b :c (x / "1,5"))'),
        ('[a/b -c-> d/"e f"]', '(b / b :c "e f")'),
        ("(. :b :c (. :d))", "(b / b :c (d / d))"),
    ],
)
def test_a_written_corpus_spells_graphs_for_alto(here, grammar, text, written):
    irtg.write_corpus("c", grammar, [irtg.Instance({"graph": text})])
    assert (here / "c").read_text().splitlines()[-1] == written
