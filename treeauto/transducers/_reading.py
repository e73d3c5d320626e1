"""Reading Tiburon's .xr and .xrs files, and its lists of pairs."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from typing import IO, Any

from treeauto.formats._notes import stated_scale
from treeauto.formats._penn import read_penn
from treeauto.formats._xr import DOUBLE, OUTPUT_NOTE
from treeauto.syntax._files import extension_of, source_of
from treeauto.syntax._source import Source
from treeauto.syntax._text import PathLike, warn
from treeauto.syntax._typography import as_meant
from treeauto.transducers._transducer import Side, Transducer, TransducerRule, trusted
from treeauto.values._errors import FormatError
from treeauto.values._memory import paused_collector
from treeauto.values._scale import Scale, neutral
from treeauto.values._terms import read_term
from treeauto.values._tree import Label, Tree, Variable

_QUOTED = f"(?>{DOUBLE})"
_NAME = rf'{_QUOTED}|[^\s()".:]++'
_LINE = re.compile(r"(?m)^[^\S\n]*+([^%\n].*)")
_START = re.compile(rf'({_QUOTED}|[^\s()".:%]++)\s*+(?:%.*)?')
_TAIL = r'(?:#\s*+(?P<weight>[^\s"%@#()]++)\s*+)?(?:@\s*+(?P<tie>[0-9]{1,18})\s*+)?(?:%.*)?$'
_RULE = re.compile(
    rf'(?P<state>{_NAME})\.(?P<left>(?:{_QUOTED}|[^"%-]++|-(?!>))*+)->'
    rf'(?P<right>(?:{_QUOTED}|[^"%#@-]++|-(?!>)|(?!{re.sub("P<[a-z]+>", ":", _TAIL)})[#@](?=\S))*+)'
    rf"(?P<tail>{_TAIL})?"
)
# A token is a variable's two parts, or a label and whether children follow, or something else.
_LEFT = re.compile(rf"({_NAME}):((?:{_NAME})?)|({_NAME})(\s*+\()?|\S")
_CALL = rf'({_NAME})\.({_NAME})(?![^\s)"])'
_RIGHT = re.compile(rf'{_CALL}(?!\s*+\()|({_QUOTED}|[^\s()"]++)(\s*+\()?|\S')
_PLAIN = re.compile(rf'()(?!)()|({_QUOTED}|[^\s()"]++)(\s*+\()?|\S')


_leaf, _variable = lru_cache(4096)(Tree), lru_cache(64)(Variable)  # equal ones compare at once


class _Fault(Exception):
    """A problem, and its offset in the side that is being read."""


def _unquote(token: str) -> str:
    return token[1:-1] if token[0] == '"' else token


def _tree(text: str, tokens: re.Pattern[str], variable: Callable[[Any], Label]) -> Tree:
    labels: list[Label] = []
    rows: list[list[Tree]] = [[]]  # the children so far of each open node
    for token in tokens.finditer(text):
        name, _, label, opens = token.groups()
        if not labels and rows[0]:
            raise _Fault(f"expected the end of the tree, found {token[0]!r}", token.start())
        if opens:
            labels.append(_unquote(label))
            rows.append([])
        elif name or label:
            rows[-1].append(_leaf(variable(token) if name else _unquote(label)))
        elif token[0] == ")" and rows[-1]:
            children = rows.pop()
            rows[-1].append(Tree(labels.pop(), children))
        else:
            advice = "; a name with this sign needs double quotes" * (token[0] in ".:")
            raise _Fault(f"expected a name, found {token[0]!r}{advice}", token.start())
    if labels or not rows[0]:
        raise _Fault("expected ')'" if labels else "expected a tree", len(text.rstrip()))
    return rows[0][0]


def _string(text: str, tokens: re.Pattern[str], variable: Callable[[Any], Label]) -> Side:
    words = []
    for token in tokens.finditer(text) if text.strip() != "*e*" else ():
        name, _, word, opens = token.groups()
        if opens or not (name or word) or word in ('""', "*e*"):
            advice = "the empty string *e* stands alone, and brackets need double quotes"
            raise _Fault(f"expected a word, found {token[0]!r}; {advice}", token.start())
        words.append(variable(token) if name else _unquote(word))
    if not text.strip():
        raise _Fault("expected words, or *e* for none", 0)
    return tuple(words)


def _left(text: str) -> tuple[Tree, dict[str, int], tuple[Label | None, ...]]:
    indices: dict[str, int] = {}
    lookahead: list[Label | None] = []

    def variable(token: Any) -> Variable:
        if _unquote(token[1]) in indices:
            raise _Fault(f"the variable {token[1]} occurs twice on the left", token.start())
        lookahead.append(_unquote(token[2]) if token[2] else None)
        return _variable(indices.setdefault(_unquote(token[1]), len(lookahead)))

    return _tree(text, _LEFT, variable), indices, tuple(lookahead)


def _right(text: str, strings: bool) -> tuple[Side, list[tuple[str, str, int]]]:
    calls = []

    def variable(token: Any) -> Variable:
        calls.append((_unquote(token[1]), _unquote(token[2]), token.start(2)))
        return _variable(len(calls))

    return (_string if strings else _tree)(text, _RIGHT, variable), calls


def _gives_strings(source: Source, rules: list[re.Match[str]]) -> bool:
    if kind := OUTPUT_NOTE.match(source.text):
        return kind[1] == "strings"
    if extension_of(source.path) in (".xr", ".xrs"):
        return extension_of(source.path) == ".xrs"
    sides = [re.sub(_QUOTED, "x", rule["right"]).split() for rule in rules]
    if any("(" in token for side in sides for token in side):
        return False
    return any(len(side) > 1 or side == ["*e*"] for side in sides)


def _warn_of_two_spellings(source: Source, rules: list[re.Match[str]]) -> None:
    """To Tiburon, the quotes are a part of a name."""
    for part, tokens in (("left", _LEFT), ("right", _RIGHT)):
        sides = "\n".join({rule[part] for rule in rules})
        used = {(label, bool(opens)) for _, _, label, opens in tokens.findall(sides) if label}
        if twice := sorted(f for f, opens in used if f[0] == '"' and (f[1:-1], opens) in used):
            place = source.place(source.text.index(twice[0]))
            warn(f"{place}: {twice[0]} is also used without quotes, and is read as the same symbol")


@paused_collector()
def read_transducer(source: Source, scale: Scale = "probability") -> Transducer:
    """Read a `Source`, as `load` reads a file."""
    source = as_meant(source, f"{DOUBLE}|%.*", bare=True)
    lines, scale = _LINE.finditer(source.text), stated_scale(source, scale)
    line = next(lines, None)
    if not (line and (start := _START.fullmatch(line[1]))):
        problem = "expected the start state of a transducer, alone on its line"
        raise source.error(problem, line.start(1) if line else 0)
    start_at, found = line.start(1), []
    for line in lines:
        if not (match := _RULE.match(source.text, *line.span(1))):
            problem = "expected a rule such as `q.f(x0: x1:) -> g(q.x1 q.x0) # 0.5`"
            raise source.error(problem, line.start(1))
        if match["tail"] is None:
            problem = "expected `# weight`, `@ tie` or the end of the rule"
            is_quote = source.text[match.end()] == '"'
            raise source.error("this quote is never closed" if is_quote else problem, match.end())
        found.append(match)
    strings, left_of, right_of = _gives_strings(source, found), cache(_left), cache(_right)
    rules, same = [], cache(lambda side: side)
    for match in found:
        part = "left"
        try:
            left, indices, lookahead = left_of(match[part])
            right, named = right_of(match[part := "right"], strings)
            for _, name, at in named:
                if name not in indices:
                    advice = "a word or leaf with a dot needs double quotes"
                    raise _Fault(f"the left side has no variable {name}; {advice}", at)
        except _Fault as fault:
            raise source.error(fault.args[0], match.start(part) + fault.args[1]) from None
        calls = tuple([(state, indices[name]) for state, name, _ in named])
        state, written, tie = _unquote(match["state"]), match["weight"], match["tie"]
        weight = source.weight(written, match.start("weight")) if written else neutral(scale)
        tie = int(tie or 0) or None  # Tiburon's tie 0 is none
        rules.append(TransducerRule(state, same(left), same(right), calls, weight, lookahead, tie))
    if '"' in source.text:
        _warn_of_two_spellings(source, found)
    state = _unquote(start[1])
    if all(rule.state != state for rule in rules) and "treeauto: empty" not in source.text:
        warn(f"{source.place(start_at)}: the start state {state} has no rule")
    return trusted(rules, state, strings, scale)


def read_output(source: Source, start: int, end: int, strings: bool) -> Side:
    """Read a string or a tree in Tiburon's notation. A tree may be a term or in Penn brackets."""
    text = source.text[start:end]
    try:
        if strings:
            words = re.findall(rf"{_QUOTED}(?!\S)|\S+", text) if text.strip() != "*e*" else []
            return tuple([w[1:-1] if re.fullmatch(_QUOTED, w) else w for w in words])
        if text.startswith("("):
            return read_penn(text)
        try:
            return read_term(text) if "," in text else _tree(text, _PLAIN, str)
        except FormatError:
            return _tree(text, _PLAIN, str)
    except _Fault as fault:
        raise source.error(fault.args[0], start + fault.args[1]) from None
    except FormatError as fault:
        raise source.error(fault.problem, start) from None


def read_pairs(
    file: PathLike | IO[Any] | Source, *, strings: bool = False
) -> list[tuple[Tree, Side, float]]:
    """Read training pairs as (tree, output, count). Each part is a line; counts are optional.

    With counts, every pair starts with one. With `strings`, the outputs are strings.
    """
    source = file if isinstance(file, Source) else source_of(file)
    lines = [line.span(1) for line in _LINE.finditer(source.text)]
    first = source.text[slice(*lines[0])].strip() if lines else ""
    size = 3 if re.fullmatch(r"[-+]?[.0-9]+(?:[eE][-+]?[0-9]+)?", first) else 2
    if len(lines) % size:
        problem = f"this pair is not complete: each has {size} lines, and the empty string is *e*"
        raise source.error(problem, lines[-(len(lines) % size)][0])

    def pairs() -> Iterator[Any]:
        for i in range(0, len(lines), size):
            at, end = lines[i]
            count = source.weight(source.text[at:end].strip(), at) if size == 3 else 1.0
            if count <= 0:
                raise source.error("a count must be positive", at)
            tree, output = lines[i + size - 2 : i + size]
            yield read_output(source, *tree, False), read_output(source, *output, strings), count

    with paused_collector():
        return list(pairs())
