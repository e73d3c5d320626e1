import io
import json
import re
import tracemalloc
import warnings

import pytest
from hypothesis import given, strategies as st

import irtg
from irtg.corpus._lines import read_lines
from treeauto import Error, FormatError, FormatWarning, read_term

PLAIN = "# IRTG unannotated corpus file, v1.0\n# interpretation english: x\n\n"
PAIRS = (
    "// IRTG annotated corpus file, v1.0\n"
    "// interpretation german: x\n// interpretation french: x\n// interpretation english: x\n\n"
)


@pytest.fixture
def read(tmp_path, bilingual):
    def instances(content, grammar=bilingual, name="corpus", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return list(irtg.read_corpus(path, grammar, **options))

    return instances


def english_of(instances):
    return [instance.inputs["english"] for instance in instances]


def test_the_header_fixes_the_order_and_unknown_interpretations_are_skipped(read):
    [one] = read(PAIRS + "hans\njean\n\n// key: value\njohn\n// a comment\nf(a, 'b c')")
    assert one.inputs == {"german": "hans", "english": "john"}
    assert one.derivation == read_term("f(a,'b c')")
    assert one.place.line == 6


def test_an_incomplete_last_instance_is_reported(read):
    with pytest.raises(FormatError, match=r"corpus:10:1: this instance has 3 of its 4 lines"):
        read(PAIRS + "a\nb\nc\nd\na\nb\nc\n")


def test_a_missing_line_does_not_shift_the_instances_after_it(read):
    found = read(PAIRS + "a\nb\nc\nd\n\na\nc\nd\n\ne\nf\ng\nh\n", strict=False)
    assert [bool(one.error) for one in found] == [False, True, False]
    assert found[2].inputs == {"german": "e", "english": "g"}


def test_blank_lines_may_be_anywhere(read):
    tight = PAIRS + "a\nb\nc\nd\ne\nf\ng\nh\n"
    assert read(tight.replace("\n", "\n \n")) == read(tight)
    assert len(read(tight)) == 2


def test_null_marks_what_is_missing(read):
    first, second = read(PAIRS + "_null_\nb\nc\n_null_\n" + "_null_\n" * 4, strict=False)
    assert (first.inputs, first.derivation, first.error) == ({"english": "c"}, None, None)
    assert "_null_" in str(second.error)


def test_joined_corpora_each_keep_their_header(read):
    found = read(PLAIN + "a\n" + PAIRS + "b\nc\nd\ne\n")
    assert [one.inputs for one in found] == [{"english": "a"}, {"german": "b", "english": "d"}]


def test_a_comment_that_may_be_a_sentence_gets_a_warning(read):
    grammar = irtg.loads("interpretation english: string\nS! -> r\n[english] *('#', one)")
    with pytest.warns(FormatWarning, match="corpus:4:1: skipped as a comment"):
        assert english_of(read(PLAIN + "# one\n # one\n", grammar)) == ["# one"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PLAIN.replace("1.0", "2.0"), r":1:\d+: expected ', v1.0'"),
        (PLAIN[2:], ":1:1: expected a title after a comment mark"),
        (PLAIN.replace("english", "dutch"), ":1:1: no interpretation is shared"),
        (PLAIN.split("\n")[0] + "\njohn\n", ":1:1: the header needs a line"),
        (PLAIN + "# interpretation english: y\n", ":4:1: the interpretation english is declared"),
        (PAIRS + "a\nb\nc\nf(a b)\n", ":9:5: in the derivation"),
        ("john\n", ":1:1: say which interpretation"),
        ('{"inputs": {"english": "a"}}\n{"inputs": {"english" "a"}}', ":2:23: not JSON"),
        ('{"inputs": {}}', ":1:1: this instance has no input"),
        ('{"inputs": {"english": 3}}', ":1:1: expected a text"),
        ('{"inputs": {"dutch": "a"}}', ":1:1: the grammar has no interpretation 'dutch'"),
        ('{"inputs": {"english": "a", "english": "b"}}', ":1:1: the key 'english' occurs twice"),
        ('{"english": "a"}', ":1:1: expected {"),
        pytest.param('{"inputs": ' + "[" * 100_000, ":1:1: nested too deeply", id="deep"),
        (b"\x7fELF\x02\x01\x01\x00\xff\xfe", ":1:8: found a NUL byte"),
    ],
)
def test_faults_are_located(read, content, message):
    with pytest.raises(FormatError, match=message):
        read(content)


def test_a_bad_value_points_into_the_file(read, english):
    [one] = read("a\t  S(a b)\n", english, interpretations=["string", "tree"])
    with pytest.raises(FormatError, match="corpus:1:9: expected"):
        one.values(english)


