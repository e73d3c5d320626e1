"""What the tests of all formats do with a grammar."""

import re
import warnings

import pytest

import irtg
import treeauto


@pytest.fixture
def read():
    """Read a text, and make sure that the grammar comes back from .irtg unchanged."""

    def run(text, format=None, **options):
        grammar = irtg.loads(text, format=format, **options)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*Alto (would multiply|finds no parse)")
            written = irtg.dumps(grammar)
        assert irtg.loads(written) == grammar
        return grammar

    return run


@pytest.fixture
def count():
    def run(grammar, **inputs):
        return treeauto.evaluate(grammar.parse(**inputs), treeauto.weights.COUNT)

    return run


@pytest.fixture
def best():
    """Parse, and return the best derivation's weight and its printed values."""

    def run(grammar, **inputs):
        found = treeauto.best(grammar.parse(**inputs))
        values = grammar.interpret(found.tree)
        shown = {name: i.algebra.show(values[name]) for name, i in grammar.interpretations.items()}
        return {"weight": pytest.approx(found.weight), **shown}

    return run


@pytest.fixture
def refused():
    def run(text, format, place, problem, **options):
        with pytest.raises(treeauto.FormatError) as caught:
            irtg.loads(text, format=format, **options)
        assert f"{caught.value.place.line}:{caught.value.place.column}" == place, caught.value
        assert re.search(problem, caught.value.problem), caught.value

    return run
