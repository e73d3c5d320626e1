"""`irtg info`."""

from __future__ import annotations

import json
from typing import Any

import click

from irtg.algebras._registry import name_of
from irtg.cli._loading import grammar_options, load_grammar


@click.command()
@click.argument("path", metavar="GRAMMAR")
@grammar_options
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def info(path: str, as_json: bool, **reading: Any) -> None:
    """Describe a grammar."""
    grammar = load_grammar(path, **reading)
    record = {
        "rules": grammar.automaton.rule_count,
        "states": grammar.automaton.state_count,
        "interpretations": {n: name_of(i.algebra) for n, i in grammar.interpretations.items()},
    }
    print(json.dumps(record) if as_json else "\n".join(f"{k}: {v}" for k, v in record.items()))
