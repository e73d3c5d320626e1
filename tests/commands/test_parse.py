import json
import math
import os

import pytest

import treeauto
from support import ALGORITHMS

AMBIGUOUS = "john sees the woman with the telescope"
CORPUS = "# IRTG unannotated corpus file, v1.0\n# interpretation english: x\n"
BINARY = "interpretation s: string\nS! -> f(S, S) [0.5]\n[s] *(?1, ?2)\nS -> a [0.5]\n[s] a\n"
CYCLIC = "interpretation s: string\nS! -> loop(S) [{}]\n[s] ?1\nS -> a [0.5]\n[s] a\n"
EVERYTHING = "--compute", "best,inside,count,size"


def timeless(records):
    return [record | {"seconds": None} for record in records]


@pytest.mark.parametrize("algorithm", ["auto", "siblingfinder", *ALGORITHMS])
def test_the_fields_of_json(run, here, algorithm):
    (here / "g.irtg").write_text(BINARY)
    (here / "in").write_text("a a a\nb\n")
    args = "parse", "g.irtg", "in", "--json", "--algorithm", algorithm
    good, bad = run(*args, *EVERYTHING, "-k", 5).records
    assert good["parsed"] and good["seconds"] > 0
    assert (good["count"], good["states"], good["rules"]) == ("2", 6, 7)
    assert good["log_best"] == pytest.approx(math.log(1 / 32))
    assert good["log_inside"] == pytest.approx(math.log(1 / 16))
    assert good["values"] == {"s": "a a a"}
    assert {entry["tree"] for entry in good["kbest"]} == {"f(a,f(a,a))", "f(f(a,a),a)"}
    assert good["best"] == good["kbest"][0]["tree"]
    nothing = dict.fromkeys(["best", "values", "log_best", "log_inside"])
    assert bad.items() >= (nothing | {"parsed": False, "count": "0", "rules": 0}).items()
    assert run(*args).records[0]["log_best"] == pytest.approx(good["log_best"])


def test_readable_output(run):
    assert run("parse", "english.irtg", "-i", "john sleeps", "--compute", "best,count").stdout == (
        "[1] string: john sleeps\n"
        "  derivations: 1\n"
        "  best: s(john,sleeps)  (weight 0.04)\n"
        "    tree: S(NP(john),VP(sleeps))\n\n"
    )


def test_infinity_is_a_string(run, here):
    (here / "g.irtg").write_text(CYCLIC.format(1))
    [record] = run("parse", "g.irtg", "-i", "s=a", "--json", *EVERYTHING).records
    assert (record["count"], record["log_inside"], record["best"]) == ("inf", "inf", "a")


def test_an_endless_list_of_derivations_meets_the_limit(run, here):
    (here / "g.irtg").write_text(CYCLIC.format(0.5))
    flags = "-k", 10**30, "--max-steps", 100, "--json"
    [record] = run("parse", "g.irtg", "-i", "s=a", *flags, status=1).records
    assert len(record["kbest"]) == 13 and "--max-steps" in record["error"]


def test_a_chart_without_a_best_run_still_has_a_count(run, here):
    (here / "g.irtg").write_text(CYCLIC.format(2))
    [record] = run("parse", "g.irtg", "-i", "s=a", "--json", *EVERYTHING, status=1).records
    assert record["parsed"] and record["count"] == "inf" and record["error"]


def test_a_bad_instance_does_not_end_the_batch(run, here):
    (here / "g.irtg").write_text(BINARY)
    lines = [json.dumps({"inputs": {"s": text}}) for text in ("a", "a " * 60, "a a")]
    (here / "in").write_text("\n".join([*lines[:2], "{", lines[2]]))
    records = run("parse", "g.irtg", "in", "--json", "--max-steps", 500, status=1).records
    assert [record["parsed"] for record in records] == [True, False, False, True]
    assert records[1]["error"].startswith("in:2:1: ") and "--max-steps" in records[1]["error"]
    assert records[2]["error"].startswith("in:3:2: not JSON")


