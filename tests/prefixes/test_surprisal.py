"""`irtg surprisal`."""

import json

import pytest
from click.testing import CliRunner

from irtg.cli import main
from support import CORPORA


@pytest.fixture
def surprisal(tmp_path):
    (tmp_path / "g.cfg").write_text("S\nS -> a S [0.5]\nS -> b [0.125]\n")

    def run(*arguments, grammar=tmp_path / "g.cfg", input=None):
        return CliRunner().invoke(main, ["surprisal", str(grammar), *arguments], input=input)

    return run


def test_the_table_is_conditional_on_the_total(surprisal):
    rows = [line.split("\t") for line in surprisal("-i", "a b").stdout.splitlines()]
    assert rows[1:] == [
        ["1", "1", "a", "1.0000"],
        ["1", "2", "b", "1.0000"],
        ["1", "3", "</s>", "0.0000"],
    ]


def test_a_corpus_goes_on_after_what_is_impossible_or_unreadable(surprisal, tmp_path):
    lines = [json.dumps({"inputs": {"string": text}}) for text in ("c a", "a", "")]
    (tmp_path / "c.jsonl").write_text("\n".join([lines[0], "{", *lines[1:]]))
    done = surprisal(str(tmp_path / "c.jsonl"), "--json")
    first, broken, second, empty = map(json.loads, done.stdout.splitlines())
    assert first == {"words": ["c", "a"], "surprisal": ["inf", None], "end": None}
    assert "c.jsonl:2" in broken["error"] and done.exit_code == 1
    assert (second["surprisal"], second["end"]) == ([pytest.approx(1)], "inf")
    assert empty == {"words": [], "surprisal": [], "end": "inf"}


@pytest.mark.parametrize(
    ("grammar", "arguments", "message"),
    [
        ("edit-distance.irtg", ["-i", "a"], "diverges on this cycle"),
        ("tag.irtg", ["-i", "string=a"], "need a string algebra"),
        ("english-german.irtg", ["-i", "a"], "name the interpretation"),
        ("english-german.irtg", ["-i", "english=a", "-i", "german=a"], "one interpretation"),
    ],
)
def test_refusals(surprisal, grammar, arguments, message):
    done = surprisal(*arguments, grammar=CORPORA / grammar)
    assert (done.exit_code, done.stdout) == (2, "") and message in done.stderr
