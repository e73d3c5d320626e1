"""What holds for every format: recognition, encodings, and damaged files."""

import io
import random
import re
import subprocess
import sys

import pytest

import irtg
from treeauto import Error, FormatError

SAMPLES = {
    "irtg": "/* é */ interpretation s: string\nS! -> r(S) [0.5]\n [s] *(?1, 'é')\nS -> e [s] a\n",
    "tirtg": "interpretation s: string\nforeach {a, b | p(a, b) and (T(a))}:\n"
    "S! -> r_$a(S) [0.5]\n [s] *(?1, $b)\nS -> e [s] 'é'\n",
    "cfg": "// Alto\nS\nS -> A é A [0.5]\nA -> a\nA -> [0.25]\n",
    "nltk": "# NLTK\n%start S\nS -> A 'é' A [0.5] | \\\n A [0.5]\nA -> \"a\" [1]\n",
    "scfg": "S\nS -> A é A\nS -> A[2] A[1]\nA -> a\nA -> b\n",
    "joshua": "[S] ||| [A,1] é [A,2] ||| [A,2] [A,1] ||| 0.5 p=1\n[A] ||| a ||| b ||| 2\n",
    "hrg": '# Bolinas\nS -> (x. :"é" :e (y. :T$ x. z.b)); 0.5\nT -> (. :f .*2 :g (.*1 :c));\n',
    "tag": "tree t: S[][n=?x] { N![n=?x] V+ @NA }\ntree u: N+\ntree a: S @OA { S* A+ }\n"
    "family f: { t, a }\nlemma l: <f>[n=p] { word 'é' word b: [k=v] }\nword n: u\n",
    "rdg": "S -> <é:101>(T)\nT -> <b:1,20>(N, N)\nN -> <n:0>\n",
}


def options(format):
    return {"model": {"p": [["x", "y"]]}} if format == "tirtg" else {}


@pytest.mark.parametrize("format", SAMPLES)
def test_the_content_shows_the_format(format, tmp_path):
    text, given = SAMPLES[format], options(format)
    expected = irtg.loads(text, format=format, **given)
    for name in (f"g.{format}", "g.txt", "g"):
        (tmp_path / name).write_text(text, "utf-8")
        assert irtg.load(tmp_path / name, **given) == expected
    assert irtg.load(io.StringIO(text), **given) == expected


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("format", SAMPLES)
def test_files_as_people_save_them(format):
    text, given = SAMPLES[format], options(format)
    expected = irtg.loads(text, **given)
    for data in (
        text.encode("utf-8-sig"),
        text.encode("utf-16"),
        text.encode("cp1252"),
        text.replace("\n", "\r\n").encode(),
        text.replace("\n", " \r").encode(),
        ("\n \n" + text.replace(" ", "\t").rstrip()).encode(),
    ):
        assert irtg.loads(data, **given) == expected


def test_what_cannot_be_recognized(refused, tmp_path):
    refused("", None, "1:1", "found none")
    refused("\nDear reader,", None, "2:1", "cannot tell")
    refused("S\nS -> a\nS -> b", None, "1:1", "one of cfg, scfg")
    refused(SAMPLES["nltk"], "irtg", "1:1", "looks like nltk")
    refused(SAMPLES["irtg"], "irtb", "1:1", "AC ED")
    (tmp_path / "a.rtg").write_text("q\nq -> a")
    with pytest.raises(FormatError, match="automaton"):
        irtg.load(tmp_path / "a.rtg")


def test_wrong_arguments():
    with pytest.raises(ValueError, match="format must be"):
        irtg.loads(SAMPLES["irtg"], format="os")
    with pytest.raises(ValueError, match="scale must be"):
        irtg.loads(SAMPLES["irtg"], scale="logs")
    with pytest.raises(Error, match="takes no model"):
        irtg.loads(SAMPLES["irtg"], model={})


@pytest.mark.parametrize("format", SAMPLES)
def test_the_scale_is_saved(format):
    grammar = irtg.loads(SAMPLES[format], scale="log", **options(format))
    assert grammar.automaton.scale == "log"
    assert irtg.loads(irtg.dumps(grammar)) == grammar


def test_an_irtg_file_needs_no_other_reader(tmp_path):
    (tmp_path / "g.irtg").write_text(SAMPLES["irtg"], "utf-8")
    code = "import irtg, sys; irtg.load('g.irtg'); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True).split()
    readers = {name.split(".")[2] for name in modules if name.startswith("irtg.formats.")}
    assert readers.isdisjoint(f"_{name}" for name in SAMPLES if name != "irtg")
    assert "_irtg" in readers
    assert "lark" not in modules


def mutate(text, dice):
    pieces = re.findall(r"\w+|\s+|.", text)
    odd = [*"()[]{}<>'\"|*?$#!.,;:-+@\\\n\ufeff", "''", "->", "/*", "?1", "1e999", "9" * 5000, "²"]
    for _ in range(dice.randint(1, 3)):
        at = dice.randrange(len(pieces))
        new = dice.choice([[], [dice.choice(odd)], [dice.choice(pieces)], pieces[at : at + 9]])
        pieces[at : at + dice.randint(0, 2)] = new
    return "".join(pieces)[: dice.choice([None, None, None, dice.randrange(len(text))])]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("format", SAMPLES)
def test_damage_gives_a_place_or_a_grammar_that_can_be_saved(format):
    dice, loaded = random.Random(format), 0
    for trial in range(300):
        text = mutate(SAMPLES[format], dice)
        try:
            given = format if trial % 3 or format == "tirtg" else None
            grammar = irtg.loads(text, format=given, **options(format))
        except FormatError as fault:
            assert 1 <= fault.place.line <= text.count("\n") + 1, text
            continue
        loaded += 1
        try:
            saved = irtg.dumps(grammar)
        except FormatError as fault:
            assert re.search("read as a variable|both kinds of quote", fault.problem), text
        else:
            assert irtg.loads(saved) == grammar, text
    assert loaded
