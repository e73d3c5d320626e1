"""The `irtg` command."""

from treeauto.cli import Commands

main = Commands(
    "irtg",
    "Parse, translate and train with interpreted regular tree grammars.",
    {
        name: f"irtg.cli._{name}:{name}"
        for name in (
            "parse",
            "decode",
            "surprisal",
            "explore",
            "info",
            "convert",
            "extract",
            "generate",
            "train",
            "binarize",
        )
    },
)
