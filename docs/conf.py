"""Builds the manual as a site: `./run sphinx-build -W docs site`.

The pages are plain Markdown that also reads well in the repository. What only Sphinx understands
is added to them here.
"""

import re
from collections.abc import Iterator
from importlib import import_module
from inspect import isclass, ismodule, isroutine
from typing import Any

project = html_title = "irtg"
extensions = ["myst_parser", "sphinx.ext.autodoc"]
html_theme = "furo"
html_show_copyright = False
myst_heading_anchors = 3
smartquotes = False  # they would turn the -- of an option into a dash
default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints_format = "short"
python_use_unqualified_type_names = True

# A page that is missing here, like a broken link, is a warning, and -W makes that an error.
NAVIGATION = {
    "Start here": "tutorial explorer coming-from-alto",
    "Recipes": "treebanks scores next-words dynamic-programming translate-a-corpus transducers "
    "cluster",
    "Reference: grammars": "parsing chart-states explanations translation weights training "
    "binarization algebras graphs own-algebra grammar-formats corpora command-line",
    "Reference: automata": "automata automaton-formats treeauto-command",
    "Reference: the library": "api papers performance extending architecture",
}
PACKAGES = (
    "irtg",
    "irtg.algebras",
    "irtg.training",
    "treeauto",
    "treeauto.weights",
    "treeauto.transducers",
)
HIGHLIGHTED = "python", "pycon", "console", "sh", "toml"


def _fence(found: re.Match[str]) -> str:
    language = found[1] if found[1] in HIGHLIGHTED else "text"
    return f"```{{code-block}} {language}\n:caption: {found[2]}" if found[2] else f"```{language}"


def _additions(page: str) -> Iterator[str]:
    for caption, pages in NAVIGATION.items() if page == "index" else ():
        entries = "\n".join(pages.split())
        yield f"```{{toctree}}\n:hidden:\n:caption: '{caption}'\n\n{entries}\n```"
    seen = set()  # a name that two packages export is described once
    for package in PACKAGES if page == "api" else ():
        yield f"## {package}"
        module = import_module(package)
        for name in module.__all__:
            value = getattr(module, name)
            if not ismodule(value) and id(value) not in seen:
                seen.add(id(value))
                kind = "class" if isclass(value) else "function" if isroutine(value) else "data"
                options = "\n   :members:\n   :undoc-members:" * (kind == "class")
                options += "\n   :no-value:" * (kind == "data")
                yield f"```{{eval-rst}}\n.. auto{kind}:: {package}.{name}{options}\n```"


def _prepare(_: Any, page: str, source: list[str]) -> None:
    text = re.sub(r"(?m)^```(\w+)(?: file=(\S+))?$", _fence, source[0])
    source[0] = "\n\n".join([text, *_additions(page)])


def _as_rst(*arguments: Any) -> None:
    """In reStructuredText, a plural such as `Rule`s needs an escaped space."""
    lines = arguments[-1]
    lines[:] = [re.sub(r"(`[^`]+`)(\w?)", _spaced, line) for line in lines]


def _spaced(found: re.Match[str]) -> str:
    return f"{found[1]}\\ {found[2]}" if found[2] else found[1]


def setup(app: Any) -> None:
    app.connect("source-read", _prepare)
    app.connect("autodoc-process-docstring", _as_rst)