def test_every_line_of_plain_text_is_an_instance(read, english):
    found = read("\n\na b\n \nc\n\n", english)
    assert [one.inputs["string"] for one in found] == ["", "", "a b", "", "c", ""]
    assert [one.place.line for one in found] == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, end):
    content = (PLAIN + "schläft\n€ 𝄞").replace("\n", end).encode(encoding)
    assert english_of(read(content)) == ["schläft", "€ 𝄞"]


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16-le", "utf-16-be"])
def test_a_guessed_encoding_gets_one_warning(read, encoding):
    with pytest.warns(FormatWarning) as caught:
        assert english_of(read((PLAIN + "schläft\n€\n").encode(encoding))) == ["schläft", "€"]
    assert len(caught) == 1


def test_bytes_of_another_encoding_spoil_only_their_line(read):
    found = read((PLAIN + "ä\n").encode() + b"\xe4\nb\n", strict=False)
    assert [bool(one.error) for one in found] == [False, True, False]


@given(st.text("aä\r\n", max_size=12), st.integers(1, 5), st.sampled_from(["utf-8", "utf-16"]))
def test_lines_do_not_depend_on_how_the_bytes_arrive(text, size, encoding):
    text = re.sub("\r{3,}", "\r\r", text)
    source = io.BytesIO(text.encode(encoding))
    expected = re.split(r"\r*\n|\r", text)
    found = [line.text for line in read_lines(lambda _: source.read(size), "pipe")]
    assert found == (expected if expected[-1] else expected[:-1])


def test_memory_does_not_grow_with_the_corpus(tmp_path, bilingual):
    path = tmp_path / "long"
    path.write_text(PLAIN + ("word " * 400 + "\n") * 2000)
    tracemalloc.start()
    count = sum(1 for _ in irtg.read_corpus(path, bilingual))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 2000
    assert peak < path.stat().st_size / 4


TEXTS = st.sampled_from(["", "a b", "# c", "_null_", "_empty_", "ä\u2028b", "{", "// d"])
INSTANCES = st.builds(
    irtg.Instance,
    st.dictionaries(st.sampled_from(["english", "german"]), TEXTS, min_size=1),
    st.sampled_from([None, *map(read_term, ["f(a,'#')", "_null_", "_empty_", "'?1'"])]),
)


@given(st.lists(INSTANCES, max_size=4), st.sampled_from(["out.corpus", "out.jsonl"]))
def test_what_is_written_reads_back(tmp_path, bilingual, instances, name):
    both = ["english", "german"]
    irtg.write_corpus(tmp_path / name, bilingual, instances, interpretations=both, annotated=True)
    assert list(irtg.read_corpus(tmp_path / name, bilingual)) == instances


@pytest.mark.parametrize("second", [{"english": "a\nb"}, {"english": "a", "german": "b"}])
def test_a_corpus_that_cannot_be_written_leaves_the_old_file(tmp_path, bilingual, second):
    path = tmp_path / "out"
    path.write_text("old")
    with pytest.raises(FormatError):
        irtg.write_corpus(path, bilingual, map(irtg.Instance, [{"english": "a"}, second]))
    assert path.read_text() == "old"


SEEDS = [
    PAIRS + "a\nb\nc\nf(a,'b')\n\n" * 2,
    '{"inputs": {"english": "ä"}, "derivation": "f(a)"}\n',
]
EDITS = st.tuples(st.integers(0, 200), st.integers(0, 30), st.binary(max_size=3))


@given(st.sampled_from(SEEDS), st.sampled_from(["utf-8", "utf-16"]), st.lists(EDITS, max_size=4))
def test_a_mutated_corpus_gives_instances_or_a_located_error(read, seed, encoding, edits):
    data = seed.encode(encoding)
    for at, removed, added in edits:
        data = data[:at] + added + data[at + removed :]
    with warnings.catch_warnings(action="ignore"):
        try:
            faults = [one.error for one in read(data, strict=False) if one.error]
        except Error as fault:
            faults = [fault]
    assert all(re.search(r"corpus:\d+:\d+: ", str(fault)) for fault in faults)


def test_real_corpora(shared):
    folder = shared / "formats"
    entries = map(json.loads, (folder / "expected.jsonl").read_text("utf-8").splitlines())
    corpora = [entry for entry in entries if entry["kind"] == "corpus"]
    assert corpora
    for entry in corpora:
        with warnings.catch_warnings(action="ignore"):
            grammar = irtg.load(folder / entry["grammar"])
        found = list(irtg.read_corpus(folder / entry["file"], grammar))
        assert len(found) == entry["instances"]
        for instance in found:
            assert list(instance.values(grammar)) == entry["interpretations"]
            assert bool(instance.derivation) == entry["annotated"]