def test_the_time_limit_is_per_instance(run, here):
    (here / "g.irtg").write_text(BINARY)
    (here / "in").write_text("a " * 3000 + "\na\n")
    slow, quick = run("parse", "g.irtg", "in", "--json", "--max-seconds", 0.3, status=1).records
    assert "time limit" in slow["error"] and quick["parsed"]


def test_results_stay_on_the_lines_of_their_inputs(run, here):
    (here / "in").write_text("john sleeps\n\nmary sleeps\n")
    result = run("parse", "english.irtg", "in", "-O", "tree=ptb-out", "--no-derivations")
    assert result.stdout == "(S (NP john) (VP sleeps))\n<null>\n(S (NP mary) (VP sleeps))\n"


def test_the_flags_of_parsing_evaluator(run, here):
    (here / "one").write_text(CORPUS + "john sleeps\n")
    (here / "two").write_text(CORPUS + "john snores\n")
    flags = "-I", "english", "-O", "german=alg", "-O", "german=toString", "-b", "-o", "out"
    result = run("parse", "-g", "english-german.irtg", *flags, "one", "two")
    assert (here / "out").read_text("utf-8") == (
        "s(subject_name(john),sleeps)\nhans schläft\n[hans, schläft]\n\nnull\n<null>\n<null>\n\n"
    )
    assert "two:3:1: no parse: the grammar lacks 'snores'" in result.stderr


def test_several_inputs_at_once(run):
    args = "parse", "english-german.irtg", "--json", "-i", "english=john likes mary", "-i"
    assert "values" in run(*args, "german=hans schätzt maria").records[0]["best"]
    assert not run(*args, "german=hans sieht maria").records[0]["parsed"]


def test_an_undefined_value_comes_with_its_reason(run, here):
    (here / "g.irtg").write_text("interpretation t: tree\n" + BINARY)
    args = "parse", "g.irtg", "-i", "s=a"
    [record] = run(*args, "--json").records
    assert record["values"]["t"] == "<null>" and "rule a" in record["undefined"]["t"]
    assert "t: <null>  (the rule a has no term)" in run(*args).stdout


def test_the_feature_filter_says_what_it_removed(run, here):
    (here / "g.irtg").write_text(
        "interpretation s: string\ninterpretation f: feature-structure\n"
        "S! -> agree(N)\n[s] *(?1, hoots)\n[f] unify(?1, '[num: sg]')\n"
        "N -> owls\n[s] owls\n[f] '[num: pl]'\n"
    )
    args = "parse", "g.irtg", "-i", "s=owls hoots", "--json"
    reason = run(*args).records[0]["reason"]
    assert "feature filter" in reason and "unify" in reason and "rule agree" in reason
    assert run(*args, "--no-filter").records[0]["parsed"]


def test_pruning(run):
    args = "parse", "english.irtg", "-i", AMBIGUOUS, "--json", "--compute", "count"
    assert run(*args, "--beam", 100, "--threshold", 1e-30).records[0]["count"] == "2"
    [record] = run("parse", "english.irtg", "-i", "john john", "--json", "--beam", 1).records
    assert "pruning" in record["reason"]


def test_jobs_give_the_same_results(run, here):
    (here / "in").write_text((here / "english.txt").read_text() * 5 + "x\n\n")
    args = "parse", "english.irtg", "in", "--json", *EVERYTHING, "-k", 3
    assert timeless(run(*args, "--jobs", 3).records) == timeless(run(*args).records)


