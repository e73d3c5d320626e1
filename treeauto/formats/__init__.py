"""File formats and pictures for automata and trees. Their public names are in `treeauto`."""
