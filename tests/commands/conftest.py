import gc
import json
import shutil

import pytest
from click.testing import CliRunner

import irtg
from irtg.cli import main
from support import CORPORA


@pytest.fixture(scope="session")
def english():
    return irtg.load(CORPORA / "english.irtg")


@pytest.fixture(scope="session")
def bilingual():
    return irtg.load(CORPORA / "english-german.irtg")


@pytest.fixture
def here(tmp_path, monkeypatch):
    """The working directory, with the sample grammars in it."""
    for name in ("english.irtg", "english.txt", "english-german.irtg", "english-german.txt"):
        if (CORPORA / name).exists():
            shutil.copy(CORPORA / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def _refuse(constant):
    raise AssertionError(f"{constant} is not JSON")


@pytest.fixture
def run(here):
    """Run `irtg` in this process, expecting a status. With --json, the result has `records`."""

    def invoke(*args, status=0):
        result = CliRunner().invoke(main, list(map(str, args)), catch_exceptions=False)
        gc.unfreeze()
        assert result.exit_code == status, result.output
        assert "internal error" not in result.output
        if "--json" in args:
            lines = result.stdout.splitlines()
            result.records = [json.loads(line, parse_constant=_refuse) for line in lines]
        return result

    return invoke
