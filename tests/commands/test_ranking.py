"""`--rank sum` in the three commands that have it."""

import json
import math

import pytest
from click.testing import CliRunner

import treeauto.cli

GRAMMAR = """interpretation s: string
interpretation t: string
S! -> lone [0.4] [s] a [t] rare
S -> via(A) [0.3] [s] ?1 [t] ?1
S -> via(B) [0.3] [s] ?1 [t] ?1
A -> leaf [s] a [t] common
B -> leaf [s] a [t] common
"""


def test_sums_change_the_order(run, tmp_path):
    (path := tmp_path / "g.irtg").write_text(GRAMMAR)
    assert run("decode", path, "-i", "s=a", "--plain").stdout == "rare\n"
    assert run("decode", path, "-i", "s=a", "--plain", "--rank", "sum").stdout == "common\n"
    record = json.loads(run("parse", path, "-i", "s=a", "-k", 5, "--rank", "sum", "--json").stdout)
    ranked = [(one["tree"], math.exp(one["log_weight"])) for one in record["kbest"]]
    assert ranked == [("via(leaf)", pytest.approx(0.6)), ("lone", pytest.approx(0.4))]
    text = "p! -> a [0.3]  q! -> a [0.3]  p -> b [0.4]"
    result = CliRunner().invoke(treeauto.cli.main, ["best", "-k", "5", "--rank", "sum"], text)
    assert result.stdout == "a\t0.6\nb\t0.4\n"
