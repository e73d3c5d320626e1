"""`Automaton`, and the factored forest behind it."""
