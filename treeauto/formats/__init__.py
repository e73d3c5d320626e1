"""File formats for automata and trees. Their public names are in `treeauto`."""