def test_parseval(run, here):
    gold = "S(NP(john),VP(V(sees),NP(Det(the),N(dog))))"
    flat = "S(NP(john),V(sees),X(Det(the),N(dog)))"
    (here / "in").write_text(
        "# IRTG unannotated corpus file, v1.0\n# interpretation string: x\n"
        f"# interpretation tree: x\njohn sees the dog\n{gold}\njohn sees the dog\n{flat}\n"
        "it rains\nS(N(it),V(rains))\n"
    )
    # Shared brackets: 3 + 1 + 0, of 3 + 3 + 0 found and 3 + 2 + 1 in the gold trees.
    for selection in ([], ["-I", "string"]):
        result = run("parse", "english.irtg", "in", "--parseval", "tree", *selection)
        assert "3 trees: precision 66.67, recall 66.67, F1 66.67, exact 33.33" in result.stderr
    cheating = run("parse", "english.irtg", "in", "--parseval", "tree", "-I", "tree", status=2)
    assert "must not name it" in cheating.stderr


def test_saved_charts_load_and_nothing_is_deleted(run, here, english):
    (here / "charts").mkdir()
    (here / "charts" / "notes").write_text("mine")
    (here / "in").write_text(f"x\n{AMBIGUOUS}\n")
    run("parse", "english.irtg", "in", "--save-charts", "charts")
    assert sorted(os.listdir("charts")) == ["chart_1.auto", "chart_2.auto", "notes"]
    assert treeauto.load("charts/chart_1.auto").rule_count == 0
    saved = treeauto.load("charts/chart_2.auto")
    assert saved.rule_count == english.parse(string=AMBIGUOUS).rule_count


@pytest.mark.parametrize(
    "flags",
    [
        ["-o", "english.txt"],
        ["-o", "link"],
        ["-o", "./english.irtg"],
        ["--html", "english.txt"],
        ["-o", "new", "--html", "new"],
    ],
)
def test_no_output_clobbers_an_input(run, here, flags):
    os.link("english.txt", "link")
    before = {path: path.read_bytes() for path in here.iterdir()}
    assert "another file" in run("parse", "english.irtg", "english.txt", *flags, status=2).stderr
    assert {path: path.read_bytes() for path in here.iterdir()} == before


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["absent"], "absent: No such file"),
        (["english.txt", "."], "Is a directory"),
        (["-i", "words=a"], "no interpretation 'words'; it has string, tree"),
        (["-i", "string=a", "-i", "string=b"], "twice"),
        (["english.txt", "-i", "string=a"], "only one of"),
        (["english.txt", "-I", "words"], "no interpretation 'words'"),
        (["english.txt", "--compute", "all"], "best, inside, count, size"),
        (["english.txt", "-O", "string=ptb-out"], "use alg, toString"),
        (["english.txt", "--threshold", "nan"], "at most 1"),
        (["english.txt", "--beam", "3", "--algorithm", "naive"], "auto or sibling"),
        (["english.txt", "--distinct"], "needs -k"),
        (["english.txt", "--parseval", "string"], "scores trees"),
        (["english.txt", "--parseval", "tree"], "needs a corpus that has"),
        (["english.txt", "--ctf", "map"], "map"),
        (["english.txt", "--evalb"], "needs --parseval"),
        (["english.txt", "--ctf-threshold", "0.1"], "needs --ctf"),
        (["english.txt", "--objective", "max-rule", "--beam", "3"], "take no --beam"),
        (["english.txt", "--objective", "max-rule", "--compute", "inside"], "no inside"),
    ],
)
def test_unusable_arguments_leave_the_output_alone(run, here, flags, message):
    (here / "out").write_text("earlier")
    assert message in run("parse", "english.irtg", *flags, "-o", "out", status=2).stderr
    assert (here / "out").read_text() == "earlier"


def test_an_unknown_word_that_looks_like_a_known_one(run):
    assert "NFC" in run("parse", "english-german.irtg", "-i", "german=hans schla\u0308ft").stdout


def test_control_characters_do_not_reach_the_terminal(run):
    assert "\x1b" not in run("parse", "english.irtg", "-i", "a\x1b[2Jb").stdout


