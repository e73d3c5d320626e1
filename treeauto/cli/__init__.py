"""The `treeauto` command."""

from treeauto.cli._shell import FAILED, Commands, limit_options, typed

__all__ = ["FAILED", "Commands", "limit_options", "main", "typed"]

_COMMANDS = {
    "_views": "info convert draw tree",
    "_questions": "accepts subset equivalent universal empty finite deterministic ambiguous",
    "_answers": "run count weight list best sample",
    "_constructions": "from-trees all-trees trim union intersect difference complement complete "
    "determinize minimize reduce image preimage relabel substitute unweighted normalize push prune",
    "_transducers": "apply compose invert domain range train",
}

main = Commands(
    "treeauto",
    "Operate on weighted tree automata and transducers. A file called - is standard input, and "
    "results go to standard output, so that commands can be joined by pipes.",
    {
        name: f"treeauto.cli.{module}:{name.replace('-', '_')}_command"
        for module, names in _COMMANDS.items()
        for name in names.split()
    },
)
