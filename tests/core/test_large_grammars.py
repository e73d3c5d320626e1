"""The cache of grammar files, and programs of only the rules that an input can use."""

import pickle
from itertools import islice
from unittest import mock

import pytest
from hypothesis import assume, given

import irtg
import treeauto
from irtg.algebras import TreeAlgebra, WideStringAlgebra
from irtg.formats import _cache, _irtg
from strategies import SIGNATURE, grammars
from treeauto.intersection import _plan

TEXT = """interpretation s: string
S! -> f(S, A) [0.5]
  [s] *(?1, ?2)
S -> a [0.25]
  [s] 'ä'
A -> b
  [s] b
S -> a
"""


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setenv("IRTG_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(_cache, "CACHED_FROM", 0)
    (tmp_path / "g.irtg").write_text(TEXT, "utf-8")
    return tmp_path / "g.irtg"


def load(path, **options):
    """Return the grammar, and whether its text was read."""
    with (
        mock.patch.object(_irtg, "_scan", wraps=_irtg._scan) as scan,
        pytest.warns(treeauto.FormatWarning, match="g.irtg:8:1: this rule repeats"),
    ):
        return irtg.load(path, **options), scan.called


def entries(path):
    return list((path.parent / "cache").glob("*"))


def test_a_second_load_comes_from_the_cache_with_the_same_warnings(path):
    (first, was_read), (second, was_read_again) = load(path), load(path)
    assert (was_read, was_read_again) == (True, False)
    assert second == first == pickle.loads(pickle.dumps(second))
    assert treeauto.best(second.parse(s="ä b")).weight == 0.125


def test_the_cache_is_never_stale(path):
    load(path)
    path.write_text(TEXT.replace("0.25", "0.75"), "utf-8")
    assert load(path)[0].automaton.rules[1].weight == 0.75
    assert load(path, scale="cost")[0].automaton.rules[2].weight == 0
    with mock.patch.object(_cache, "_installation", return_value="another"):
        assert load(path)[1]
    assert len(entries(path)) == 2


def test_a_damaged_entry_counts_as_none(path):
    grammar, _ = load(path)
    [entry] = entries(path)
    data = entry.read_bytes()
    flips = [data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :] for at in range(0, len(data), 7)]
    for damaged in [b"", b"[]\n", data[:-1], data[: len(data) // 2], data + b"x", *flips]:
        entry.write_bytes(damaged)
        assert load(path) == (grammar, True)


def test_the_cache_can_be_off_or_unusable(path, monkeypatch):
    for setting in ("off", str(path / "below-a-file")):
        monkeypatch.setenv("IRTG_CACHE", setting)
        assert load(path)[1] and load(path)[1]
    assert entries(path) == []


def test_only_old_entries_are_deleted(path, monkeypatch):
    load(path)
    [old] = entries(path)
    (old.parent / "notes.arrays").write_text("mine")
    monkeypatch.setattr(_cache, "MOST_BYTES", old.stat().st_size * 3 // 2)
    load(path, scale="cost")
    assert old not in entries(path)
    assert len(entries(path)) == 2


STRINGS = (
    WideStringAlgebra(),
    [("a", 0), ("b", 0), ("", 0), ("conc2", 2), ("conc3", 3), ("conc1", 1)],
)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("selected_from", [0, 10**9])
@given(grammars({"s": STRINGS, "t": (TreeAlgebra(), SIGNATURE)}, missing=False))
def test_a_loaded_grammar_parses_as_the_built_one(selected_from, built):
    assume({rule.parent for rule in built.automaton.rules} >= set(built.automaton.finals))
    loaded = irtg.loads(irtg.dumps(built), format="irtg")
    trees = list(islice(treeauto.language(built.automaton), 4))
    assume(trees)

    def shown(chart):
        return sorted(map(str, chart.rules))

    with mock.patch.multiple(_plan, SELECTED_FROM=selected_from, _MOST_UNANCHORED=1):
        for values in map(built.interpret, trees):
            for inputs in ({"s": values["s"]}, {"t": values["t"]}, dict(values)):
                chart = loaded.parse(inputs)
                assert shown(chart) == shown(built.parse(inputs))
                assert {id(rule.origin) for rule in chart.rules} <= set(
                    map(id, loaded.automaton.rules)
                )
