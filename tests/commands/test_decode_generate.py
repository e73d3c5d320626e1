import math

import pytest

import irtg
import treeauto
from support import CORPORA

BILINGUAL = "english-german.irtg"
COIN = "interpretation s: string\nS! -> heads [3]\n[s] '# h'\nS -> nothing [1]\n[s] ''\n"


def test_decode_lists_distinct_values(run):
    [record] = run("decode", BILINGUAL, "-i", "english=john likes mary", "-k", 9, "--json").records
    assert [entry["value"] for entry in record["outputs"]] == [
        "hans mag maria",
        "hans schätzt maria",
    ]
    assert record["outputs"][0]["log_weight"] == pytest.approx(math.log(0.25 * 0.5 * 0.4 * 0.1))
    args = "decode", "english.irtg", "-i", "john sees a dog in the park", "-k", 9, "--json"
    assert len(run(*args).records[0]["outputs"]) == 2
    assert len(run(*args, "-O", "string").records[0]["outputs"]) == 1


def test_decode_keeps_to_the_lines_of_its_input(run, here):
    (here / "in").write_text("hans schläft\n\nder hund sieht maria\n", "utf-8")
    result = run("decode", BILINGUAL, "in", "-I", "german", "--plain", "--jobs", 2)
    assert result.stdout == "john sleeps\n<null>\nthe dog sees mary\n"


def test_decode_does_not_parse_the_reference_translation(run, here):
    (here / "in").write_text('{"inputs": {"english": "john sleeps", "german": "hans ruht"}}')
    assert "1. hans schläft" in run("decode", BILINGUAL, "in", "--to", "german").stdout
    assert "-O" in run("decode", BILINGUAL, "in", status=2).stderr


def test_decode_says_why_there_is_no_value(run, here):
    (here / "g.irtg").write_text("interpretation t: tree\ninterpretation s: string\nS! -> a\n[s] a")
    assert "<null>  (the rule a has no term)" in run("decode", "g.irtg", "-i", "s=a").stdout


def test_decode_passes_over_a_best_derivation_without_a_value(run, here):
    (here / "g.irtg").write_text(
        "interpretation t: tree\ninterpretation s: string\n"
        "S! -> a\n[s] a\nS -> b [0.5]\n[s] a\n[t] second"
    )
    assert run("decode", "g.irtg", "-i", "s=a", "--plain").stdout == "second\n"


def test_decode_writes_the_automaton_of_terms(run):
    run("decode", BILINGUAL, "-i", "english=john likes mary", "--automaton", "out.auto")
    assert treeauto.count_trees(treeauto.load("out.auto")) == 2


@pytest.mark.parametrize("name", ["out.corpus", "out.jsonl"])
def test_a_generated_corpus_reads_back(run, bilingual, name):
    run("generate", BILINGUAL, "-n", 30, "--annotated", "-b", "--comment", "a\nb", "-o", name)
    instances = list(irtg.read_corpus(name, bilingual))
    assert len(instances) == 30
    for instance in instances:
        assert instance.values(bilingual) == dict(bilingual.interpret(instance.derivation))


@pytest.mark.parametrize("name", ["english-amr", "lcfrs", "tag", "tree-to-string"])
def test_what_is_generated_parses(run, name):
    path = CORPORA / f"{name}.irtg"
    run("generate", path, "-n", 5, "-o", "out")
    assert [record["parsed"] for record in run("parse", path, "out", "--json").records] == [
        True
    ] * 5


@pytest.mark.parametrize(
    ("algebra", "term", "text"), [("right-mbot", "f(a)", "f(a)"), ("set", "near", "{(a, b)}")]
)
def test_tuples_and_sets_are_written_as_inputs(run, here, algebra, term, text):
    (here / "g.irtg").write_text(f"interpretation i: '{algebra}'\nS! -> r\n[i] {term}")
    model = ["--option", 'i={"near": [["a", "b"]]}'] * (algebra == "set")
    assert run("generate", "g.irtg", "-n", 1, "--skip-header", *model).stdout == f"{text}\n"
    assert run("parse", "g.irtg", "-i", text, "--json", *model).records[0]["parsed"]


def test_the_seed_decides(run):
    first, again, other = (run("generate", BILINGUAL, "--seed", n).stdout for n in (1, 1, 2))
    assert first == again != other


@pytest.mark.filterwarnings("ignore:.*no input can match")
def test_samples_follow_weights_that_are_not_normalized(run, here):
    (here / "g.irtg").write_text(COIN)
    run("generate", "g.irtg", "-n", 1000, "-o", "out")
    texts = [one.inputs["s"] for one in irtg.read_corpus("out", irtg.load("g.irtg"))]
    assert texts.count("# h") + texts.count("") == 1000
    assert 700 < texts.count("# h") < 800


def test_suppressing_duplicates_ends_when_the_values_do(run, here, monkeypatch):
    monkeypatch.setattr("irtg.corpus._generation.PATIENCE", 100)
    (here / "g.irtg").write_text(COIN)
    result = run("generate", "g.irtg", "--suppress-duplicates", "s", "--json", status=1)
    assert len(result.records) == 2 and "wrote 2 of 10" in result.stderr


def test_generate_leaves_out_feature_clashes(run, here):
    (here / "g.irtg").write_text(
        "interpretation s: string\ninterpretation f: feature-structure\n"
        "S! -> agree(N)\n[s] ?1\n[f] unify(?1, '[num: sg]')\n"
        "N -> owls\n[s] owls\n[f] '[num: pl]'\nN -> owl\n[s] owl\n[f] '[num: sg]'\n"
    )
    assert run("generate", "g.irtg", "-O", "s", "--skip-header").stdout == "owl\n" * 10


def test_a_failing_generate_leaves_the_file(run, here):
    (here / "g.irtg").write_text("interpretation s: string\nS! -> a(S)\n[s] ?1\n")
    (here / "out").write_text("earlier")
    assert "no derivation" in run("generate", "g.irtg", "-o", "out", status=2).stderr
    assert "an input" in run("generate", "g.irtg", "-o", "g.irtg", status=2).stderr
    assert (here / "out").read_text() == "earlier"


def test_a_comment_mark_that_the_locale_could_not_decode(run):
    mark = "§".encode().decode("ascii", "surrogateescape")
    assert run("generate", "english.irtg", "--comment-prefix", mark).stdout.startswith("§ IRTG")
