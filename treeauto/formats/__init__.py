"""File formats and pictures for automata and trees. Their public names are in `treeauto`."""

from treeauto.formats._dot import to_dot
from treeauto.formats._files import dump, dumps, load, loads
from treeauto.formats._nltk import from_nltk, to_nltk
from treeauto.formats._penn import read_penn, write_penn
from treeauto.formats._pictures import to_latex, to_svg, to_text_art

__all__ = [
    "dump",
    "dumps",
    "from_nltk",
    "load",
    "loads",
    "read_penn",
    "to_dot",
    "to_latex",
    "to_nltk",
    "to_svg",
    "to_text_art",
    "write_penn",
]
