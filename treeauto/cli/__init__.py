"""The `treeauto` command."""

from treeauto._shell import Commands

main = Commands("treeauto", "Operate on weighted tree automata.", {})
