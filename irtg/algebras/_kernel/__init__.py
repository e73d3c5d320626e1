"""The machines of the built-in decompositions, compiled like `treeauto._kernel`."""
