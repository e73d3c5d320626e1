"""The public names, which every later release must keep."""

import re
import subprocess
import sys

import pytest

import irtg
import treeauto
from support import ROOT

PACKAGES = [irtg, irtg.algebras, irtg.training, treeauto, treeauto.weights]


@pytest.mark.parametrize("package", PACKAGES, ids=lambda package: package.__name__)
def test_every_public_name_exists_and_is_in_the_manual(package):
    manual = "\n".join(page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md"))
    assert all(hasattr(package, name) for name in package.__all__)
    assert set(package.__all__) - set(re.findall(r"\w+", manual)) == set()


def modules_after(script):
    command = sys.executable, "-c", f"import sys\n{script}\nprint(*sys.modules)"
    return set(subprocess.check_output(command, cwd=ROOT, text=True).split())


def test_treeauto_does_not_need_irtg():
    assert "irtg" not in modules_after("from treeauto import *\nfrom treeauto.weights import *")


def test_a_plain_parse_imports_nothing_heavy():
    loaded = modules_after(
        "from irtg.cli import main\n"
        "main(['parse', 'corpora/english.irtg', '-i', 'string=john sleeps'], standalone_mode=False)"
    )
    assert "irtg.algebras._strings" in loaded
    assert not loaded & {"irtg.algebras._graphs", "lark", "numpy", "rich", "scipy"}
