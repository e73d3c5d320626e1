import json
import math

import pytest

import irtg
import treeauto
from irtg import training

GRAMMAR = """interpretation s: string
S! -> three(A, A, A) [s] *(?1, *(?2, ?3))
A -> a [s] a
A -> b [s] b
A -> c [s] c
"""


@pytest.fixture(autouse=True)
def files(tmp_path):
    (tmp_path / "g.irtg").write_text(GRAMMAR)
    (tmp_path / "c.txt").write_text("a a b\na z\n")


def test_long_rules_parse_as_before(shared, command, tmp_path):
    path = shared / "formats/pitfalls/long-rules.pcfg"
    assert command("irtg", "binarize", path, "-o", "b.irtg", "--strict").returncode == 0
    old, new = irtg.load(path), irtg.load(tmp_path / "b.irtg")
    assert max(len(rule.children) for rule in new.automaton.rules) == 2
    for sentence, weight in (("rome to oslo via oslo", 0.112), ("oslo", 0.06)):
        [before], [after] = (list(treeauto.k_best(g.parse(string=sentence))) for g in (old, new))
        assert after.weight == pytest.approx(weight)
        assert new.interpret(after.tree)["tree"] == old.interpret(before.tree)["tree"]


def test_a_strict_binarization_that_fails_leaves_the_output_alone(command, tmp_path):
    (tmp_path / "g.irtg").write_text(
        "interpretation f: feature-tree\nS! -> r(A, A, A) [f] e(e(?1, ?2), e(?3, ?1))"
    )
    (tmp_path / "out").write_text("before")
    done = command("irtg", "binarize", "g.irtg", "-o", "out", "--strict")
    assert done.returncode == 2 and "S -> r(A, A, A)" in done.stderr
    assert (tmp_path / "out").read_text() == "before"


def test_em_reports_and_writes_to_standard_output(command):
    done = command("irtg", "train", "g.irtg", "c.txt", "--scale", "log", "--jobs", "2")
    assert done.returncode == 0
    assert "c.txt:2:1: no parse; unknown: z" in done.stderr
    assert f"iteration 1: log-likelihood {math.log(4 / 27):.6f}" in done.stderr
    assert "left out 1 of the rules" in done.stderr
    rules = irtg.loads(done.stdout, scale="log").automaton.rules
    assert [math.exp(rule.weight) for rule in rules] == pytest.approx([1, 2 / 3, 1 / 3])


def test_a_failed_instance_sets_the_status_but_the_grammar_is_written(command, tmp_path):
    lines = [{"inputs": {"s": "a a b"}, "derivation": d} for d in ("three(a, a, b)", "three(a)")]
    corpus = "\n".join(map(json.dumps, lines))
    done = command("irtg", "train", "g.irtg", "-", "-o", "out.irtg", "--json", input=corpus)
    first = json.loads(done.stdout.splitlines()[0])
    assert done.returncode == 1 and first["skipped"][0]["message"].startswith("<stdin>:2:1: ")
    assert irtg.load(tmp_path / "out.irtg").automaton.rules[1].weight == 2 / 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("train g.irtg c.txt -o c.txt", "is an input"),
        ("binarize g.irtg -o ./g.irtg", "is an input"),
        ("train g.irtg c.txt -o missing/out", "No such file"),
        ("train g.irtg c.txt --alpha 2", "not for the method em"),
        ("train g.irtg c.txt --smoothing nan", "must be from 0"),
    ],
)
def test_unusable_arguments_are_refused_before_the_work(command, tmp_path, arguments, message):
    done = command("irtg", *arguments.split())
    assert done.returncode == 2 and message in done.stderr and "iteration 0" not in done.stderr
    assert (tmp_path / "g.irtg").read_text() == GRAMMAR


def test_a_log_linear_model_from_altos_files_parses(shared, command, tmp_path):
    folder = shared / "formats/alto"
    grammar, corpus = folder / "maxent-cfg.irtg", folder / "pcfg-annotated-training.txt"
    assert training.read_feature_weights(folder / "maxent-weights.txt") == {"f1": 0.2, "f2": 0.8}
    done = command(
        "irtg", "train", grammar, corpus, "--l2", 1, "--save-weights", "w", "-o", "t.irtg"
    )
    assert done.returncode == 0
    weighted = training.with_feature_weights(irtg.load(grammar), tmp_path / "w")
    assert weighted.automaton == irtg.load(tmp_path / "t.irtg").automaton
    gold = next(irtg.read_corpus(corpus, weighted))
    sentence = f"i={gold.inputs['i']}"
    done = command("irtg", "parse", grammar, "--feature-weights", "w", "-i", sentence, "--json")
    assert json.loads(done.stdout)["best"] == str(gold.derivation)
