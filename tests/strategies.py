"""Generators of small automata, terms and grammars."""

from hypothesis import strategies as st

from irtg import Grammar, Interpretation
from treeauto import Automaton, Homomorphism, Rule, Symbol, Tree, Variable

SIGNATURE = [("a", 0), ("b", 0), ("g", 1), ("f", 2), ("h", 3)]
LABELS = [("r0", 0), ("s0", 0), ("t0", 0), ("r1", 1), ("s1", 1), ("r2", 2), ("s2", 2), ("r3", 3)]
WEIGHTS = st.sampled_from([1.0, 0.5, 0.25, 0.125, 0.75])


@st.composite
def automata(draw, signature=SIGNATURE, states=3, rules=7, weights=WEIGHTS):
    """Automata with cycles, shared labels and useless states, though mostly not empty."""
    state = st.integers(0, draw(st.integers(1, states)) - 1)
    constants = [symbol for symbol in signature if symbol[1] == 0]
    symbols = draw(st.lists(st.sampled_from(constants), min_size=1, max_size=3))
    symbols += draw(st.lists(st.sampled_from(signature), min_size=1, max_size=rules - 2))
    drawn = [
        Rule(draw(state), label, [draw(state) for _ in range(rank)], draw(weights))
        for label, rank in symbols
    ]
    return Automaton(drawn, draw(st.sets(state, min_size=1)), duplicates="first")


@st.composite
def terms(draw, rank, signature, deleting=True, copying=False):
    """Terms over `signature` and the variables ?1 to ?rank, in any order."""
    used = [i for i in range(1, rank + 1) if not deleting or draw(st.integers(0, 7))]
    if copying and used and draw(st.booleans()):
        used.append(draw(st.sampled_from(used)))
    constant = st.sampled_from([Tree(label) for label, n in signature if n == 0])
    parts = [Tree(Variable(i)) for i in used]
    parts += draw(st.lists(constant, min_size=0 if parts else 1, max_size=1 if parts else 2))
    parts = draw(st.permutations(parts))
    unary = [label for label, n in signature if n == 1]
    while len(parts) > 1 or (unary and draw(st.integers(0, 3)) == 3):
        label, n = draw(st.sampled_from([s for s in signature if 0 < s[1] <= len(parts)]))
        at = draw(st.integers(0, len(parts) - n))
        parts[at : at + n] = [Tree(label, parts[at : at + n])]
    return parts[0]


@st.composite
def homomorphisms(draw, signature, labels=LABELS, missing=True, **options):
    images = {
        label: draw(terms(rank, signature, **options))
        for label, rank in labels
        if not missing or draw(st.integers(0, 19)) < 19
    }
    return Homomorphism(images, [Symbol(*symbol) for symbol in labels])


@st.composite
def grammars(draw, algebras, **options):
    """`algebras` maps each interpretation's name to (algebra, signature of its terms)."""
    interpretations = {
        name: Interpretation(algebra, draw(homomorphisms(signature, **options)))
        for name, (algebra, signature) in algebras.items()
    }
    return Grammar(draw(automata(LABELS)), interpretations)
