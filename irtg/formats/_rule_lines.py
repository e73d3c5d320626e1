"""The line on which each rule of an .irtg file stands."""

from __future__ import annotations

from irtg.formats._kernel.scanner import Scanner
from irtg.formats._statements import Production, declarations, parse_statements, production_at
from treeauto import FormatError, Rule
from treeauto.syntax import Source


class RuleLines:
    """Knows no line if the text is in another format."""

    def __init__(self, source: Source) -> None:
        self._source = source
        declared, at = declarations(source.text)
        scanner = Scanner(source.text, [found.name for found in declared], 1.0)
        while 0 <= at < len(source.text):
            at = scanner.run(at, 10_000)
        self._labels: list[str] = scanner.labels
        self._offsets = list(scanner.at.to_array())
        if at < 0:  # there is more than declarations and then rules
            try:
                found = [s for s in parse_statements(source) if isinstance(s, Production)]
            except FormatError:
                found = []
            self._labels, self._offsets = [p.label for p in found], [p.at for p in found]

    def line_of(self, rule: Rule) -> int | None:
        number = -1
        while True:
            try:
                number = self._labels.index(rule.label, number + 1)
            except ValueError:
                return None
            found = production_at(self._source.text, self._offsets[number], ())
            if (found.parent, found.children) == (rule.parent, rule.children):
                return self._source.place(found.at).line
