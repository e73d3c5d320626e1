"""The coarse pass for a sentence, where each rule is a word or joins one or two children."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from irtg._interpretation import Interpretation
from irtg.algebras._spans import Span
from irtg.algebras._strings import StringAlgebra
from irtg.latent._blocks import Floats, groups, starts_of
from irtg.latent._edges import Edges
from irtg.latent._kernel.likely import LikelyEdges
from irtg.latent._projection import Rules
from treeauto import Tree, Variable
from treeauto.extend import budget

_MOST_STATES = 2000  # beyond which items are too sparse for dense cells to pay
_MOST_CELLS = 12_000_000  # spans times states, of 32 bytes each
_PER_WORD = 20.0  # the best reading of a word is scaled to this, so that long inputs fit a float
_FIRST, _SECOND = Tree(Variable(1)), Tree(Variable(2))
JOINS = {1: _FIRST, 2: Tree("*", [_FIRST, _SECOND])}


class TooLongError(Exception):
    """The cells of a sentence would not fit the memory, or its weights a float."""


class Coarse:
    """The layout that `LikelyEdges` reads. Its rules are those with children, sorted by parent.

    The parent q has those from `first_rule[q]`. The pairs of children whose left one is q begin at
    `first_pair[q]`, and the rules of pair p are listed in `use` from `first_use[p]`. A chain is the
    sum over all ways from a top state down to a bottom one by one or more unary rules.
    """

    def __init__(self, rules: Rules, lexicon: dict[str, list[int]], chains: np.ndarray) -> None:
        self.rules, self.lexicon, self.states = rules, lexicon, len(rules.names)
        inner = np.flatnonzero(rules.shapes[:, 1] >= 0)
        self.number = inner[np.argsort(rules.shapes[inner, 0], kind="stable")]
        self.parent, self.left, self.right = rules.shapes[self.number].T.copy()
        self.weight = rules.weights[self.number]
        self.first_rule = np.searchsorted(self.parent, np.arange(self.states + 1))
        binary = np.flatnonzero(self.right >= 0)
        pairs, pair_of = groups(self.left[binary], self.right[binary])
        self.use, self.first_use = binary[np.argsort(pair_of)], starts_of(np.bincount(pair_of))
        self.first_pair = np.searchsorted(self.left[binary[pairs]], np.arange(self.states + 1))
        self.pair_right = self.right[binary[pairs]]
        self.chain_top, self.chain_bottom = (ends.copy() for ends in np.nonzero(chains))
        self.chain_weight = chains[self.chain_top, self.chain_bottom]
        self.final = np.bincount(rules.finals, minlength=self.states).astype(float)

    @classmethod
    def of(cls, rules: Rules, strings: Interpretation) -> Coarse | None:
        """Return None if the grammar is not of this kind."""
        size, shapes = len(rules.names), rules.shapes
        if type(strings.algebra) is not StringAlgebra or shapes.shape[1] > 3 or size > _MOST_STATES:
            return None
        lexicon, ranks = defaultdict(list), (shapes[:, 1:] >= 0).sum(1)
        for k, (label, rank) in enumerate(zip(rules.labels, ranks.tolist(), strict=True)):
            if rank and strings.homomorphism.terms.get(label) != JOINS[rank]:
                return None
            if not rank:
                if (word := strings._sole_word(label)) is None:
                    return None
                lexicon[word].append(k)
        chains = np.zeros((size, size))
        np.add.at(chains, tuple(shapes[ranks == 1, :2].T), rules.weights[ranks == 1])
        power = chains
        for _ in range(12):  # each round doubles the length of the chains
            chains, power = chains + power @ chains, power @ power
            if not 1e-20 < power.max() < 1e20:
                break
        return cls(rules, dict(lexicon), chains) if power.max() <= 1e-20 else None

    def check(self) -> None:
        states = self.parent, self.left, self.pair_right, self.chain_top, self.chain_bottom
        fits = all(0 <= part.min(initial=0) <= part.max(initial=0) < self.states for part in states)
        if not (fits and len(self.first_rule) == len(self.first_pair) == len(self.final) + 1):
            raise ValueError("the arrays of this grammar do not fit together")

    def sweep(self, readings: Sequence[dict[str, float]]) -> Callable[[float], Edges] | None:
        """Given weighted readings of each word, return a function from thresholds to edges.

        Return None if there is no parse.
        """
        found = [
            (i, k, factor)
            for i, words in enumerate(readings)
            for word, factor in words.items()
            for k in self.lexicon.get(word, ())
        ]
        width, states, limits = len(readings) + 1, self.states, budget()
        if width * width * states > min(_MOST_CELLS, limits.steps):
            raise TooLongError
        if not found:
            return None
        position, rule, factor = map(np.array, zip(*found, strict=True))
        tag = self.rules.shapes[rule, 0]
        words = np.zeros((len(readings), states))
        np.add.at(words, (position, tag), self.rules.weights[rule] * factor)
        if not words.max(1).all():
            return None
        likely = self._inside(words / words.max(1, keepdims=True))
        if likely is None:
            return None
        word_items = (position * width + position + 1) * states + tag

        def edges(threshold: float) -> Edges:
            rows = np.asarray(likely.edges(threshold), np.intp).reshape(-1, 4)
            limits.check_steps(4 * len(rows), "the coarse chart")
            inner, used = rows[rows[:, 1] >= 0], np.isin(word_items, rows[rows[:, 1] < 0, 0])
            items = np.full((len(inner) + used.sum(), 3), -1)
            items[: len(inner)], items[len(inner) :, 0] = inner[:, [0, 2, 3]], word_items[used]
            known, nodes = np.unique(np.append(-1, items), return_inverse=True)
            known, nodes = known[1:], nodes[1:].reshape(items.shape) - 1
            return Edges(
                len(known),
                nodes[:, 0],
                nodes[:, 1:],
                np.append(self.number[inner[:, 1]], rule[used]),
                np.append(np.ones(len(inner)), factor[used]),
                np.flatnonzero(np.isin(known, (width - 1) * states + self.rules.finals)),
                lambda node: (Span(*divmod(int(known[node]) // states, width)),),
            )

        return edges

    def _inside(self, words: Floats) -> LikelyEdges | None:
        """Scale the words so that long spans neither vanish nor overflow, in a few attempts."""
        factor, limits = _PER_WORD, budget()
        for _ in range(4):
            likely = LikelyEdges(self, (words * factor).ravel())
            for end in range(1, len(words) + 1):
                total = likely.inside(end)
                limits.check_time()
                if not likely.greatest < 1e150:
                    factor /= 1e150 ** (1 / end)
                    break
            else:
                # An item that is too small for a float matters only if the total is small too.
                if total > 1e-120 or likely.least > 1e-140:
                    return likely if total else None
                factor /= max(total, 1e-300) ** (1 / len(words))
            del likely
        raise TooLongError
