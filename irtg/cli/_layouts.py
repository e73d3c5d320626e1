"""The three layouts of results. Each can also find its results again, for --resume."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias

from attrs import frozen

from irtg.cli._codecs import UNDEFINED
from irtg.corpus._writing import json_line
from irtg.reports._weights import describe_weight
from treeauto.extend import Scale

Record: TypeAlias = dict[str, Any]
"""What is known of one instance: the fields of --json."""

Status: TypeAlias = Literal["parsed", "no parse", "error"]

_CONTROLS = re.compile("[\0-\x08\n-\x1f\x7f-\x9f\u2028\u2029]")


def status_of(record: Record) -> Status:
    return "error" if "error" in record else "parsed" if record["parsed"] else "no parse"


class Written(NamedTuple):
    """A result that was read back. `content` is what a second run would write again."""

    status: Status
    content: Any


class Layout(Protocol):
    def write(self, number: int, record: Record) -> str: ...

    def is_whole(self, lines: Sequence[str]) -> bool:
        """Whether these lines, each with its line feed, complete a result."""

    def read(self, text: str, number: int, inputs: Mapping[str, str]) -> Written | None:
        """Read a whole result back. None says that it is not one for this instance."""


@frozen
class JsonLines:
    def write(self, number: int, record: Record) -> str:
        return json_line(record)

    def is_whole(self, lines: Sequence[str]) -> bool:
        return True

    def read(self, text: str, number: int, inputs: Mapping[str, str]) -> Written | None:
        try:
            record = json.loads(text)
        except (ValueError, RecursionError):
            return None
        if not isinstance(record, dict) or "parsed" not in record or record.get("inputs") != inputs:
            return None
        return Written(status_of(record), record | {"seconds": None})


@frozen
class Lines:
    """Alto's layout: the same number of lines for every instance, whatever became of it."""

    keys: tuple[str, ...]
    derivations: bool
    blank_lines: bool

    def write(self, number: int, record: Record) -> str:
        best = record["outputs"][0] if record.get("outputs") else record
        values = best.get("values") or dict.fromkeys(self.keys[:1], best.get("value", UNDEFINED))
        lines = [best.get("best") or "null"] * self.derivations
        lines += [values.get(key, UNDEFINED) for key in self.keys] + [""] * self.blank_lines
        return "".join(re.sub(r"\s*[\r\n]\s*", " ", line.strip("\n")) + "\n" for line in lines)

    def is_whole(self, lines: Sequence[str]) -> bool:
        return len(lines) == self.derivations + len(self.keys) + self.blank_lines

    def read(self, text: str, number: int, inputs: Mapping[str, str]) -> Written | None:
        return Written("no parse" if text == self.write(number, {}) else "parsed", text)


@frozen
class Readable:
    """A paragraph for each instance. Values that only repeat an input are left out."""

    scale: Scale
    derivations: bool = True
    asked: tuple[str, ...] = ()  # values to show even so

    def write(self, number: int, record: Record) -> str:
        lines = [*_heading(number, record["inputs"]), *(f"  {x}" for x in self._body(record))]
        return "".join(f"{_printable(line)}\n" for line in lines) + "\n"

    def is_whole(self, lines: Sequence[str]) -> bool:
        return lines[-1] == "\n"

    def read(self, text: str, number: int, inputs: Mapping[str, str]) -> Written | None:
        heading = "".join(f"{_printable(line)}\n" for line in _heading(number, inputs))
        if not text.startswith(heading):
            return None
        failed, empty = "\n  error: " in text, "\n  no parse: " in text
        return Written("error" if failed else "no parse" if empty else "parsed", text)

    def _body(self, record: Record) -> Iterator[str]:
        if record["parsed"]:
            yield from self._findings(record)
        if "reason" in record:
            yield f"no parse: {record['reason']}"
            yield from (f"  {line}" for line in record.get("details", ()))
        if "error" in record:
            first, *rest = record["error"].split("\n")
            yield f"error: {first}"
            yield from (f"  {line}" for line in rest)

    def _findings(self, record: Record) -> Iterator[str]:
        if count := record.get("count"):
            yield f"derivations: {'infinitely many' if count == 'inf' else count}"
        if record.get("log_inside") is not None:
            yield f"inside: {self._weight(record['log_inside'])}"
        if "states" in record:
            yield f"chart: {record['states']} states, {record['rules']} rules"
        if record.get("kbest"):
            for rank, entry in enumerate(record["kbest"], 1):
                yield from self._derivation(f"{rank}.", entry["tree"], entry["log_weight"])
                yield from self._details(entry, record["inputs"])
        elif record.get("best") is not None:
            yield from self._derivation("best:", record["best"], record["log_best"])
            yield from self._details(record, record["inputs"])
        for rank, entry in enumerate(record.get("outputs", ()), 1):
            yield f"{rank}. {entry['value']}  ({self._weight(entry['log_weight'])})"
        if record.get("outputs") == [] and "error" not in record:
            reasons = "".join(f"  ({reason})" for reason in record["undefined"].values())
            yield UNDEFINED + reasons

    def _derivation(self, title: str, tree: str, log_weight: float | str) -> Iterator[str]:
        weight = self._weight(log_weight)
        yield f"{title} {tree}  ({weight})" if self.derivations else f"{title} {weight}"

    def _details(self, entry: Record, inputs: Mapping[str, str]) -> Iterator[str]:
        for name, text in (entry.get("values") or {}).items():
            reason = entry.get("undefined", {}).get(name)
            if name in self.asked or (name not in inputs and not self.asked):
                yield f"  {name}: {text}" + (f"  ({reason})" if reason else "")
        for rule in entry.get("run", ()):
            yield f"  | {rule}"

    def _weight(self, log_weight: float | str) -> str:
        return describe_weight(float(log_weight), self.scale)


def _heading(number: int, inputs: Mapping[str, str]) -> list[str]:
    mark = f"[{number}]"
    first, *rest = [f" {name}: {text}".rstrip() for name, text in inputs.items()] or [""]
    return [mark + first, *(" " * len(mark) + line for line in rest)]


def _printable(line: str) -> str:
    """Spell out line breaks and the characters that would command a terminal."""
    line = _CONTROLS.sub(lambda found: repr(found[0])[1:-1], line)
    return line.encode("utf-8", "backslashreplace").decode()
