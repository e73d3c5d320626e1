"""Users' text inside DOT and LaTeX, where it must stay text, and running the program `dot`."""

from __future__ import annotations

import math
import time
import unicodedata

from treeauto.values._errors import Error
from treeauto.values._limits import budget

# Graphviz expands entities such as &lt; and escapes such as \N in any label.
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
_PIECE = 2000  # characters; Graphviz refuses a quoted string of more than 16,384 bytes
_LATEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "#$%&_{} "}
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",
        "`": r"\textasciigrave{}",
    }
)
_UNSHOWABLE = ("Cc", "Cs", "Zl", "Zp")  # controls, half characters, line breaks


def visible(text: str) -> str:
    """Spell out, as Python does, the characters that no picture can show."""
    if text.isprintable():
        return text
    return "".join(
        ascii(c)[1:-1] if unicodedata.category(c) in _UNSHOWABLE or c in "\ufffe\uffff" else c
        for c in text
    )


def latex_text(text: str) -> str:
    """Escape `text` so that LaTeX shows just that text."""
    return text.translate(_LATEX)


def dot_string(text: str) -> str:
    r"""Quote `text` as a DOT label that shows just that text. Line breaks stay line breaks.

    >>> print(dot_string('say "\\N"'))
    "say \"\\N\""
    """
    text = "\n".join(map(visible, text.split("\n")))
    pieces = [text[at : at + _PIECE] for at in range(0, len(text) or 1, _PIECE)]
    return " + ".join(f'"{piece.translate(_ESCAPES)}"' for piece in pieces).replace("\n", "\\n")


def render_svg(dot_text: str) -> str:
    """Lay out a DOT graph and return its `<svg>` element. Without Graphviz, raise `Error`."""
    import shutil
    import subprocess

    program = shutil.which("dot")
    if program is None:
        raise Error(
            "this picture needs the program `dot`, which is not on the PATH; "
            "install Graphviz (https://graphviz.org), or ask for DOT text instead"
        )
    limits = budget()
    seconds = (limits.deadline or math.inf) - time.monotonic()
    try:
        done = subprocess.run(
            [program, "-Tsvg"],
            input=dot_text,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=seconds + 0.01 if seconds < 86_400 else None,
        )
    except subprocess.TimeoutExpired:
        limits.check_time()
        raise
    if done.returncode or "<svg" not in done.stdout:
        raise Error(f"Graphviz failed: {done.stderr.strip()[:500] or f'status {done.returncode}'}")
    return done.stdout[done.stdout.index("<svg") :]
