"""Weighted evaluation of automata."""
