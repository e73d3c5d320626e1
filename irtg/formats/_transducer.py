"""Tree transducers as grammars with two interpretations, and back."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache

from irtg._grammar import Grammar
from irtg._interpretation import Interpretation
from irtg.algebras._strings import StringAlgebra, constant_for, tokens_of
from irtg.algebras._trees import TreeAlgebra, TreeWithAritiesAlgebra
from irtg.formats._reading import Reading
from treeauto import Error, FormatError, Homomorphism, Transducer, Tree, Variable
from treeauto.extend import Label
from treeauto.syntax import Source
from treeauto.transducers import from_bimorphism, read_transducer, to_bimorphism


def read(source: Source, reading: Reading) -> Grammar:
    transducer = read_transducer(source, reading.scale)
    try:
        return from_transducer(transducer)
    except Error as fault:
        advice = "so no grammar does the same; `treeauto apply` can run this transducer"
        raise FormatError(f"{source.path}: {fault}, {advice}") from None


def from_transducer(
    transducer: Transducer, signature: Sequence[tuple[Label, int]] | None = None
) -> Grammar:
    """Return a grammar over `tree` and `string`, or over the trees `input` and `output`.

    The k-th rule is labelled "rk". A rule that copies is an `Error`. A deleted subtree is any tree
    over the transducer's `signature` and the given one.
    """
    automaton, source, target = to_bimorphism(transducer, signature)
    if not transducer.strings:
        return Grammar(automaton, {"input": _trees(source), "output": _trees(target)})
    words = _mapped(target, lambda f, below: Tree(f if below else constant_for(f), below))
    string = Interpretation(StringAlgebra(), words)
    return Grammar(automaton, {"tree": _trees(source), "string": string})


def _trees(terms: Homomorphism) -> Interpretation:
    """An .irtg file allows a symbol only one arity."""
    if len({label for label, _ in terms.symbols}) == len(terms.symbols):
        return Interpretation(TreeAlgebra(), terms)
    ranked = _mapped(terms, lambda label, below: Tree(f"{label}_{len(below)}", below))
    return Interpretation(TreeWithAritiesAlgebra(), ranked)


def _mapped(terms: Homomorphism, build: Callable[[Label, Sequence[Tree]], Tree]) -> Homomorphism:
    @cache
    def mapped(term: Tree) -> Tree:
        return term.fold(lambda f, below: Tree(f) if type(f) is Variable else build(f, below))

    return Homomorphism({f: mapped(term) for f, term in terms.terms.items()}, terms.signature)


def to_transducer(grammar: Grammar, source: str, target: str) -> Transducer:
    """Return the transducer from the trees of one interpretation to another's trees or strings.

    The algebras must be those of plain trees, trees with arities, or strings. Both terms of each
    useful rule must have each child once. Anything else is an `Error`.
    """
    first, second = grammar._interpretation(source), grammar._interpretation(target)
    strings = isinstance(second.algebra, StringAlgebra)
    for name, side in ((source, first), (target, second))[: 2 - strings]:
        if type(side.algebra) not in (TreeAlgebra, TreeWithAritiesAlgebra):
            raise Error(
                f"a transducer maps plain trees to such trees or to strings, but {name!r} is a "
                f"{type(side.algebra).__name__}"
            )

    def words(label: Label, below: Sequence[Tree]) -> Tree:
        return Tree(label if below else "".join(tokens_of(label)), below)

    left = _mapped(first.homomorphism, first.algebra.evaluate)
    right = _mapped(second.homomorphism, words if strings else second.algebra.evaluate)
    return from_bimorphism(grammar.automaton, left, right, strings=strings)
