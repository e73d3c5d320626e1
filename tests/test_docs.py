"""Runs the examples of the README and docs/, each page in a folder that has corpora/.

A `pycon` block is a doctest, and a `python` block runs in the same namespace. In a `console`
block, each `$ ` line is a command, followed by what it prints; `...` matches anything. A block
whose opening line ends in `file=NAME` is written to that file.
"""

import doctest
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
import types
from pathlib import Path

import pytest

from support import CORPORA, ROOT

BLOCK = re.compile(r"^```(\w*)(?: file=(\S+))?\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))
    if re.search(r"^```(pycon|python|console)", page.read_text("utf-8"), re.MULTILINE)
]


def run_console(block):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
        line, expected = re.split(r"(?<!\\)\n", step, maxsplit=1)
        printed = subprocess.run(
            line.removeprefix("./run "),
            shell=True,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            env={**os.environ, "PATH": path},
        ).stdout
        assert "Traceback" not in printed
        assert doctest.OutputChecker().check_output(expected, printed, FLAGS), f"{line}\n{printed}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    shutil.copytree(CORPORA, tmp_path / "corpora")
    monkeypatch.chdir(tmp_path)
    module = types.ModuleType("example")
    monkeypatch.setitem(sys.modules, "example", module)
    text = page.read_text("utf-8")
    for block in BLOCK.finditer(text):
        kind, file, body = block.groups()
        if re.search(r"^import torch$", body, re.MULTILINE):
            pytest.importorskip("torch", reason="the rest of this page needs the extra torch")
        if file:
            Path(file).write_text(body, "utf-8")
        elif kind == "python":
            exec(body, vars(module))
        elif kind == "console":
            run_console(body)
        elif kind == "pycon":
            line = text.count("\n", 0, block.start(3))
            test = doctest.DocTestParser().get_doctest(
                body, vars(module), page.name, str(page), line
            )
            result = doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False)
            vars(module).update(test.globs)
            assert not result.failed


@pytest.fixture
def tutorial():
    return runpy.run_path(str(ROOT / "docs" / "make_tutorial.py"))


def test_the_notebook_is_made_from_the_tutorial(tutorial):
    text = (ROOT / "docs" / "tutorial.ipynb").read_text("utf-8")
    assert text == tutorial["notebook"](), "run docs/make_tutorial.py"
    pytest.importorskip("nbformat").validate(json.loads(text))


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_the_pictures_are_made_from_the_tutorial(tutorial):
    def labels(svg):  # places depend on the version of Graphviz
        return sorted(re.findall(r">([^<]*)</text>", svg))

    made, text = tutorial["pictures"](), (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    assert set(made) == set(re.findall(r"pictures/\S+svg", text))
    for path, svg in made.items():
        assert labels(svg) == labels((ROOT / "docs" / path).read_text("utf-8")), path