class TestPitfalls:
    @pytest.fixture
    def parse(self, run, shared):
        def invoke(*args, **options):
            folder = shared / "formats" / "pitfalls"
            return run("parse", *(folder / a if "." in a else a for a in args), **options)

        return invoke

    def test_a_corpus_with_one_side(self, parse):
        flags = "-I", "en", "-O", "de=alg", "--no-derivations"
        printed = parse("two-sides.irtg", "one-side.corpus", *flags).stdout
        assert printed == "es schneit\n<null>\nes regnet\n"
        assert parse("two-sides.irtg", "single.corpus", *flags).stdout == "es schneit\n"

    def test_the_first_of_many(self, parse):
        flags = "-k", "3", "--compute", "best,count", "--json"
        [record] = parse("first-of-many.irtg", "-i", "la " * 30, *flags).records
        assert len(record["kbest"]) == 3 and record["count"] == "1002242216651368"
        assert record["log_best"] == pytest.approx(math.log(6.37202190384404e-19))

    def test_signed_weights(self, parse):
        args = "signed-weights.irtg", "-i", "ok"
        assert "long(word)  (log weight -0.4)" in parse(*args, "--scale", "log").stdout
        assert "--scale log" in parse(*args, status=2).stderr

    def test_one_label_on_two_rules(self, parse):
        args = "one-label-two-rules.irtg", "-i", "very good", "--json", "-k", "5"
        [record] = parse(*args, "--rules").records
        assert len(record["kbest"]) == 2 and record["run"][0] == "S -> wrap(B) [0.7]"
        assert len(parse(*args, "--distinct").records[0]["kbest"]) == 1

    def test_unknown_words(self, parse):
        assert "lacks 'sing'" in parse("coverage.pcfg", "-i", "bees sing").stdout
        assert "no derivation gives" in parse("coverage.pcfg", "-i", "hum bees").stdout

    def test_a_failed_unification(self, parse):
        assert "feature filter" in parse("agreement-clash.tag", "-i", "owls hoots").stdout

    def test_a_language_is_listed_lazily(self, parse):
        [record] = parse("left-recursive.pcfg", "--language", "-k", "2", "--json").records
        assert [entry["values"]["string"] for entry in record["kbest"]] == ["x", "x and x"]


def test_an_argument_that_the_locale_could_not_decode(run):
    def given(encoding):
        return "german=hans schläft".encode(encoding).decode("ascii", "surrogateescape")

    assert run("parse", "english-german.irtg", "-i", given("utf-8"), "--json").records[0]["parsed"]
    refused = run("parse", "english-german.irtg", "-i", given("latin-1"), status=2)
    assert "neither UTF-8 nor" in refused.stderr


@pytest.mark.parametrize("command", [["parse"], ["decode", "-O", "german"]])
def test_a_derivation_alone_is_no_input(run, here, command):
    (here / "two.jsonl").write_text(
        '{"inputs": {}, "derivation": "s(subject_name(mary),sleeps)"}\n'
        '{"inputs": {"english": "john sleeps"}}\n'
    )
    bad, good = run(*command, "english-german.irtg", "two.jsonl", "--json", status=1).records
    assert not bad["parsed"]
    assert bad["error"].startswith("two.jsonl:1:1: this instance has a derivation, but no input")
    assert good["parsed"]


@pytest.mark.parametrize("flags", [[], ["--objective", "max-rule", "-j", 2], ["--coarse-to-fine"]])
def test_a_treebank_gives_its_sentences_or_its_tags(run, here, flags):
    (here / "bank").write_text("(S (N fish) (V swim))\n" * 2 + "(S (V fish) (N swim))\n")
    run("extract", "bank", "--unknown-words", "--markov", "0,1", "-o", "plain.irtg")
    run("train", "plain.irtg", "bank", "-m", "split-merge", "--cycles", 1, "-o", "g.irtg")
    assert not list(here.glob("*.checkpoint*"))
    for more, last in (([], "S(N(fish),V(swim))"), (["--tagged"], "S(V(fish),N(swim))")):
        records = run("parse", "g.irtg", "bank", "--json", *flags, *more).records
        assert records[-1]["values"]["tree"] == last
