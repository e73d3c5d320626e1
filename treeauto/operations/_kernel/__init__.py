"""The compiled loops of the subset construction and of the test for inclusion."""
