"""irtg info, irtg convert and irtg extract."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

import irtg
from irtg.cli import main

UNTIDY = """\
interpretation s: string
interpretation t: tree
S! -> loop(A, E)  [s] *(?1, ?2)  [t] f(?1)
A -> back(S)      [s] ?1         [t] ?1
A -> word         [s] a          [t] a
A -> again        [s] a          [t] a
A -> word [0.5]
E -> nothing      [s] ''
S -> stuck(Dead, Behind) [s] ?1  [t] ?1
Dead -> on(Dead)  [s] ?1         [t] ?1
Behind -> b       [s] b          [t] b
Island -> i(A)    [s] ?1         [t] ?1
"""
TEMPLATE = "interpretation r: set\nforeach {a | p(a)}: S! -> r_$a [r] p"
MODEL = '{"p": [["x"], ["y"]]}'


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Write the files, and run a command line in their folder."""
    monkeypatch.chdir(tmp_path)

    def invoke(*args, input=None, **files):
        for name, text in files.items():
            Path(name.replace("_", ".")).write_text(text, "utf-8")
        return CliRunner().invoke(main, args, input=input, catch_exceptions=False)

    return invoke


def test_info_reports(run):
    result = run("info", "g.irtg", "--json", g_irtg=UNTIDY)
    record = json.loads(result.stdout)
    assert (record["rules"], record["states"]) == (9, 6)
    assert record["interpretations"]["t"] == "de.up.ling.irtg.algebra.TreeAlgebra"
    assert (record["unreachable"], record["unproductive"]) == (["Island"], ["Dead"])
    assert record["missing_terms"] == {"t": ["nothing"]}
    assert (record["duplicates"], record["repeated"]) == ([["word", "again"]], ["g.irtg:7:1"])
    assert (record["cycles"], record["idle_cycles"]) == (
        [["S", "A"], ["Dead"]],
        {"s": [["S", "A"]]},
    )
    assert "warning: g.irtg:7:1: this rule repeats" in result.stderr
    lines = run("info", "g.irtg").stdout.splitlines()
    assert {"unreachable states: Island", "cycles that add nothing in s: {S, A}"} <= set(lines)


def test_recursion_through_words_is_no_idle_cycle(run):
    record = json.loads(run("info", "-", "--json", input="S -> S S | S 'a' | 'a'").stdout)
    assert (record["cycles"], record["idle_cycles"]) == ([["S"]], {})


def test_long_lists_are_shortened(run):
    text = "S! -> a [-1]\n" + "".join(f"Q{i} -> a\n" for i in range(20))
    printed = run("info", "g.irtg", g_irtg=text).stdout
    assert "Q11 and 8 more" in printed and "negative weights: 1" in printed
    assert "Q19" in run("info", "g.irtg", "--all").stdout


def test_a_stray_bracket_is_refused_with_its_line(command, tmp_path):
    (tmp_path / "g.irtg").write_text("interpretation s: string\nS! -> r(A)\n [s] *(a, ?1))\nA -> a")
    done = command("irtg", "info", "g.irtg")
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("g.irtg:3:14: expected")


@pytest.mark.parametrize(
    "given", [("--model", "m.json"), ("--option", f"r={MODEL}"), ("--option", "r=@m.json")]
)
def test_giving_a_model(given, run):
    result = run("info", "g.tirtg", "--json", *given, g_tirtg=TEMPLATE, m_json=MODEL)
    assert json.loads(result.stdout)["rules"] == 2
    assert "give --option r=" in run("convert", "g.tirtg", *given).stderr
    assert "limit of 1 states" in run("info", "g.tirtg", "--max-states", "1", *given).stderr


def test_an_option_that_starts_with_an_at_sign(run):
    text = "interpretation u: subset\nS! -> r [u] '@a'"
    result = run("parse", "g.irtg", "-i", "u=@a", "--option", "u=@@a + b", "--json", g_irtg=text)
    assert json.loads(result.stdout)["parsed"]


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        (["r"], "NAME=TEXT"),
        (["r={}", "r={}"], "twice"),
        (["r=@a + b"], "write @@"),
        (["q={}"], "no interpretation 'q'"),
        (["r={"], "<option r>:1:2: "),
    ],
)
def test_wrong_options(options, problem, run):
    flags = [f"--option={option}" for option in options]
    result = run("info", "g.irtg", *flags, g_irtg="interpretation r: set\nS! -> a")
    assert result.exit_code == 2 and problem in result.stderr


def test_convert(run):
    text = "S\nS -> a\nS -> b"
    expected = irtg.loads(text, format="scfg", scale="cost")
    flags = "--format", "scfg", "--scale", "cost"
    assert irtg.loads(run("convert", "-", *flags, input=text).stdout) == expected
    run("convert", "g.cfg", "-o", "a.irtg", *flags, g_cfg=text)
    run("convert", "a.irtg", "b.irtg")
    assert irtg.load("a.irtg") == irtg.load("b.irtg") == expected


@pytest.mark.parametrize(
    ("args", "problem"),
    [
        ("convert g.irtg -o ./g.irtg", "is an input"),
        ("convert g.irtg -o link.irtg", "is an input"),
        ("convert g.tag -o words", "is an input"),
        ("convert g.tirtg --model m.json -o m.json", "is an input"),
        ("convert g.tirtg --option r=@m.json -o m.json", "is an input"),
        ("extract bank -o bank", "is an input"),
        ("convert g.irtg -o g.irtb", "written as .irtg"),
        ("convert late.cfg -o g.irtg", "cannot write the symbol '?1'"),
        ("convert late.cfg", "cannot write the symbol '?1'"),
        ("extract bank words -o g.irtg", "words:1:1: expected '('"),
    ],
)
def test_a_refusal_writes_nothing(args, problem, run, tmp_path):
    files = {
        "g.irtg": "S! -> a",
        "g.tag": "tree t: S+ #include 'words'",
        "words": "word a: t",
        "g.tirtg": TEMPLATE,
        "m.json": MODEL,
        "bank": "(S a)",
        "late.cfg": "S -> 'a' | '?1'",
    }
    (tmp_path / "link.irtg").symlink_to("g.irtg")
    result = run(*args.split(), **files)
    assert (result.exit_code, result.stdout) == (2, "") and problem in result.stderr
    left = {path.name: path.read_text() for path in tmp_path.iterdir() if not path.is_symlink()}
    assert left == files


def test_extract_joins_its_files(run):
    result = run("extract", "bank", "-", "--strip", input="(S-1 b) (S a)", bank="(S a) (S a)")
    assert irtg.loads(result.stdout) == irtg.loads("S -> 'a' [0.75] | 'b' [0.25]")


def test_feature_weights(run):
    text = "feature f: RuleNameFeature(a)\nS! -> a"
    result = run("convert", "g.irtg", "--scale=log", "--feature-weights=w", g_irtg=text, w="f = 2")
    assert irtg.loads(result.stdout).automaton.rules[0].weight == 2
