"""Pages that show parses, in a browser or in Jupyter."""
