import re

import pytest

LAYOUTS = [[], ["--json"], ["-O", "tree", "-b"], ["-O", "tree", "--no-derivations"]]


def timeless(path):
    return re.sub(rb'"seconds": [^}]*', b"", path.read_bytes())


@pytest.fixture
def parse(run, here):
    (here / "in").write_text("schläft\njohn sleeps\n\nmary sees a dog\n", "utf-8")

    def invoke(*flags, **options):
        return run("parse", "english.irtg", "in", "-o", "out", *flags, **options)

    return invoke


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_run_continues_wherever_it_was_cut(parse, here, layout):
    out = here / "out"
    parse(*layout, "--resume")
    whole, expected = out.read_bytes(), timeless(out)
    ends = [found.end() for found in re.finditer(b"\n|\xc3", whole)]
    for cut in sorted({0, 3, len(whole) - 1, len(whole) // 2, *ends}):
        out.write_bytes(whole[:cut])
        assert "4 instances, 2 parsed" in parse(*layout, "--resume").stderr
        assert timeless(out) == expected


def test_finished_results_are_kept_as_they_are(parse, here):
    parse("--json")
    first = b"".join((here / "out").read_bytes().splitlines(True)[:2])
    (here / "out").write_bytes(first + b'{"inp\0\0')
    parse("--json", "--resume", "--jobs", 2)
    assert (here / "out").read_bytes().startswith(first)
    assert len((here / "out").read_bytes().splitlines()) == 4


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("more", ["", "john sleeps\n"])
def test_text_added_to_the_results_is_refused_and_kept(parse, here, layout, more):
    parse(*layout)
    before = (here / "out").read_bytes() + b"my notes"
    (here / "out").write_bytes(before)
    (here / "in").write_bytes((here / "in").read_bytes() + more.encode())
    assert "cannot resume" in parse(*layout, "--resume", status=2).stderr
    assert (here / "out").read_bytes() == before


def test_earlier_failures_count_in_the_status(parse, here):
    (here / "in").write_text("S(\nNP(john)\n")
    parse("-I", "tree", status=1)
    parse("-I", "tree", "--resume", status=1)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("change", ["input", "shorter", "grammar", "setting", "foreign", "short"])
def test_another_runs_file_is_refused_and_kept(parse, here, layout, change):
    parse(*layout)
    if change == "input":
        (here / "in").write_text("schläft\nmary sleeps\n\nmary sees a dog\nmore\n", "utf-8")
    elif change == "shorter":
        (here / "in").write_text("schläft\n", "utf-8")
    elif change == "grammar":
        (here / "english.irtg").write_text(
            (here / "english.irtg").read_text().replace("S_2", "T_2")
        )
    elif change != "setting":
        (here / "out").write_text("my notes\n\nmore\n" if change == "foreign" else "my notes")
    before = (here / "out").read_bytes()
    more = ["-k", 2] if change == "setting" else []
    assert "cannot resume" in parse(*layout, *more, "--resume", status=2).stderr
    assert (here / "out").read_bytes() == before
