"""Names that many tests use."""

import shlex
from pathlib import Path

from click.testing import CliRunner

from treeauto.cli import main

ROOT = Path(__file__).parent.parent
CORPORA = ROOT / "corpora"
ALGORITHMS = ["naive", "sibling", "topdown", "condensed"]


def pipe(line):
    """Run `treeauto` commands, joined by ` | `, in this process."""
    result = None
    for stage in line.split(" | "):
        assert result is None or result.exit_code == 0, result.stderr
        result = CliRunner().invoke(
            main, shlex.split(stage), input=result and result.stdout, catch_exceptions=False
        )
    return result
