"""The public names, which every later release must keep."""

import ast
import re
import subprocess
import sys
from importlib import import_module

import pytest

from support import ROOT

PUBLIC = (
    "irtg irtg.algebras irtg.training treeauto treeauto.weights treeauto.extend treeauto.syntax"
)
PACKAGES = list(map(import_module, [*PUBLIC.split(), "treeauto.formats", "treeauto.cli"]))
PACKAGES.append(import_module("treeauto.transducers"))
# Cython finds a type only in the module that defines it.
CIMPORTED = {
    "treeauto.intersection.machine": {"Machine"},
    "treeauto.storage.vectors": {"Ints", "Tuples", "filled"},
}


@pytest.mark.parametrize("package", PACKAGES, ids=lambda package: package.__name__)
def test_every_public_name_exists_and_is_in_the_manual(package):
    manual = "\n".join(page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md"))
    assert all(hasattr(package, name) for name in package.__all__)
    assert set(package.__all__) - set(re.findall(r"\w+", manual)) == set()


def test_irtg_imports_only_public_names_of_treeauto():
    public = {package.__name__: set(package.__all__) for package in PACKAGES} | CIMPORTED
    checked = 0
    for path in [*(ROOT / "irtg").rglob("*.py"), *(ROOT / "irtg").rglob("*.pxd")]:
        text = path.read_text("utf-8")
        if path.suffix == ".pxd":
            text = "\n".join(re.findall(r"(?m)^from .*", text)).replace("cimport", "import")
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("treeauto"):
                assert {alias.name for alias in node.names} <= public.get(node.module, set()), path
                checked += 1
            elif isinstance(node, ast.Import):
                assert all(a.name in public for a in node.names if "treeauto" in a.name), path
            elif isinstance(node, ast.Attribute):
                assert node.attr != "_factored", path
    assert checked > 100


def test_what_was_released_still_works(shared):
    done = subprocess.run(
        [sys.executable, shared / "released" / "check"], capture_output=True, text=True, cwd=ROOT
    )
    assert done.returncode == 0, done.stdout + done.stderr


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
