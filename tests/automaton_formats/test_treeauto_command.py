"""The `treeauto` command. Most tests run it in this process."""

import json
import math
from pathlib import Path

import pytest

from support import pipe

FILES = {
    "pairs.auto": "s! -> f(p, p) [0.5]\ns -> f(q, q) [0.25]\np -> a\nq -> a [0.5]\nq -> b [0.25]\n",
    "as.rtg": "s\ns -> f(s s) # 0.25\ns -> a # 0.75\n",
    "b": "Final States q\nTransitions\nb -> q\n",
    "odd.fta": "q\na'\"b(p) -> q <2>\n'x y' -> p <3>\n",
    "swap.hom": "// mirror\nf(?1, ?2) -> g(?2, ?1)\n\na -> a\nb -> h(a)\n",
    "first.hom": "k(?1, ?2) -> ?1\nc -> b\n",
    "bank.mrg": "( (S (NP a)\n (VP b)) )\n(S c)\n",
    "bad.auto": "q! -> a\nq -> )\n",
    "bad.hom": "a -> a\nf -> g(?1,)\n",
    "bad.trees": "a\nf(a b)\n",
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)


@pytest.mark.parametrize(
    ("line", "printed"),
    [
        ("accepts pairs.auto f(a,b) '(f b b)'", "true true"),
        ("accepts pairs.auto a f(a,a)", "false true"),
        ("list pairs.auto | accepts pairs.auto --trees -", "true true true true"),
        ("subset b pairs.auto", "false"),
        ("subset -c as.rtg pairs.auto", "false a"),
        ("intersect pairs.auto as.rtg | subset -c - as.rtg", "true"),
        ("union b pairs.auto | equivalent -c pairs.auto -", "false b"),
        ("minimize pairs.auto | equivalent pairs.auto -", "true"),
        ("universal as.rtg", "true"),
        ("universal as.rtg -c --signature-of as.rtg --signature \"'x y':0\"", "false 'x y'"),
        ("all-trees --signature f:2,a:0 | equivalent - as.rtg", "true"),
        ("intersect pairs.auto b | empty", "true"),
        ("finite as.rtg", "false"),
        ("deterministic pairs.auto", "false"),
        ("ambiguous pairs.auto", "true"),
        ("determinize pairs.auto | ambiguous", "false"),
    ],
)
def test_questions(line, printed):
    result = pipe(line)
    assert (result.stdout.split(), result.exit_code) == (printed.split(), int("false" in printed))


@pytest.mark.parametrize(
    ("line", "printed"),
    [
        ("run pairs.auto a f(a,b)", "p q s!"),
        ("count pairs.auto", "4"),
        ("count --runs pairs.auto", "5"),
        ("count as.rtg", "inf"),
        ("weight pairs.auto f(a,a) a", "0.5625 0"),
        ("weight as.rtg", "1"),
        ("list as.rtg -n 2 --as penn", "(a) (f a a)"),
        ("best pairs.auto -k 2", "f(a,a) 0.5 f(a,a) 0.0625"),
        ("best pairs.auto -k 9 | from-trees | weight - f(a,a)", "0.5625"),
        ("best pairs.auto -k 9 --distinct | from-trees | weight - f(a,a)", "0.5"),
        ("intersect pairs.auto b | best", ""),
        ("sample b -n 2 --seed 1", "b 1 b 1"),
        ("tree bank.mrg", "S(NP(a),VP(b)) S(c)"),
        ("from-trees bank.mrg | list --as latex -n 1", r"\Tree [.{S} {c} ]"),
        ("union pairs.auto as.rtg b | weight - f(a,a) b", "0.703125 1"),
        ("intersect pairs.auto as.rtg as.rtg | weight", "0.0111236572266"),
        ("difference pairs.auto as.rtg | weight", "0.078125"),
        ("complement b --signature 'b:0 c:0' | list", "c"),
        ("complete pairs.auto | run - f(a,f(a,a))", "sink1"),
        ("complete pairs.auto | trim | count --runs", "5"),
        ("complete b --signature 'b:0 c:0' --trim", "q! -> b"),
        ("determinize --weights sum pairs.auto | best", "f(a,a) 0.5625"),
        ("reduce pairs.auto | count --runs", "4"),
        ("image swap.hom pairs.auto | weight - g(h(a),a)", "0.03125"),
        ("preimage first.hom b | list -n 2", "c k(c,c)"),
        ("relabel pairs.auto -l b a | weight - f(a,a)", "0.640625"),
        ("substitute as.rtg -l a b | best", "b 0.75"),
        ("unweighted pairs.auto | convert --to timbuk | weight", "5"),
        ("normalize pairs.auto | weight", "1"),
        ("normalize --per language pairs.auto | weight - f(b,b)", "0.0243902439024"),
        ("push pairs.auto | weight - f(a,b)", "0.03125"),
        ("prune pairs.auto --margin 1 | count --runs", "1"),
        ("intersect b b --number-states --to fta", "# Final states q0 # Transitions b -> q0"),
    ],
)
def test_results(line, printed):
    result = pipe(line)
    assert (result.stdout.split(), result.exit_code) == (printed.split(), 0)


