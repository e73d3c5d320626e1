"""Operations on automata. Their public names are in `treeauto`."""