@pytest.mark.parametrize("format", ["auto", "fta", "rtg"])
def test_pipes_keep_the_scale(format):
    start = f"convert pairs.auto --scale cost --to {format} | trim | best | from-trees"
    best = json.loads(pipe(f"{start} | best --json").stdout)
    assert best == {"tree": "f(a,a)", "weight": 0.5, "log_weight": -0.5}


def test_scale_is_for_the_files_that_come_from_elsewhere():
    result = pipe("trim pairs.auto | intersect as.rtg - --scale cost | best --json")
    assert json.loads(result.stdout)["log_weight"] == pytest.approx(math.log(0.5) - 1.75)
    assert "scale probability is used" in pipe("trim pairs.auto | best --scale cost").stderr


def test_a_file_without_weights_goes_with_any_scale():
    Path("all.auto").write_text("q! -> a  q -> f(q, q)")
    result = pipe("trim as.rtg --scale cost | intersect all.auto - | best")
    assert result.stdout == "// treeauto: scale cost\na\t0.75\n"


def test_pipes_keep_names_that_only_some_formats_hold():
    assert pipe("trim odd.fta | intersect - odd.fta | weight").stdout == "36\n"
    assert "a'\"b(" in pipe("minimize odd.fta | convert").stdout


def test_weights_beyond_a_float_are_printed():
    Path("tiny.auto").write_text("q! -> f(p, p)\np -> a [2e-200]\n")
    assert float(pipe("weight tiny.auto").stdout.replace("e-400", "")) == pytest.approx(4)
    assert math.isclose(
        json.loads(pipe("best tiny.auto --json").stdout)["log_weight"], -919.6477428
    )


def test_info():
    assert json.loads(pipe("complete pairs.auto | info --json").stdout) == {
        "rules": 19,
        "states": 4,
        "finals": 1,
        "symbols": 3,
        "useful_rules": 5,
        "useful_states": 3,
        "scale": "probability",
        "weighted": True,
        "deterministic": False,
        "empty": False,
        "finite": True,
    }
    assert pipe("intersect pairs.auto b | info").stdout.split()[:4] == ["rules", "0", "states", "0"]


def test_pictures():
    assert pipe("draw pairs.auto").stdout.startswith("digraph {")
    assert pipe("best pairs.auto --as svg -o best.svg").exit_code == 0
    assert Path("best.svg").read_text().count("<text") == 3


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("info bad.auto", "bad.auto:2:6: expected a name"),
        ("info missing", "missing: No such file"),
        ("info .", ".: Is a directory"),
        ("info", "1:1: expected an automaton, but the text is empty"),
        ("trim b | subset - -", "standard input can stand for one file only"),
        ("union b", "two automata or more"),
        ("accepts b", "give a tree"),
        ("accepts b f(a", "1:4: expected ',' or ')'"),
        ("from-trees bad.trees", "bad.trees:2:5: expected"),
        ("image bad.hom b", "bad.hom:2:11: expected a label"),
        ("image b b", "b:1:1: expected a line such as"),
        ("complement b --signature 'b:0 f'", "--signature:1:5: expected a label and its rank"),
        ("relabel b -l b x -l b y", "two replacements"),
        ("prune b --margin nan", "0 or more"),
        ("determinize pairs.auto --max-states 1", "--max-states"),
        ("convert pairs.auto -o b --to timbuk", "no weights"),
        ("trim b -o ./b", "is an input"),
        ("trim b -o b.svg", "treeauto draw"),
        ("list as.rtg --as svg -o b", "one tree"),
    ],
)
def test_unusable_input(line, message):
    result = pipe(line)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert {path.name: path.read_text() for path in Path().iterdir()} == FILES


def test_as_a_process(command):
    done = command(
        "treeauto", "intersect", "-", "as.rtg", "--trim", "-o", "c.auto", input="é! -> a"
    )
    assert done.returncode == 2 and done.stderr.startswith("<stdin>:1:1: ")
    done = command("treeauto", "union", "-", "b", "-o", "c.auto", input="'é'! -> a")
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert Path("c.auto").read_text("utf-8") == "'0,é'! -> a\n'1,q'! -> b\n"


def test_arguments_that_the_locale_could_not_decode():
    raw = "ä".encode().decode("ascii", "surrogateescape")
    assert pipe(f"""relabel b -l b {raw} | accepts - "'ä'" """).stdout == "true\n"
    assert pipe(f"""relabel b -l b ä | accepts - "'{raw}'" """).stdout == "true\n"
